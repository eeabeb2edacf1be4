"""Build an index from a stream of batches, in little more memory than the index itself takes.

Adding batch after batch would merge the table's segments again and again. Here the items are first
gathered in their compact columns, and each segment is built once, while later items are still read.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import Batch
from assoc._base.ram import require_memory
from assoc._base.threads import thread_count
from assoc.encoders.base import Encoder
from assoc.index._arrays import Growing, Ids
from assoc.index._index import Index
from assoc.index._items import ItemColumn, TextColumn
from assoc.index._keys import Key, Keys
from assoc.index._tags import Tags, read_tags
from assoc.table.segment import ItemBatch, Segment
from assoc.table.snapshot import TableSnapshot
from assoc_ext.base.lists import python_hashes

# Building a segment takes about ten bytes for each posting.
MAX_POSTINGS = 1 << 24
# Each call of an encoder waits some milliseconds for the GIL, so it gets about this much to do.
MIN_POSTINGS = 1 << 20


class Part(NamedTuple):
    """Arguments of `Index.add`. All parts of a stream have the same ones, with sound values."""

    items: list[Any]
    keys: list[Any] | None = None
    weights: list[float] | None = None
    tags: list[Any] | None = None


@dataclass
class _Columns:
    items: ItemColumn
    keys: Keys | None = None
    weights: Growing | None = None
    tags: Tags | None = None

    def append(self, part: Part) -> None:
        if isinstance(self.items, TextColumn):
            # Its anagrams would be merged again and again too. Extending it by nothing builds them.
            self.items = replace(self.items, strings=self.items.strings.extended(part.items))
        else:
            self.items = self.items.extended(part.items)
        if part.keys is not None:
            self.keys = (self.keys or Keys()).extended(part.keys)
        if part.weights is not None:
            before = self.weights or Growing.of(np.zeros(0))
            self.weights = before.extended(np.array(part.weights, np.float64))
        if part.tags is not None:
            self.tags = (self.tags or Tags.none(0)).extended(part.tags)

    def take(self, ids: Ids) -> Part:
        return Part(
            self.items.take(ids),
            None if self.keys is None else self.keys.take(ids),
            None if self.weights is None else self.weights.values[ids].tolist(),
            None if self.tags is None else self.tags.take(ids),
        )


class _TableBuilder:
    """Encodes gathered items and builds their segments, on a thread of its own if it can."""

    def __init__(self, index: Index, columns: _Columns) -> None:
        self._encoder, self._table, self._columns = index.encoder, index._snapshot.table, columns
        self._ends: SimpleQueue[int | None] = SimpleQueue()
        self._is_abandoned = False
        self._pool = ThreadPoolExecutor(1, "assoc")
        self._built: Future[tuple[Segment, ...]] | None = None

    def __enter__(self) -> Self:
        if thread_count(None) > 1:
            with suppress(RuntimeError):  # no more threads can be started
                self._built = self._pool.submit(self._build)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_abandoned = True
        self._ends.put(None)
        self._pool.shutdown()

    def add(self, end: int) -> None:
        """Take the next items of the columns, up to this id."""
        self._ends.put(end)

    def segments(self) -> tuple[Segment, ...]:
        """Wait for the segments of all the items."""
        self._ends.put(None)
        return self._build() if self._built is None else self._built.result()

    def _build(self) -> tuple[Segment, ...]:
        return tuple(_segments(self._patterns(), self._table))

    def _patterns(self) -> Iterator[Batch]:
        """Encode the items as they come, in runs sized by the postings of those before."""
        start = end = n_postings = 0
        for end in iter(self._ends.get, None):
            if (end - start) * (n_postings + start) >= MIN_POSTINGS * start:
                patterns = self._encoded(start, end)
                start, n_postings = end, n_postings + len(patterns.indices)
                yield patterns
        if end > start:
            yield self._encoded(start, end)

    def _encoded(self, start: int, end: int) -> Batch:
        if self._is_abandoned:
            raise CancelledError
        items = self._columns.items.take(np.arange(start, end, dtype=np.int64))
        return self._encoder._encode(items, thread_count(None))


def index_of(parts: Iterable[Part], encoder: Encoder[Any] | str) -> Index:
    """Return an index that answers as if the parts, at least one, had been added in turn."""
    index = Index(encoder=encoder)
    checked = (
        part._replace(
            items=index.encoder._read(part.items, "items"),
            tags=None if part.tags is None else read_tags(part.tags),
        )
        for part in parts
    )
    # Keys seldom repeat. If they do, a second pass takes only the last item of each.
    if (live_parts := _fill(index, checked)) is not None:
        _fill(index, live_parts)
    return index


def _fill(index: Index, parts: Iterable[Part]) -> Iterator[Part] | None:
    """Give an empty index these items or, if some replace others, return those that remain."""
    empty = index._snapshot
    columns, ends, key_hashes = _Columns(empty.items), [0], []
    with _TableBuilder(index, columns) as builder:
        for part in parts:
            columns.append(part)
            # The table will be about as large as the items. Without this check, a system that
            # overcommits would kill the process without a word.
            remedy = "index fewer or shorter columns, or split the file"
            require_memory(2 * columns.items.nbytes, "an index of the items so far", remedy)
            ends.append(ends[-1] + len(part.items))
            builder.add(ends[-1])
            key_hashes.append(python_hashes(part.keys or []))

        if columns.keys is not None:
            is_live = _last_of_each_key(columns.keys, np.concatenate(key_hashes))
            if not is_live.all():
                live_ids = (
                    start + np.flatnonzero(is_live[start:end]) for start, end in pairwise(ends)
                )
                return (columns.take(ids) for ids in live_ids if len(ids))
        del key_hashes
        items = columns.items.extended([])
        segments = builder.segments()

    index._snapshot = replace(
        empty,
        table=replace(empty.table, segments=segments, next_id=ends[-1]),
        items=items,
        keys=columns.keys,
        weights=columns.weights,
        tags=columns.tags,
        next_number=ends[-1] if columns.keys is None else 0,
        has_user_keys=columns.keys is not None,
    )
    return None


def _last_of_each_key(keys: Keys, hashes: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Return which items no later one replaces. Only keys that share a hash need comparing."""
    ordered = np.sort(hashes)
    shared = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
    is_live = ~np.isin(hashes, shared)
    doubtful = np.flatnonzero(~is_live).astype(np.int64)
    last: dict[Key, int] = dict(zip(keys.take(doubtful), doubtful.tolist(), strict=True))
    is_live[list(last.values())] = True
    return is_live


def _segments(patterns: Iterable[Batch], table: TableSnapshot) -> Iterator[Segment]:
    waiting: list[Batch] = []
    next_id = 0

    def build() -> list[Segment]:
        nonlocal next_id
        joined = Batch.concatenate(waiting)
        waiting.clear()
        ids = np.arange(next_id, next_id + len(joined), dtype=np.int64)
        next_id += len(joined)
        return table.built(ItemBatch(ids, joined, None))

    for batch in patterns:
        waiting.append(batch)
        if sum(len(own.indices) for own in waiting) >= MAX_POSTINGS:
            yield from build()
    if waiting:
        yield from build()
