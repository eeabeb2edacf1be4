"""Read lists, columns and data frames as tables of text."""

from __future__ import annotations

import datetime
import difflib
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from assoc._base import unicode
from assoc._base.columns import as_list, describe, is_missing
from assoc_ext.base.lists import are_all_str
from assoc_ext.encoders.words import MAX_COLUMNS

Names: TypeAlias = Hashable | Iterable[Hashable]

_COLLECTIONS = (list, tuple, np.ndarray)


@dataclass(frozen=True)
class Table:
    """One of the user's tables. `name` is that of its argument."""

    name: str
    columns: Mapping[Any, Any]
    n_rows: int
    has_names: bool = True  # a lone column has none to choose from
    frame: Any = None  # Narwhals' wrapper, if a frame library holds the table

    def chosen(self, names: Names | None, argument: str) -> list[Hashable]:
        """Check the names that an argument gives."""
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        given: Any = [names] if is_one else names
        listed = list(dict.fromkeys(given))
        for name in listed:
            if name not in self.columns:
                raise ValueError(f"{argument} names {name!r}, but {self._lacks(name)}")
        return listed

    def compared(
        self, names: Names | None, argument: str, exact: Sequence[Hashable]
    ) -> list[list[str]]:
        """Return the text of the columns to compare: by default, all that `exact` leaves."""
        if names is None or not self.has_names:
            listed = [name for name in self.columns if name not in exact]
        else:
            listed = self.chosen(names, argument)
        if not listed:
            raise ValueError(f"no column of {self.name} is left to compare; name one in {argument}")
        if len(listed) > MAX_COLUMNS:
            raise ValueError(
                f"{len(listed):,} columns of {self.name} would be compared, and the limit is "
                f"{MAX_COLUMNS}; name those that tell its rows apart in {argument}"
            )
        # Sums of floats depend on their order, and no answer should depend on that of the columns.
        return [self.texts(name) for name in sorted(listed, key=str)]

    def values(self, name: Hashable) -> list[Any]:
        """Return a column's cells as Python values."""
        return _cells_of(self.columns[name], f"column {name!r} of {self.name}")

    def texts(self, name: Hashable) -> list[str]:
        """Return a column's cells as text. A missing one is empty."""
        values = self.values(name)
        if are_all_str(values):
            return values
        try:
            return [value if type(value) is str else text_of(value) for value in values]
        except UnicodeDecodeError as error:
            raise ValueError(
                f"column {name!r} of {self.name} holds {describe(error.object)}, which is not "
                "UTF-8; decode it first"
            ) from None

    def _lacks(self, name: Hashable) -> str:
        if not self.has_names:
            return f"{self.name} is a single column; pass a data frame or a dict of columns"
        by_text = {unicode.casefold(str(known)): known for known in self.columns}
        close = difflib.get_close_matches(unicode.casefold(str(name)), by_text, n=1)
        guess = f" Did you mean {by_text[close[0]]!r}?" if close else ""
        return f"the columns of {self.name} are {', '.join(map(repr, self.columns))}.{guess}"


def _cells_of(column: object, name: str) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype("datetime64[us]")  # finer times would be listed as integers
    return as_list(column, name)


def text_of(value: object) -> str:
    """Write a cell as a file would, so that its type in one table does not keep it from another."""
    if isinstance(value, str):
        return str.__str__(value)
    if is_missing(value):
        return ""
    if isinstance(value, float | np.floating):
        # A missing cell turns a whole column of integers into floats.
        return str(int(value)) if float(value).is_integer() else str(value)
    if isinstance(value, Decimal):
        whole, _, decimals = f"{value:f}".partition(".")
        return f"{whole}.{decimals}".rstrip("0").rstrip(".")
    if isinstance(value, bytes):
        return value.decode("utf-8")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, Mapping):
        return " ".join(map(text_of, value.values()))
    if isinstance(value, set | frozenset):
        return " ".join(sorted(map(text_of, value)))
    return " ".join(map(text_of, value)) if isinstance(value, _COLLECTIONS) else str(value)


def as_table(given: object, name: str) -> Table:
    """Recognise a frame, a column, a dict of columns, or a list of texts or of rows."""
    if isinstance(given, Mapping):
        return _of_columns(given, name)
    if not isinstance(given, (*_COLLECTIONS, str)) and (table := _of_frame(given, name)):
        return table
    rows = _cells_of(given, name)
    kinds = {str} if are_all_str(rows) else set(map(type, rows))
    if kinds and all(issubclass(kind, Mapping) for kind in kinds):
        names = dict.fromkeys(key for row in rows for key in row)
        return Table(name, {key: [row.get(key) for row in rows] for key in names}, len(rows))
    if kinds and all(issubclass(kind, _COLLECTIONS) for kind in kinds):
        fields = getattr(rows[0], "_fields", None) if len(kinds) == 1 else None
        columns = list(zip_longest(*rows))
        return Table(
            name, dict(zip(fields or range(len(columns)), columns, strict=True)), len(rows)
        )
    return Table(name, {name: rows}, len(rows), has_names=False)


def _of_columns(given: Mapping[Hashable, object], name: str) -> Table:
    columns = {key: _cells_of(cells, f"column {key!r} of {name}") for key, cells in given.items()}
    lengths = {key: len(cells) for key, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the columns of {name} must be equally long, but have {lengths} cells")
    return Table(name, columns, max(lengths.values(), default=0))


def _of_frame(given: Any, name: str) -> Table | None:
    import narwhals.stable.v2 as nw

    if type(given).__name__ == "RecordBatch":
        given = sys.modules["pyarrow"].table(given)
    elif hasattr(given, "iloc") and not hasattr(given, "compute"):
        # pandas changes frames in place, and `join` must see the rows that were matched.
        given = given.copy(deep=False)
    try:
        wrapped = nw.from_native(given, pass_through=True, allow_series=True)
    except nw.exceptions.DuplicateError as error:
        raise ValueError(f"{name} has columns of one name; rename them first. {error}") from None
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError(f"{name} is a lazy frame; call its .collect() or .compute() first")
    if isinstance(wrapped, nw.Series):
        frame = wrapped.alias(wrapped.name or name).to_frame()
        return Table(name, {frame.columns[0]: given}, len(frame), has_names=False, frame=frame)
    if isinstance(wrapped, nw.DataFrame):
        columns = {column.name: column.to_native() for column in wrapped.iter_columns()}
        return Table(name, columns, len(wrapped), frame=wrapped)
    return None
