"""Find the most similar right records of each left one, on threads or on an executor."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import Batch
from assoc._base.checks import MAX_SIZE, check_executor
from assoc._base.ram import require_memory
from assoc._base.threads import MIN_NANOSECONDS, map_chunks, split_by_work, thread_count
from assoc.matching._sides import Rows, Side, aligned
from assoc.memories.lookup import LookupTable
from assoc.table.weighted import weighted_table
from assoc_ext.encoders import word_units
from assoc_ext.matching.neighbors import NeighborSearch
from assoc_ext.matching.semijoin import SoughtUnits
from assoc_ext.matching.statistics import heavy_words, number_distinct

Progress: TypeAlias = Callable[[int, int], object]

# Five times as many put the right row first no more often on the labelled tables.
_CANDIDATES_PER_NEIGHBOR = 1.5

# The postings that a query reads. Lists grow with the table, and so must this, by the root.
_MIN_BUDGET = 2000
_BUDGET_PER_ROOT = 5

# Rough costs, which only size the chunks.
_NS_PER_CANDIDATE_AND_WORD = 300
_NS_PER_POSTING = 3
_MAX_CHUNK_NS = 3e7
_RECORDS_ENCODED_AT_ONCE = 50_000
# An executor may copy both tables for each task, so tasks are few and large.
_MAX_TASKS = 16
_MIN_RECORDS_PER_TASK = 500
# The scores' arrays and their temporaries.
_BYTES_PER_NEIGHBOR = 64


class Neighbors(NamedTuple):
    """For each distinct left record, right ones in order of similarity, padded with -1 and 0."""

    numbers: NDArray[np.int32]
    similarities: NDArray[np.float32]


class Scoring(NamedTuple):
    """The arguments of the scorer in word_scores.pyx."""

    left_share: float
    conflict_cost: float


class Workers(NamedTuple):
    """The checked arguments that say where work runs, and who hears of it."""

    threads: int | None
    executor: Any
    progress: Progress | None

    @classmethod
    def checked(cls, threads: int | None, executor: Any, progress: Progress | None) -> Workers:
        """Return them as they were given, or raise an error."""
        thread_count(threads)
        check_executor(executor)
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function of (done, total), not {progress!r}")
        return cls(threads, executor, progress)


@dataclass(frozen=True)
class _Join:
    """All that a search needs. It can be pickled, so any range of it can run anywhere."""

    left: Side
    right: Side
    table: LookupTable
    indexed: Rows  # the number of each of the table's records
    width: int
    n_candidates: int
    twins: Rows  # for each left record, the identical right one, or -1
    scoring: Scoring


def find_neighbors(
    left: Side, right: Side, width: int, scoring: Scoring, workers: Workers
) -> Neighbors:
    """Return `width` neighbors of each record. Pass one side twice to join it with itself."""
    require_memory(
        len(left) * width * _BYTES_PER_NEIGHBOR,
        f"{width:,} matches for each of {len(left):,} rows",
        "lower k, or match fewer rows at a time",
    )
    n_candidates = int(_CANDIDATES_PER_NEIGHBOR * width)
    # The records of a small block are all scored, and those of a block with no query never.
    block_sizes = np.bincount(right.blocks)[right.blocks]
    indexed = np.flatnonzero((block_sizes > n_candidates) & np.isin(right.blocks, left.blocks))
    table = _table_of(right, indexed, left, thread_count(workers.threads))
    join = _Join(left, right, table, indexed, width, n_candidates, _twins(left, right), scoring)
    if workers.executor is None:
        return _search(join, 0, len(left), workers.threads, workers.progress)
    return _search_on_executor(join, workers)


def _twins(left: Side, right: Side) -> Rows:
    """Find identical records by their hashes, since a search within a budget could miss them."""
    numbers = number_distinct(np.concatenate([right.hashes, left.hashes]))[0][len(right) :]
    return np.where(numbers < len(right), numbers, -1)


def _table_of(side: Side, indexed: Rows, left: Side, threads: int) -> LookupTable:
    has_ngrams = heavy_words(side.records, side.weights)
    sought = SoughtUnits(left.view()) if 2 * len(left) < len(indexed) else None

    def encode(rows: Rows) -> Batch:
        patterns = word_units.patterns(side.records, rows, side.salts, has_ngrams)
        if sought is not None:
            sought.replace_others(*patterns)
        return Batch(*patterns, MAX_SIZE)

    chunks = np.array_split(side.rows[indexed], len(indexed) // _RECORDS_ENCODED_AT_ONCE + 1)
    table = LookupTable(MAX_SIZE)
    table.store(Batch.concatenate(map_chunks(encode, chunks, threads)), threads=threads)
    return table


def _search(
    join: _Join, start: int, end: int, threads: int | None, progress: Progress | None = None
) -> Neighbors:
    """Search for the left records from `start` up to `end`."""
    left, right, snapshot = join.left, join.right, join.table._snapshot
    table = weighted_table(snapshot)
    left_view = left.view()
    right_view = left_view if right is left else right.view()
    own_blocks, twins = left.blocks[start:end], aligned(join.twins[start:end])
    indexed = aligned(join.indexed)
    blocks = np.column_stack([right.blocks.searchsorted(own_blocks + n) for n in (0, 1)])
    budget = max(_MIN_BUDGET, _BUDGET_PER_ROOT * math.isqrt(snapshot.n_items))
    shape = (end - start, join.width)
    found = Neighbors(np.full(shape, -1, np.int32), np.zeros(shape, np.float32))
    n_done, reporting = 0, threading.Lock()

    def search(chunk: tuple[int, int]) -> None:
        nonlocal n_done
        part = slice(*chunk)
        kernel = NeighborSearch(
            left_view, right_view, table, indexed, join.n_candidates, budget, *join.scoring
        )
        kernel.fill(
            start + part.start,
            blocks[part],
            twins[part],
            found.numbers[part],
            found.similarities[part],
        )
        if progress is not None:
            with reporting:
                n_done += part.stop - part.start
                progress(n_done, end - start)

    n_words = np.diff(left.records.starts)[left.rows[start:end]] + _mean_words(right)
    work = _NS_PER_CANDIDATE_AND_WORD * join.n_candidates * n_words + _NS_PER_POSTING * budget
    n_threads = thread_count(threads)
    chunks = split_by_work(
        np.concatenate([[0], np.cumsum(work)]),
        min_work=MIN_NANOSECONDS,
        max_work=_MAX_CHUNK_NS,
        threads=n_threads,
    )
    map_chunks(search, chunks, n_threads)
    return found


def _mean_words(side: Side) -> float:
    return len(side.weights) / max(len(side.records), 1)


def _search_on_executor(join: _Join, workers: Workers) -> Neighbors:
    executor, n_records = workers.executor, len(join.left)
    n_tasks = min(_MAX_TASKS, n_records // _MIN_RECORDS_PER_TASK + 1)
    cuts = [n_records * task // n_tasks for task in range(n_tasks + 1)]
    sent, options = join, {}
    if hasattr(executor, "scatter"):
        # Dask then sends the tables once to each worker, and does not hash them for a name.
        sent, options = executor.scatter(join, hash=False), {"pure": False}
    futures = [
        executor.submit(_search, sent, cuts[task], cuts[task + 1], workers.threads or 1, **options)
        for task in range(n_tasks)
    ]
    parts = []
    try:
        for future, n_done in zip(futures, cuts[1:], strict=True):
            parts.append(future.result())
            if workers.progress is not None:
                workers.progress(n_done, n_records)
    finally:
        for future in futures[len(parts) :]:
            future.cancel()
    return Neighbors(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
