"""Read one value per item from a list, a generator, an array or a data frame's column."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeGuard

import numpy as np

from assoc_ext.base.lists import are_all_str


def as_list(column: object, name: str) -> list[Any]:
    """Return the values as a new list, refusing what would iterate as something else."""
    values = column.copy() if type(column) is list else _listed(column, name)
    # Iterating an Arrow column gives scalars of Arrow's own.
    return (
        list(map(plain_value, values)) if values and hasattr(type(values[0]), "as_py") else values
    )


def plain_value(value: Any) -> Any:
    """Return the Python value of an Arrow scalar, and any other value as it is."""
    return value.as_py() if hasattr(type(value), "as_py") else value


def _listed(column: object, name: str) -> list[Any]:
    kind = type(column).__name__
    if isinstance(column, str | bytes | bytearray):
        raise TypeError(f"{name} must be a collection, not one string; put it in a list")
    if isinstance(column, Mapping):
        raise TypeError(f"{name} is a {kind}; pass its .keys() or its .values()")
    if hasattr(type(column), "columns"):
        raise TypeError(f"{name} is a {kind}; pass one of its columns")
    if isinstance(column, np.ndarray):
        if column.ndim == 0:
            raise TypeError(f"{name} must be a collection, not one value; put it in a list")
        return list(column.tolist())
    # The columns of pandas, Polars and Arrow convert much faster than they iterate.
    for method in ("to_list", "to_pylist"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    if not isinstance(column, Iterable):
        raise TypeError(f"{name} must be a collection, such as a list, not {kind}")
    return list(column)


def as_strings(column: object, name: str) -> list[str]:
    """Return a column as plain strings, or raise an error that names the first other row."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "S":
        column = [_decoded(value, row, name) for row, value in enumerate(as_list(column, name))]
    values = as_list(column, name)
    if are_all_str(values):
        return values
    for row, value in enumerate(values):
        if not isinstance(value, str):
            raise TypeError(
                f"row {row} of {name} is {describe(value)}, not a string; {_remedy(value)}"
            )
    # Unlike str(), this gives an enumeration member's value.
    return [str.__str__(value) for value in values]


def _decoded(value: object, row: int, name: str) -> object:
    try:
        return value.decode("utf-8") if isinstance(value, bytes) else value
    except UnicodeDecodeError:
        raise ValueError(
            f"row {row} of {name} is {describe(value)}, which is not UTF-8; "
            "decode the array first, with np.char.decode and its encoding"
        ) from None


def is_integer(value: object) -> TypeGuard[int | np.integer[Any]]:
    """Return whether this is an integer of Python or NumPy. Booleans are not."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def is_missing(value: object) -> bool:
    """Return whether this is None, NaN, NaT or pandas' marker for a missing value."""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(np.isnan(value))
    if type(value).__name__ == "Decimal":
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def describe(value: object) -> str:
    """Name a wrong value briefly, for an error message."""
    if is_missing(value):
        return f"missing ({value!r})"
    text = repr(value)
    return f"{text if len(text) <= 40 else text[:37] + '...'} ({type(value).__name__})"


def _remedy(value: object) -> str:
    if is_missing(value):
        return 'drop such rows or fill them with ""'
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return "join it into one string, or use the Tokens or the Vectors encoder"
    return "decode it first" if isinstance(value, bytes) else "convert it to text first"
