"""Put rows of several tables side by side, in a frame of the user's own library."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from types import NoneType
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from assoc._base.columns import is_missing
from assoc.matching._inputs import Table, text_of
from assoc.matching._sides import Rows


def joined_frame(parts: Sequence[tuple[Table, list[Hashable], Rows]]) -> Any:
    """Join some rows of each table, under new column names. The row -1 is one of missing values."""
    model = next(table.frame for table, _, _ in parts if table.frame is not None)
    library, kind = nw.get_native_namespace(model), model.implementation
    backend = (_Pandas if kind.is_pandas_like() else _Polars if kind.is_polars() else _Arrow)(
        library
    )
    columns: dict[Hashable, Any] = {}
    for table, names, rows in parts:
        if table.frame is not None and table.frame.implementation is kind:
            own = [column.to_native() for column in table.frame.iter_columns()]
        else:
            own = [_converted(table.values(name), backend) for name in table.columns]
        columns |= {name: backend.take(cells, rows) for name, cells in zip(names, own, strict=True)}
    joined = backend.frame(columns)

    left, _, left_rows = parts[0]
    if kind.is_pandas_like() and left.frame is not None:
        labels = left.frame.to_native().index
        # Labels that mean something stay with their rows.
        if not labels.equals(library.RangeIndex(len(labels))):
            joined.index = labels[left_rows]
    return joined


def _converted(values: list[Any], backend: "_Pandas | _Polars | _Arrow") -> Any:
    """Make a column of another library's cells, or of a list. Mixed types may have to be text."""
    values = [None if is_missing(value) else value for value in values]
    try:
        return backend.column(values)
    except (TypeError, ValueError, OverflowError):
        return backend.column([value if value is None else text_of(value) for value in values])


@dataclass(frozen=True)
class _Pandas:
    pandas: Any

    def column(self, values: list[Any]) -> Any:
        # With NumPy's types, a missing value would turn ids into rounded floats.
        is_whole = set(map(type, values)) in ({int, NoneType}, {bool, NoneType})
        return self.pandas.Series(self.pandas.array(values) if is_whole else values)

    def take(self, column: Any, rows: Rows) -> Any:
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub" and (rows < 0).any():
            column = column.convert_dtypes()
        return column.reset_index(drop=True).reindex(rows).reset_index(drop=True)

    def frame(self, columns: dict[Hashable, Any]) -> Any:
        return self.pandas.DataFrame(columns)


@dataclass(frozen=True)
class _Polars:
    polars: Any

    def column(self, values: list[Any]) -> Any:
        kinds = set(map(type, values))
        return self.polars.Series(
            values, dtype=self.polars.Float64 if {int, float} <= kinds else None
        )

    def take(self, column: Any, rows: Rows) -> Any:
        return column.gather(self.polars.Series(rows).replace(-1, None))

    def frame(self, columns: dict[Hashable, Any]) -> Any:
        return self.polars.DataFrame({str(name): column for name, column in columns.items()})


@dataclass(frozen=True)
class _Arrow:
    arrow: Any

    def column(self, values: list[Any]) -> Any:
        return self.arrow.array(values)

    def take(self, column: Any, rows: Rows) -> Any:
        try:
            return column.take(self.arrow.array(rows, mask=rows < 0))
        except NotImplementedError:  # for the view types
            values = [*column.to_pylist(), None]
            return self.arrow.array([values[row] for row in rows.tolist()], column.type)

    def frame(self, columns: dict[Hashable, Any]) -> Any:
        return self.arrow.table({str(name): column for name, column in columns.items()})
