"""A write buffer, in which single pairs wait to join a matrix together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import Batch, offsets_of
from assoc._base.ram import memory_limit
from assoc.matrix.matrix import Matrix
from assoc_ext.base import lists

# The buffer may take a quarter of the matrix's bytes, within these bounds. The upper one also
# limits how long the next reader waits.
_MIN_BUFFER_BYTES, _MAX_BUFFER_BYTES = 1 << 18, 1 << 23
_BYTES_PER_PAIR = 400  # Of the Python objects around a pair's units.
# A reader must not be the one to run out of memory, so what the waiting pairs can add at worst is
# at most one entry for so many bytes of the machine.
_MEMORY_PER_ENTRY = 64
_MAX_WRITTEN_SINGLY = 8  # So many pairs take about as long, one by one, as setting up a batch.


class _Waiting(NamedTuple):
    """The newest of a linked list of pairs, and the room that all of them leave."""

    address: NDArray[np.int32]
    content: NDArray[np.int32]
    older: _Waiting | None
    bytes_left: int
    entries_left: int


class BufferedMatrix:
    """A matrix and the pairs that have yet to be written into it, as one immutable value.

    Writing one pair rewrites all its rows, whereas a batch rewrites each row once for all pairs.
    """

    __slots__ = ("_parts",)

    def __init__(self, matrix: Matrix, waiting: _Waiting | None = None) -> None:
        self._parts = matrix, waiting

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and the columns."""
        matrix, _ = self._parts
        return matrix.n_rows, matrix.width

    def flushed(self, threads: int = 1) -> Matrix:
        """Return the matrix with every pair. Readers that race here build equal ones."""
        matrix, waiting = self._parts
        if waiting is not None:
            matrix = _with_waiting(matrix, waiting, threads)
            self._parts = matrix, None
        return matrix

    def with_pair(self, address: NDArray[np.int32], content: NDArray[np.int32]) -> BufferedMatrix:
        """Return this value with one more pair waiting. It keeps the arrays."""
        matrix, older = self._parts
        if older is None:
            bytes_left = min(max(matrix.nbytes // 4, _MIN_BUFFER_BYTES), _MAX_BUFFER_BYTES)
            entries_left = memory_limit() // _MEMORY_PER_ENTRY
        else:
            bytes_left, entries_left = older.bytes_left, older.entries_left
        bytes_left -= _BYTES_PER_PAIR + address.nbytes + content.nbytes
        entries_in_a_row = matrix.width if matrix.row_format.inhibitory else len(content)
        entries_left -= len(address) * entries_in_a_row
        return BufferedMatrix(matrix, _Waiting(address, content, older, bytes_left, entries_left))

    @property
    def is_full(self) -> bool:
        """Whether the writer should flush before it publishes this value."""
        _, waiting = self._parts
        return waiting is not None and (waiting.bytes_left < 0 or waiting.entries_left < 0)


def _with_waiting(matrix: Matrix, newest: _Waiting, threads: int) -> Matrix:
    addresses, contents = [], []
    waiting: _Waiting | None = newest
    while waiting is not None:
        addresses.append(waiting.address)
        contents.append(waiting.content)
        waiting = waiting.older
    if len(addresses) > _MAX_WRITTEN_SINGLY or newest.entries_left < 0:
        batches = _joined(addresses, matrix.n_rows), _joined(contents, matrix.width)
        return matrix.with_pairs(*batches, threads)
    for address, content in zip(addresses, contents, strict=True):
        matrix = matrix.with_pair(address, content, threads)
    return matrix


def _joined(patterns: list[NDArray[np.int32]], size: int) -> Batch:
    activities = lists.lengths(patterns)
    return Batch(offsets_of(activities), np.concatenate(patterns), size)
