"""Keep the names of the user's tasks from standing in for their data.

The scheduler remembers the tasks behind a shard, in case it must rebuild it. Given a new task under
a name that it remembers, it keeps the old one (`Scheduler._generate_taskstates`). So delayed
batches get fresh names. A future has run under its name already, and can only be refused.
"""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

from dask._task_spec import DataNode, convert_legacy_graph
from dask.base import tokenize
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer
from dask.utils import funcname
from distributed import Client, futures_of

# Dask ends a name of its own making with a hash of the arguments, or with a UUID.
_TOKEN = re.compile(r"[0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_NOTE = "assoc-batches"


def renamed(values: list[Delayed]) -> list[Delayed]:
    """Return the same computations under names that no task has had. Futures keep theirs."""
    graph = _merged(values)
    if graph is None:
        # Two of them use one name for different tasks, so they can share none.
        return [fresh for value in values for fresh in renamed([value])]
    token, keys = uuid.uuid4().hex, graph.get_all_external_keys()
    tasks = {name: convert_legacy_graph(layer, keys) for name, layer in graph.layers.items()}
    new_keys = {key: _with_token(key, token) for layer in tasks.values() for key in layer}
    layers = {
        _with_token(name, token): MaterializedLayer(
            {new_keys[k]: task.substitute(new_keys, key=new_keys[k]) for k, task in layer.items()},
            annotations=graph.layers[name].annotations,
        )
        for name, layer in tasks.items()
    }
    dependencies = {
        _with_token(name, token): {_with_token(other, token) for other in needed}
        for name, needed in graph.dependencies.items()
    }
    fresh = HighLevelGraph(layers, dependencies)
    return [
        Delayed(new_keys[value.key], fresh, layer=_with_token(value.__dask_layers__()[0], token))
        if value.key in new_keys
        else value
        for value in values
    ]


def _merged(values: list[Delayed]) -> HighLevelGraph | None:
    """Return one graph for all the values, or None if they disagree on a task."""
    layers: dict[str, Any] = {}
    dependencies: dict[str, set[str]] = {}
    for graph in {id(graph): graph for graph in map(_graph_of, values)}.values():
        for name, layer in graph.layers.items():
            known = layers.setdefault(name, layer)
            if known is not layer and not _are_alike(known, layer):
                return None
        dependencies.update(graph.dependencies)
    return HighLevelGraph(layers, dependencies)


def _graph_of(value: Delayed) -> HighLevelGraph:
    graph = value.__dask_graph__()
    if isinstance(graph, HighLevelGraph):
        return graph
    return HighLevelGraph.from_collections(value.__dask_layers__()[0], graph)


def _are_alike(layer: Any, other: Any) -> bool:
    def is_same(task: Any, twin: Any) -> bool:
        # A delayed value makes a new task for each use, and may be too large to hash each time.
        if isinstance(task, DataNode) and isinstance(twin, DataNode) and task.value is twin.value:
            return True
        return task is twin or bool(tokenize(task) == tokenize(twin))

    return set(layer) == set(other) and all(is_same(layer[key], other[key]) for key in layer)


def _with_token(key: Any, token: str) -> Any:
    """Keep a key's prefix and indices, by which Dask groups and orders tasks."""
    return (f"{key[0]}-{token}", *key[1:]) if isinstance(key, tuple) else f"{key}-{token}"


class Arrival(NamedTuple):
    """A batch that has been computed for a store."""

    key: Any
    identity: str  # Differs between two futures, even of one name.
    checksum: int
    is_empty: bool


def identities(lazy: list[Any]) -> list[str]:
    """Return what tells futures apart, and delayed values by the futures that they stand on."""
    # Many values share one large graph. Holding it keeps its id from being used again.
    by_graph: dict[int, tuple[Any, str]] = {}

    def identity(value: Any) -> str:
        if not isinstance(value, Delayed):
            return str(tokenize(value))
        graph = value.dask
        if id(graph) not in by_graph:
            by_graph[id(graph)] = graph, tokenize(sorted(map(tokenize, futures_of(value))))
        return str(tokenize(value.key, by_graph[id(graph)][1]))

    return list(map(identity, lazy))


def refuse_reused_names(client: Client, arrivals: list[Arrival], name: str) -> None:
    """Raise if Dask may have answered a new future with the task of an earlier batch."""
    if (reused := client.run_on_scheduler(_reused_name, arrivals)) is not None:
        raise ValueError(
            f"a batch of {name} comes from a task named {reused!r}, as an earlier one did, and "
            "Dask takes the two for one task; leave out key=, or give each task a name of its own"
        )


# The functions below run on the scheduler.


def _reused_name(arrivals: list[Arrival], dask_scheduler: Any) -> str | None:
    for arrival in arrivals:
        batch = dask_scheduler.tasks.get(arrival.key)
        if batch is None:
            continue  # Scattered data is forgotten as soon as no future holds it.
        is_named = not (_has_token(batch.key) and _is_named_after_its_function(batch))
        if is_named and not _claim(batch, None, arrival.identity):
            return str(batch.key)
        # Batches may rightly share an earlier task, such as a vocabulary. It is suspect only if
        # they come out alike, which empty ones do by chance.
        for task in () if arrival.is_empty else _named_ancestors(batch):
            if not _claim(task, arrival.checksum, arrival.identity):
                return str(task.key)
    return None


def _claim(task: Any, checksum: int | None, identity: str) -> bool:
    """Note on a task which future it has served, and return False if another came first."""
    # The note is seen by every client, and is forgotten along with the name.
    task.metadata = task.metadata or {}
    return bool(task.metadata.setdefault(_NOTE, {}).setdefault(checksum, identity) == identity)


def _named_ancestors(batch: Any) -> Iterator[Any]:
    waiting, seen = [batch], {batch}
    while waiting:
        for task in waiting.pop().dependencies - seen:
            seen.add(task)
            waiting.append(task)
            if not _has_token(task.key):
                yield task


def _has_token(key: Any) -> bool:
    return _TOKEN.search(str(key)) is not None


def _is_named_after_its_function(task: Any) -> bool:
    """Return False for a submitted task whose name only looks like one of Dask's."""
    function = getattr(task.run_spec, "func", None)
    if function is None or not isinstance(task.key, str):
        return True
    name = funcname(function)
    # An underscore marks a wrapper of Dask's own, such as that of fused tasks.
    return name in task.key or name.startswith("_")
