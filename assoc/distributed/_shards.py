"""Shards as Dask futures: where their tasks run, and what their failures are called."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dask.sizeof import sizeof
from dask.utils import funcname
from distributed import Client, Future, get_worker

from assoc.distributed._cluster import SHARD_TASK_SUFFIX, FreeStrandedTasks, even_homes, workers_of
from assoc.distributed._mapped import OVERHEAD_BYTES, MappedShard
from assoc.memories.lookup import LookupTable
from assoc.memories.willshaw import Willshaw

Arguments = Mapping[int, tuple[Any, ...]]
"""What a task gets after its shard, by the number of the shard."""


class ShardError(RuntimeError):
    """A shard is lost and cannot be rebuilt, or its task failed. The call has changed nothing.

    Attributes
    ----------
    shard : int
        The shard's number, from 0.

    Examples
    --------
    >>> error = ShardError(3, "its file is gone")
    >>> error.shard, str(error)
    (3, 'shard 3 failed: its file is gone')
    """

    def __init__(self, shard: int, cause: str) -> None:
        super().__init__(shard, cause)
        self.shard = shard

    def __str__(self) -> str:
        return "shard {} failed: {}".format(*self.args)


@dataclass(frozen=True, eq=False)
class Shards:
    """One version of every shard, and the worker that each prefers."""

    client: Client
    homes: list[str]
    futures: tuple[Future[Any], ...] = ()

    @classmethod
    def made_by(
        cls,
        client: Client,
        make: Callable[..., Any],
        arguments: Sequence[tuple[Any, ...]],
        homes: list[str] | None = None,
    ) -> Shards:
        """Start making one shard from each tuple of arguments, by default on all the workers."""
        placed = cls(client, homes or even_homes(workers_of(client), [None] * len(arguments)))
        client.register_plugin(FreeStrandedTasks())
        futures = (placed.submit(shard, make, *own) for shard, own in enumerate(arguments))
        return replace(placed, futures=tuple(futures))

    def __len__(self) -> int:
        return len(self.homes)

    def submit(
        self, shard: int, task: Callable[..., Any], *arguments: Any, name: str | None = None
    ) -> Future[Any]:
        """Run a task on the shard's worker or, if that is gone, wherever Dask likes."""
        # Dask learns how long tasks take by the first part of their keys.
        key = f"{name or funcname(task)}-{uuid.uuid4().hex}{SHARD_TASK_SUFFIX}"
        future: Future[Any] = self.client.submit(
            task, *arguments, key=key, workers=[self.homes[shard]], allow_other_workers=True
        )
        return future

    def run(self, task: Callable[..., Any], *arguments: Any) -> Any:
        """Return the result of a task that needs no shard, only a worker's view of the disk."""
        return self.submit(0, task, *arguments).result()

    def changed(self, task: Callable[..., Any], arguments: Arguments) -> Shards:
        """Start making the next version, in which `task(shard, *arguments)` replaces a shard."""
        self._retry_failed_rebuilds()
        started = self._start(_next_shard, task, arguments)
        futures = (started.get(shard, future) for shard, future in enumerate(self.futures))
        return replace(self, futures=tuple(futures))

    def rebalanced(self) -> Shards:
        """Start moving shards, so that every worker has as many as the others."""
        homes = even_homes(workers_of(self.client), self.homes)
        moving = {shard: () for shard, home in enumerate(homes) if home != self.homes[shard]}
        return replace(self, homes=homes).changed(_moved, moving)

    def ask(self, task: Callable[..., Any], arguments: Arguments) -> list[Any]:
        """Return `task(shard, *arguments)` for each of the given shards, or raise `ShardError`."""
        try:
            return self._ask_once(task, arguments)
        except ShardError as error:
            # A rebuild may have failed just before this call, and its folder be back since.
            has_failed = self.futures[error.shard].status == "error"
            if not (has_failed and isinstance(error.__cause__, OSError)):
                raise
        return self._ask_once(task, arguments)

    def ask_all(self, task: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Return `task(shard, *arguments)` for every shard."""
        return self.ask(task, self.each(*arguments))

    def each(self, *arguments: Any) -> Arguments:
        """Return the same arguments for every shard."""
        return dict.fromkeys(range(len(self)), arguments)

    def _ask_once(self, task: Callable[..., Any], arguments: Arguments) -> list[Any]:
        self._retry_failed_rebuilds()
        asked = self._start(_answer, task, arguments)
        try:
            return list(self.client.gather(list(asked.values())))
        except Exception as error:
            for shard, future in asked.items():
                if future.status in ("error", "cancelled"):
                    raise ShardError(shard, _cause(future)) from error
            raise
        finally:
            # An error's traceback would keep these tasks, and a later retry would run them.
            for future in asked.values():
                future.release()

    def _start(
        self, runner: Callable[..., Any], task: Callable[..., Any], arguments: Arguments
    ) -> dict[int, Future[Any]]:
        return {
            shard: self.submit(shard, runner, task, self.futures[shard], *own, name=funcname(task))
            for shard, own in arguments.items()
        }

    def _retry_failed_rebuilds(self) -> None:
        """Have Dask try again, since it keeps a task's error after the cause has passed."""
        if failed := [future.key for future in self.futures if future.status == "error"]:
            # `Client.retry` raises KeyError if it reaches an earlier task that has no future.
            scheduler: Any = self.client.scheduler
            self.client.sync(scheduler.retry, keys=failed, client=self.client.id)


def _answer(task: Callable[..., Any], shard: Any, *arguments: Any) -> Any:
    return task(shard.memory if isinstance(shard, MappedShard) else shard, *arguments)


def _next_shard(task: Callable[..., Any], shard: Any, *arguments: Any) -> Any:
    memory = _answer(task, shard, *arguments)
    return shard.followed_by(memory) if isinstance(shard, MappedShard) else memory


def _moved(shard: Any) -> Any:
    return shard


def _cause(future: Future[Any]) -> str:
    if future.cancelled():
        return "its data is lost, and Dask cannot compute it again; load the last saved folder"
    error = future.exception()
    return f"{type(error).__name__}: {error}"


def worker_threads() -> int:
    """Return the threads that the user gave to the worker that runs this task."""
    return int(get_worker().state.nthreads)


def total(values: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """Add up the two counts that each shard reports."""
    first, second = zip(*values, strict=True)
    return sum(first), sum(second)


# Dask moves the smaller of a task's inputs, so it must know that a shard is large.
for _memory in (LookupTable, Willshaw):
    sizeof.register(_memory, lambda shard: shard.nbytes + OVERHEAD_BYTES)
