"""Tell vectors with an entry for each unit from lists of indices: counts, and RDKit's classes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# `copy_checked` in assoc_ext/base/patterns.pyx must pass on every row that could meet these.
MIN_COUNTS_OF_ANY_WIDTH = 32
_MIN_DENSE_COUNTS = 12
_MIN_FOLDED_WIDTH = 256


def looks_like_counts(values: Sequence[int] | NDArray[Any], size: int | None) -> bool:
    """Return whether numbers, none negative, are far likelier a count for each unit than indices.

    Indices may repeat, but seldom much: n drawn at random from n hold one zero, and 63% are
    distinct. Counts are mostly zero, or take few values.
    """
    length = len(values)
    if length < 3 or (length != size and length < MIN_COUNTS_OF_ANY_WIDTH):
        return False
    numbers = np.asarray(values)
    if length == size:
        n_zeros = length - np.count_nonzero(numbers)
        has_few_values = length >= _MIN_DENSE_COUNTS and 3 * len(np.unique(numbers)) <= length
        return bool(2 * n_zeros >= length or has_few_values)
    # Ids in which 0 is common, say for "unknown", still range widely and take many values.
    highest = numbers.max()
    if highest >= length or (size is not None and highest >= size // 2):
        return False
    # Zeros at either end may be padding, so those between must be common too.
    is_sparse = _is_a_third_zeros(numbers) and _is_a_third_zeros(np.trim_zeros(numbers))
    # By Zipf's law, counts below n take fewer than 2 * sqrt(n) values.
    if is_sparse and len(np.unique(numbers)) ** 2 <= 4 * length:
        return True
    # A large molecule leaves few zeros in a fingerprint, whose width is a power of two.
    is_folded = length >= _MIN_FOLDED_WIDTH and length.bit_count() == 1
    if not is_folded or 8 * len(np.trim_zeros(numbers)) < 7 * length:
        return False
    return bool(4 * len(np.unique(numbers)) <= length and np.median(numbers) ** 2 <= 4 * length)


def _is_a_third_zeros(numbers: NDArray[Any]) -> bool:
    return bool(3 * np.count_nonzero(numbers) <= 2 * len(numbers))


def is_fingerprint(value: object) -> bool:
    """Return whether this is one of RDKit's vectors of bits or of counts."""
    return hasattr(type(value), "GetOnBits") or hasattr(type(value), "GetNonzeroElements")


def fingerprint_width(fingerprint: Any) -> int:
    """Return the number of a fingerprint's entries, which may be too large for `len`."""
    is_bits = hasattr(fingerprint, "GetNumBits")
    return int(fingerprint.GetNumBits() if is_bits else fingerprint.GetLength())


def fingerprint_units(fingerprint: Any, where: str) -> list[int]:
    """Return a fingerprint's active units."""
    if hasattr(fingerprint, "GetOnBits"):
        # RDKit gives the bits from 2**31 on as negative numbers.
        return [bit % 2**32 for bit in fingerprint.GetOnBits()]
    counts = fingerprint.GetNonzeroElements()
    if (lowest := min(counts.values(), default=0)) < 0:
        raise ValueError(f"{where} has the value {lowest}; values must be positive or zero")
    return [unit for unit, count in counts.items() if count]
