"""Batches from forms that cannot be recognised on sight."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from assoc._base.batch import Batch
from assoc._base.checks import choice, unit_count
from assoc._base.frames import is_column_of_lists, rows_of_lists, unmasked_array
from assoc._base.ram import require_memory
from assoc.patterns.reading import as_batch
from assoc_ext.base import packed_bits

_PACKED_BYTES_AT_ONCE = 1 << 19


def from_indices(rows: Iterable[Iterable[int]] | NDArray[Any], size: int) -> csr_array[np.bool_]:
    """Make a batch from the indices of each pattern's active units.

    Parameters
    ----------
    rows : iterable of collections of int, or array of shape (count, active)
        Order and repeats do not matter. Zeros and ones are indices here, never a mask.
    size : int
        The number of units.

    Returns
    -------
    csr_array of bool, shape (count, size)

    Examples
    --------
    >>> from_indices([[3, 0], [1, 1, 0]], 4).toarray().astype(int)
    array([[1, 0, 0, 1],
           [1, 1, 0, 0]])
    """
    return as_batch(rows, unit_count("size", size), "rows", only_indices=True).to_csr()


def from_packed(
    array: ArrayLike, size: int | None = None, *, bitorder: Literal["little", "big"] = "little"
) -> csr_array[np.bool_]:
    """Make a batch from packed bits, such as molecular fingerprints.

    Parameters
    ----------
    array : array of unsigned integers, shape (count, words)
        One pattern a row, also as a frame or a column of lists. Words have 8, 16, 32 or 64 bits.
    size : int, optional
        The number of units; by default all the bits of a row. No later bit may be set.
    bitorder : {"little", "big"}
        Whether a word's first unit is its least or its most significant bit. `numpy.packbits`
        writes "big" unless told otherwise.

    Returns
    -------
    csr_array of bool, shape (count, size)

    Examples
    --------
    >>> from_packed(np.array([[0b101, 0b1]], dtype=np.uint8)).indices.tolist()
    [0, 2, 8]
    """
    choice("bitorder", bitorder, ("little", "big"))
    words = _packed_words(array)
    if words.dtype.kind != "u":
        raise TypeError(
            f"packed bits must be unsigned integers, not {words.dtype}; "
            "drop any missing ones, and give the word size with, for example, dtype=np.uint8"
        )
    if words.ndim != 2:
        raise ValueError(f"packed bits must have shape (count, words), not {words.shape}")
    n_bits = words.shape[1] * words.itemsize * 8
    size = unit_count("size", n_bits if size is None else size)
    if size > n_bits:
        raise ValueError(f"size is {size:,}, but the rows have only {n_bits:,} bits")

    # Counting first lets each unit be written once, in its final place.
    indptr = np.zeros(len(words) + 1, np.int64)
    for start, rows in _chunks_of_bytes(words, bitorder):
        packed_bits.count_ones(rows, indptr[start + 1 :])
    np.cumsum(indptr, out=indptr)
    n_ones = int(indptr[-1])
    require_memory(5 * n_ones, f"patterns with {n_ones:,} ones", "unpack fewer rows at a time")
    indices = np.empty(n_ones, np.int32)
    for start, rows in _chunks_of_bytes(words, bitorder):
        bad_row = packed_bits.list_ones(rows, bitorder == "big", size, indptr[start:], indices)
        if bad_row >= 0:
            raise ValueError(
                f"row {start + bad_row} has a bit set beyond its {size:,} units; "
                "check size and bitorder"
            )
    return Batch(indptr, indices, size).to_csr()


def _packed_words(array: Any) -> NDArray[Any]:
    if not is_column_of_lists(array):
        return unmasked_array(array, "the array of packed bits")
    rows = rows_of_lists(array)
    if len({np.shape(row) for row in rows}) != 1:
        raise ValueError("packed bits need one or more rows, all of one length and none missing")
    return np.stack(list(rows))


def _chunks_of_bytes(words: NDArray[Any], bitorder: str) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    """Yield each chunk's first row, and its rows with their bytes in the order of the units."""
    word_type = words.dtype.newbyteorder("<" if bitorder == "little" else ">")
    rows_at_once = max(1, _PACKED_BYTES_AT_ONCE // (words.shape[1] * words.itemsize))
    for start in range(0, len(words), rows_at_once):
        chunk = np.ascontiguousarray(words[start : start + rows_at_once], dtype=word_type)
        yield start, chunk.view(np.uint8)
