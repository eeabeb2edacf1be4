"""The one door for input: every accepted form of pattern is checked and made canonical here."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from assoc._base.batch import Batch, offsets_of
from assoc._base.checks import MAX_SIZE
from assoc._base.columns import as_list, describe, is_missing, plain_value
from assoc._base.frames import fixed_length, is_column_of_lists, rows_of_lists, unmasked_array
from assoc.patterns.fingerprints import (
    fingerprint_units,
    fingerprint_width,
    is_fingerprint,
    looks_like_counts,
)
from assoc_ext.base import patterns as kernels

Pattern: TypeAlias = "Iterable[int | np.integer] | NDArray[Any] | sparse.sparray | sparse.spmatrix"
Patterns: TypeAlias = "Iterable[Pattern] | NDArray[Any] | sparse.sparray | sparse.spmatrix | Batch"

_DENSE_CELLS_AT_ONCE = 1 << 22


def as_batch(
    patterns: object, size: int | None, name: str = "patterns", *, only_indices: bool = False
) -> Batch:
    """Check a batch in any accepted form, and return a copy in canonical form.

    With `size=None` the width is the batch's own, or for bare indices the largest plus one.
    `only_indices` reads a 2-D array, and what looks like a mask or counts, as indices.
    """
    if isinstance(patterns, Batch):
        _check_width(patterns.size, size, name)
        return patterns
    if sparse.issparse(patterns):
        return _read_sparse(patterns, size, name)
    if is_fingerprint(patterns):
        raise TypeError(f"{name} is a single fingerprint, not a batch; put it in a list")
    # An Arrow table has a shape, but no way to iterate.
    dimensions = len(getattr(patterns, "shape", ()))
    is_table = dimensions == 2 and hasattr(patterns, "__array__")
    if isinstance(patterns, str | bytes | Mapping) or not (
        is_table or isinstance(patterns, Iterable)
    ):
        raise TypeError(
            f"{name} must be a sparse array, a 2-D array of zeros and ones or an iterable of "
            f"patterns, not {type(patterns).__name__}"
        )
    if dimensions > 2:
        raise ValueError(f"{name} has {dimensions} dimensions; reshape it to one pattern a row")
    if dimensions == 2:
        patterns = unmasked_array(patterns, name)
        if not only_indices:
            return _read_dense(patterns, size, name)
    elif not only_indices and (masks := _fixed_length_masks(patterns, size)) is not None:
        return _read_dense(masks, size, name)
    elif is_column_of_lists(patterns):
        patterns = rows_of_lists(patterns)
    return _read_iterable(patterns, size, name, only_indices)


def as_pairs(
    addresses: object, contents: object, address_size: int, content_size: int | None
) -> tuple[Batch, Batch]:
    """Check what a memory is asked to store. Without a content size, an address is its content."""
    if content_size is None and contents is not None:
        raise ValueError(
            "this memory is autoassociative, so it takes no contents; "
            "to store pairs, make one with a content_size"
        )
    if content_size is not None and contents is None:
        raise ValueError(
            "this memory stores pairs, so give contents too; "
            "to complete patterns, make one without a content_size"
        )
    address_batch = as_batch(addresses, address_size, "addresses")
    if content_size is None:
        return address_batch, address_batch
    content_batch = as_batch(contents, content_size, "contents")
    if len(address_batch) != len(content_batch):
        raise ValueError(
            f"there are {len(address_batch):,} addresses but {len(content_batch):,} contents; "
            "give one content for each address"
        )
    return address_batch, content_batch


def as_units(pattern: object, size: int, name: str = "the pattern") -> NDArray[np.int32]:
    """Check a single pattern, and return its distinct units in ascending order."""
    units = kernels.plain_units(pattern, size)
    if units is None:
        return np.unique(_read_single(pattern, size, name, only_indices=False)[0])
    return units


def _check_width(width: int, size: int | None, name: str) -> None:
    if size is not None and width != size:
        raise ValueError(
            f"{name} has a width of {width:,} units, but {size:,} are expected; "
            "give patterns of the size that the memory was made for"
        )
    if width > MAX_SIZE:
        raise ValueError(f"{name} has {width:,} units, over the limit of {MAX_SIZE:,}; hash them")


def _out_of_range(unit: object, size: int, where: str) -> ValueError:
    return ValueError(f"{where} has unit {unit}, but units must be from 0 to {size - 1:,}")


def _fixed_length_masks(column: object, size: int | None) -> NDArray[Any] | None:
    """Return a column as a 2-D array, if its type gives each row a zero or a one for each unit."""
    length = fixed_length(column)
    if length is None or length < 3 or size not in (None, length):
        return None
    rows = np.asarray(column)
    if rows.ndim == 1 and len(rows) and not any(map(is_missing, rows)):
        rows = np.stack(list(rows))
    is_numeric = rows.ndim == 2 and rows.dtype.kind in "biuf"
    return rows if is_numeric and rows.max(initial=0) <= 1 else None


def _check_numeric(values: NDArray[Any], name: str) -> None:
    if values.dtype == object and values.ndim == 2 and any(map(np.ndim, values[:1].flat)):
        raise TypeError(f"{name} is a table with lists in its cells; pass that column alone")
    if values.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} holds {values.dtype} values, not real numbers; "
            "turn text and other items into patterns with assoc.encoders"
        )


def _canonical(indptr: NDArray[np.int64], indices: NDArray[np.int32], size: int) -> Batch:
    kernels.canonicalize(indptr, indices, size)
    return Batch(indptr, indices[: indptr[-1]], size)


def _read_sparse(array: Any, size: int | None, name: str) -> Batch:
    if array.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions; reshape it to one pattern a row")
    n_rows, width = map(int, array.shape)
    _check_width(width, size, f"row 0 of {name}" if n_rows else name)
    if array.format == "csr":
        indptr = np.array(array.indptr, dtype=np.int64)
        units, values = array.indices[: indptr[-1]], array.data[: indptr[-1]]
    else:
        # SciPy's own conversion would add up repeats, which can overflow or cancel.
        entries = array.tocoo()
        by_row = np.argsort(entries.row, kind="stable")
        indptr = offsets_of(np.bincount(entries.row, minlength=n_rows))
        units, values = entries.col[by_row], entries.data[by_row]
    if indptr[0] != 0 or indptr[-1] != len(units) or (indptr[1:] < indptr[:-1]).any():
        raise ValueError(f"{name} is malformed: its indptr must rise from 0 to its entry count")
    _check_numeric(values, name)

    def row_of(position: np.intp) -> str:
        return f"row {np.searchsorted(indptr, position, side='right') - 1} of {name}"

    if len(units) and (units.min() < 0 or units.max() >= width):
        position = np.argmax((units < 0) | (units >= width))
        raise _out_of_range(units[position], width, row_of(position))
    if len(values) and not values.min() > 0:
        if not values.min() >= 0:
            position = np.argmin(values >= 0)
            raise ValueError(
                f"{row_of(position)} has the value {values[position]}; "
                "values must be positive (active) or zero"
            )
        active = values > 0
        indptr, units = offsets_of(active)[indptr], units[active]
    return _canonical(indptr, np.array(units, dtype=np.int32), width)


def _read_dense(array: NDArray[Any], size: int | None, name: str) -> Batch:
    _check_numeric(array, name)
    n_rows, width = array.shape
    rows_at_once = max(1, _DENSE_CELLS_AT_ONCE // max(width, 1))
    parts = []
    for start in range(0, max(n_rows, 1), rows_at_once):
        part = array[start : start + rows_at_once]
        rows, units = np.divmod(np.flatnonzero(part != 0), max(width, 1))
        wrong = np.flatnonzero(part[rows, units] != 1)
        if len(wrong):
            row, unit = rows[wrong[0]], units[wrong[0]]
            if is_missing(part[row, unit]):
                raise ValueError(
                    f"row {start + row} of {name} has the value nan, or a missing one, in column "
                    f"{unit}; fill it with 0 or drop the row"
                )
            raise ValueError(
                f"row {start + row} of {name} has the value {part[row, unit]}, but a 2-D array "
                "must hold zeros and ones; pass `array > 0` for counts, or "
                "assoc.patterns.from_indices(array, size) for indices"
            )
        indptr = offsets_of(np.bincount(rows, minlength=len(part)))
        parts.append(Batch(indptr, units.astype(np.int32), width))
    _check_width(width, size, f"row 0 of {name}" if n_rows else name)
    return Batch.concatenate(parts)


def _read_iterable(patterns: Any, size: int | None, name: str, only_indices: bool) -> Batch:
    width = size

    def read_other(pattern: object, row: int) -> NDArray[np.int32]:
        nonlocal width
        units, width = _read_single(pattern, width, f"row {row} of {name}", only_indices)
        return units

    indptr, indices = kernels.flatten(patterns, size or MAX_SIZE, read_other)
    if size is None:
        needed = int(indices.max(initial=0)) + 1
        if width is not None and needed > width:
            row = np.searchsorted(indptr, indices.argmax(), side="right") - 1
            raise _out_of_range(needed - 1, width, f"row {row} of {name}")
        size = width or needed
    return _canonical(indptr, indices, size)


def _read_single(
    pattern: Any, size: int | None, where: str, only_indices: bool
) -> tuple[NDArray[np.int32], int | None]:
    """Return a pattern's units in any order, and `size` or else the width that it declares."""
    if sparse.issparse(pattern):
        batch = _read_sparse_row(pattern, size, where)
        return batch.indices, batch.size
    if is_fingerprint(pattern):
        width = fingerprint_width(pattern)
        _check_width(width, size, where)
        return np.array(fingerprint_units(pattern, where), dtype=np.int32), width
    values = _vector_of(plain_value(pattern), where)
    if values.dtype == np.bool_ and len(values):
        _check_width(len(values), size, where)
        return np.flatnonzero(values).astype(np.int32), len(values)
    if len(values) == 0:
        return np.empty(0, dtype=np.int32), size
    lowest, highest = values.min(), values.max()
    if is_missing(lowest):
        raise ValueError(f"{where} has unit nan, or a missing one; drop it")
    if not only_indices and lowest >= 0 and highest > 1 and looks_like_counts(values, size):
        raise ValueError(
            f"{where} looks like a count for each of {len(values):,} units, not like indices; "
            "pass counts as a mask (np.asarray(pattern) > 0), or indices as a set"
        )
    if values.dtype.kind == "f" and (not_whole := values != np.floor(values)).any():
        raise ValueError(
            f"{where} has unit {values[not_whole][0]}, but units are whole numbers; "
            "pass a weight for each unit as a mask (np.asarray(pattern) > 0)"
        )
    if lowest < 0 or float(highest) >= (size or MAX_SIZE):
        raise _out_of_range(lowest if lowest < 0 else highest, size or MAX_SIZE, where)
    if len(values) >= 3 and highest <= 1 and not only_indices:
        raise ValueError(
            f"{where} holds only zeros and ones, so it could be a mask or indices; "
            "pass a mask as booleans (np.asarray(pattern, dtype=bool)), or indices as a set"
        )
    return values.astype(np.int32), size


