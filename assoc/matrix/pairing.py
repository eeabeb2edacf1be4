"""Group a batch of pairs by address unit, so that each row can be built on its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from assoc._checks import MAX_SIZE
from assoc._memory import aligned_zeros
from assoc._parallel import map_chunks, split_by_work
from assoc.patterns._batch import Batch, offsets_of
from assoc_ext import learning
from assoc_ext.writer import RowWriter

_LEAST_FILED, _MOST_FILED = 1 << 18, 1 << 23
# Contents with a unit in fewer than this many columns are packed, and ORed a line at a time.
_PACKING_RATIO = 64
_LINE_BITS, _LINE_BYTES = 512, 64


class Grouped(NamedTuple):
    """Row `row_ids[r]` is reached by the patterns `pairs[starts[r]:starts[r + 1]]`."""

    row_ids: NDArray[np.int32]
    starts: NDArray[np.int64]
    pairs: NDArray[np.int32]


def group_by_unit(addresses: Batch, threads: int) -> Grouped:
    """Transpose a batch, in time and memory that follow its entries and not its size."""
    if len(addresses) > MAX_SIZE:
        raise ValueError(f"a batch may have at most {MAX_SIZE:,} patterns; store it in parts")
    indptr, indices = addresses.indptr, addresses.indices
    if len(addresses) == 1:
        return Grouped(indices, np.arange(len(indices) + 1), np.zeros(len(indices), np.int32))
    units = None
    if addresses.size > 8 * len(indices):
        units, ranks = np.unique(indices, return_inverse=True)
        indices = ranks.astype(np.int32)
    size = addresses.size if units is None else len(units)

    # Each chunk of patterns has a counter for every unit, and fills its own part of every group.
    chunks = split_by_work(
        indptr, least=max(_LEAST_FILED, size), most=max(_MOST_FILED, 4 * size), threads=threads
    )
    cursors = np.zeros((len(chunks) + 1, size), dtype=np.int64)
    pairs = np.empty(len(indices), dtype=np.int32)

    def count(chunk: int) -> None:
        start, end = chunks[chunk]
        learning.count_units(indices[indptr[start] : indptr[end]], cursors[chunk + 1])

    def file(chunk: int) -> None:
        learning.file_by_unit(indptr, indices, *chunks[chunk], cursors[chunk], pairs)

    map_chunks(count, range(len(chunks)), threads)
    totals = cursors.sum(axis=0)
    cursors[0] = offsets_of(totals)[:-1]
    for chunk in range(1, len(chunks)):
        cursors[chunk] += cursors[chunk - 1]
    map_chunks(file, range(len(chunks)), threads)
    used = np.flatnonzero(totals)
    return Grouped(
        used.astype(np.int32) if units is None else units, offsets_of(totals[used]), pairs
    )


def content_adder(
    grouped: Grouped, contents: Batch
) -> tuple[Callable[[RowWriter, int, int], None], float]:
    """Return what adds the contents to a range of the grouped rows, and its cost a pair in ns."""
    row_ids, starts, pairs = grouped
    activity = len(contents.indices) / len(contents)
    if activity * _PACKING_RATIO < contents.size:

        def add_listed(writer: RowWriter, start: int, end: int) -> None:
            learning.add_listed_contents(
                writer,
                row_ids[start:end],
                starts[start : end + 1],
                pairs,
                contents.indptr,
                contents.indices,
            )

        return add_listed, 10 + 2 * activity

    n_lines = -(-contents.size // _LINE_BITS)
    bitmaps = aligned_zeros(len(contents) * n_lines * _LINE_BYTES).reshape(len(contents), -1)
    learning.pack_patterns(contents.indptr, contents.indices, bitmaps)

    def add_packed(writer: RowWriter, start: int, end: int) -> None:
        learning.add_packed_contents(
            writer, row_ids[start:end], starts[start : end + 1], pairs, bitmaps
        )

    return add_packed, 10 + 4 * n_lines
