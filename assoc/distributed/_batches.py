"""Input as checked batches on the workers. Only their lengths and checksums reach the client."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from dask.bag import Bag
from dask.base import is_dask_collection
from dask.delayed import Delayed
from dask.sizeof import sizeof
from distributed import Client, Future

from assoc._base.batch import Batch
from assoc.distributed._task_names import Arrival, identities, refuse_reused_names, renamed
from assoc.patterns.reading import as_batch

sizeof.register(Batch, lambda batch: batch.indptr.nbytes + batch.indices.nbytes)


class RemoteBatch(NamedTuple):
    """A batch on a worker."""

    future: Future[Batch]
    length: int
    checksum: int


def remote_batches(client: Client, patterns: object, size: int, name: str) -> list[RemoteBatch]:
    """Compute and check every batch of the input, so that a bad one stops a write unbegun."""
    if isinstance(patterns, Iterator):
        patterns = list(patterns)
    lazy = _lazy_batches(patterns, name)
    if not lazy:
        # As part of a task, unlike scattered data, the batch outlives any worker.
        batch = as_batch(patterns, size, name)
        return _summarised(client, [client.submit(_checked, batch, size, name, pure=False)])
    sources = _started(client, lazy)
    futures = [
        client.submit(_checked, source, size, f"batch {number} of {name}", pure=False)
        for number, source in enumerate(sources)
    ]
    keys = [source.key for source in sources]
    del sources  # so that a worker drops each batch in its first form once it is checked
    batches = _summarised(client, futures)
    arrivals = [
        Arrival(key, identity, batch.checksum, batch.length == 0)
        for key, identity, batch in zip(keys, identities(lazy), batches, strict=True)
    ]
    refuse_reused_names(client, arrivals, name)
    return batches


def _started(client: Client, lazy: list[Any]) -> list[Future[Any]]:
    """Return a future for each delayed value or future."""
    delayed = [value for value in lazy if isinstance(value, Delayed)]
    computed = iter(client.compute(renamed(delayed)))
    return [next(computed) if isinstance(value, Delayed) else value for value in lazy]


def _summarised(client: Client, futures: list[Future[Batch]]) -> list[RemoteBatch]:
    summaries = client.gather(client.map(_summary, futures, pure=False))
    return [
        RemoteBatch(future, *summary) for future, summary in zip(futures, summaries, strict=True)
    ]


def unchanged(batch: Batch, checksum: int) -> Batch:
    """Return the batch, unless Dask has computed it again and got other patterns."""
    if _summary(batch)[1] != checksum:
        raise ValueError(
            "one of its batches gave other patterns when it was computed again; "
            "load the last saved folder, or build it anew"
        )
    return batch


def _lazy_batches(patterns: object, name: str) -> list[Any]:
    """Return the delayed values or futures that the input consists of, or none if it is local."""
    if isinstance(patterns, Bag):
        return list(patterns.to_delayed())
    if _is_lazy(patterns):
        return [patterns]
    if is_dask_collection(patterns):
        raise TypeError(
            f"{name} is a Dask {type(patterns).__name__}; "
            "pass a bag of patterns, or a list of delayed batches such as .to_delayed() gives"
        )
    if isinstance(patterns, np.ndarray) and patterns.dtype == object:
        patterns = patterns.ravel().tolist()  # What a Dask array's to_delayed returns.
    if isinstance(patterns, list | tuple) and any(map(_is_lazy, patterns)):
        if not all(map(_is_lazy, patterns)):
            raise TypeError(f"{name} mixes delayed batches with other values; store them in turn")
        return list(patterns)
    return []


def _is_lazy(value: object) -> bool:
    return isinstance(value, Delayed | Future)


def _checked(patterns: object, size: int, name: str) -> Batch:
    return as_batch(patterns, size, name)


def _summary(batch: Batch) -> tuple[int, int]:
    checksum = zlib.crc32(np.ascontiguousarray(batch.indptr).data)
    return len(batch), zlib.crc32(np.ascontiguousarray(batch.indices).data, checksum)