def _read_sparse_row(pattern: Any, size: int | None, where: str) -> Batch:
    if pattern.ndim != 1 and pattern.shape[0] != 1:
        raise ValueError(f"{where} has {pattern.shape[0]} rows, but must be a single pattern")
    _check_width(pattern.shape[-1], size, where)
    return _read_sparse(pattern.reshape((1, pattern.shape[-1])), size, where)


def _vector_of(pattern: Any, where: str) -> NDArray[Any]:
    """Return a pattern's elements as a 1-D array of booleans or numbers."""
    if is_missing(pattern):
        raise TypeError(f"{where} is {describe(pattern)}; drop it, or give an empty pattern")
    if isinstance(pattern, numbers.Number | np.generic) and not isinstance(pattern, str | bytes):
        raise TypeError(
            f"{where} is the number {pattern}, not a pattern; a pattern is a collection such as "
            "[2, 5], and a batch is a collection of those, such as [[2, 5]]"
        )
    if isinstance(pattern, str | bytes | Mapping) or not isinstance(pattern, Iterable):
        raise TypeError(
            f"{where} is {type(pattern).__name__}, not a collection of indices or a boolean mask; "
            "turn text and other items into patterns with assoc.encoders"
        )
    if hasattr(pattern, "__array__"):
        values = unmasked_array(pattern, where)
        if values.ndim != 1:
            raise ValueError(f"{where} has {values.ndim} dimensions, but a single pattern has 1")
        if values.dtype != object:
            _check_numeric(values, where)
            return values
    elements = as_list(list(pattern), where)
    kinds = set(map(type, elements))
    if not kinds <= {bool, np.bool_}:
        for kind in kinds:
            if kind is bool or not issubclass(kind, int | float | np.integer | np.floating):
                remedy = "turn text and other items into patterns with assoc.encoders"
                if any(map(is_missing, elements)):
                    remedy = "drop or fill its missing values"
                raise TypeError(
                    f"{where} holds a {kind.__name__}, but must hold only indices or only "
                    f"booleans; {remedy}"
                )
    values = np.array(elements)
    if values.dtype == object:
        # NumPy found an integer beyond 64 bits.
        raise _out_of_range(max(elements, key=abs), MAX_SIZE, where)
    return values
