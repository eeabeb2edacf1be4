"""Read the numbers in the containers of pandas, Polars and Arrow, without importing those."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assoc._base.columns import is_missing


def as_array(container: Any) -> NDArray[Any]:
    """Return a frame or a column as an array. A table of numbers has NaN for any missing one."""
    if _has_nullable_numbers(container):
        return np.column_stack([_column_of_numbers(column) for _, column in container.items()])
    array = np.asarray(_without_dictionaries(container))
    return _as_numbers(array) if array.dtype == object and array.ndim == 2 else array


def unmasked_array(container: Any, name: str) -> NDArray[Any]:
    """Do `as_array`, but refuse masked values, which it would take as they are."""
    if np.ma.is_masked(container):
        raise ValueError(f"{name} has masked values; fill or remove them")
    return as_array(container)


def is_column_of_lists(container: Any) -> bool:
    """Return whether this is an Arrow or a Polars column whose values are lists."""
    kind = _type_of(container)
    return hasattr(kind, "value_field") or hasattr(kind, "inner")


def rows_of_lists(column: Any) -> Any:
    """Return the rows of such a column, as views where possible, which need no Python integers."""
    # Early releases of Polars would turn a missing row into an empty one.
    if hasattr(column, "has_nulls") and column.has_nulls():
        return column.to_list()
    return np.asarray(column)


def fixed_length(column: Any) -> int | None:
    """Return the length that a column's type gives to all its lists, if it gives one."""
    kind = _type_of(column)
    return getattr(kind, "size" if hasattr(kind, "inner") else "list_size", None)


def _type_of(column: Any) -> Any:
    """Return a column's type, or the one of Arrow's that a pandas or an extension type wraps."""
    kind = getattr(column, "dtype", getattr(column, "type", None))
    kind = getattr(kind, "pyarrow_dtype", kind)
    return getattr(kind, "storage_type", kind)


def _without_dictionaries(container: Any) -> Any:
    """Decode Arrow's dictionary columns: in chunks, their nulls would reach NumPy as values."""
    if hasattr(getattr(container, "type", None), "index_type"):
        return container.cast(container.type.value_type)
    if hasattr(type(container), "itercolumns") and hasattr(type(container), "set_column"):
        for at, column in enumerate(container.itercolumns()):
            if hasattr(column.type, "index_type"):
                container = container.set_column(at, str(at), _without_dictionaries(column))
    return container


def _has_nullable_numbers(frame: Any) -> bool:
    """Return whether NumPy would turn each number of this pandas frame into a Python object."""
    if not hasattr(type(frame), "iloc") or frame.ndim != 2:
        return False
    kinds = set(frame.dtypes)
    is_nullable = any(hasattr(kind, "numpy_dtype") for kind in kinds)
    return is_nullable and all(kind.kind in "biuf" for kind in kinds)


def _column_of_numbers(column: Any) -> NDArray[Any]:
    if column.hasnans:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    return np.asarray(column.to_numpy(getattr(column.dtype, "numpy_dtype", None)))


def _as_numbers(objects: NDArray[Any]) -> NDArray[Any]:
    """Return an array of objects as numbers, if each is a number or is missing."""
    examples = {type(value): value for value in objects.flat}
    numeric = {kind for kind in examples if issubclass(kind, Real | Decimal | np.bool_)}
    if not all(is_missing(examples[kind]) for kind in examples.keys() - numeric):
        return objects
    if examples.keys() <= {bool, np.bool_}:
        return objects.astype(np.bool_)
    if examples.keys() != numeric:
        objects = np.where(np.vectorize(is_missing)(objects), np.nan, objects)
    try:
        return objects.astype(np.float64)
    except OverflowError:
        return objects
