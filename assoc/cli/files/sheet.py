"""What every format with rows is read into, and how a name finds its column."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from assoc._base import unicode
from assoc.cli.files.cells import Cell, Row, fold, listing, text_of, texts_of
from assoc.cli.files.options import Note

_TOTALS = {"total", "totals", "grand total", "sum"}

# Whole rows are held only this many at a time.
_ROWS_AT_ONCE = 500


class Block(NamedTuple):
    """Some consecutive rows: their lines, and the cells of the columns that were asked for."""

    lines: list[int]
    columns: dict[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """Named columns, and their rows, which can be gone through once with `blocks`.

    A reader gives `rows` of one cell a column or, if it can pass over the columns that are not
    wanted, a function that does the work of `blocks`.
    `hint` ends a complaint about the columns with how they were found and how to overrule that.
    A sheet `is_typed` if its format tells numbers from text. `arrow_types` are a Parquet file's.
    """

    names: Sequence[str]
    rows: Iterator[Row] | Callable[[Collection[int]], Iterator[Block]]
    note: Note
    hint: str = ""
    delimiter: str | None = None
    is_typed: bool = False
    arrow_types: Sequence[object] | None = None

    def blocks(self, wanted: Collection[int]) -> Iterator[Block]:
        """Yield the columns at these positions, in blocks that are not empty."""
        if not isinstance(self.rows, Iterator):
            yield from self.rows(wanted)
            return
        while rows := list(islice(self.rows, _ROWS_AT_ONCE)):
            columns = {at: [cells[at] for _, cells in rows] for at in wanted}
            yield Block([line for line, _ in rows], columns)

    def note_totals(self, line: int, cells: Sequence[Cell]) -> None:
        """Remark on the last row, given some of its cells, if it seems to sum up the others."""
        if len(self.names) > 1 and any(isinstance(c, str) and fold(c) in _TOTALS for c in cells):
            self.note(f"kept line {line}, which looks like a row of totals; delete it if it is one")

    def field(self, name: str) -> "Field":
        """Return the column `name`, or the part of a nested one that a name with dots leads to."""
        if (at := find_column(self.names, name)) is not None:
            return Field(name, at)
        parts = name.split(".")
        for n_outer in range(len(parts) - 1, 0, -1) if self.is_typed else ():
            if (at := find_column(self.names, ".".join(parts[:n_outer]))) is not None:
                return Field(name, at, tuple(parts[n_outer:]))
        raise ValueError(f"no column is named {name!r}; there are {listing(self.names)}{self.hint}")


def find_column(names: Sequence[str], name: str) -> int | None:
    """Return the position of `name`: as it is, else in any case and spacing, else as a number."""
    exact = [at for at, own in enumerate(names) if own == name]
    found = exact or [at for at, own in enumerate(names) if fold(own) == fold(name)]
    if len(found) > 1:
        numbers = " and ".join(str(at + 1) for at in found)
        raise ValueError(f"columns {numbers} are all named {name!r}; give a number instead")
    if found:
        return found[0]
    return int(name) - 1 if is_column_number(name, len(names)) else None


def is_column_number(name: str, width: int) -> bool:
    """Tell whether `name` can be the number of one of `width` columns."""
    return unicode.is_decimal(name) and len(name) < 10 and 1 <= int(name) <= width


@dataclass
class Field:
    """A column, or the `path` of keys into its nested cells."""

    name: str
    at: int
    path: tuple[str, ...] = ()
    _was_found: bool = False

    def within(self, cells: list[Cell]) -> list[Cell]:
        """Return the field's part of each of its column's cells."""
        return [self._follow(cell, self.path) for cell in cells] if self.path else cells

    def require_found(self) -> None:
        """Raise if no row had the path, which is then misspelt."""
        if self.path and not self._was_found:
            raise ValueError(f"no row has anything at {self.name!r}; check its spelling")

    def texts(self, cells: list[Cell], lines: Sequence[int]) -> list[str]:
        """Return cells as text. A list gives its values with spaces between."""
        if (texts := texts_of(cells)) is not None:
            return texts
        return [
            " ".join(filter(None, self.values(cell, line)))
            for cell, line in zip(cells, lines, strict=True)
        ]

    def values(self, cell: Cell, line: int) -> list[str]:
        """Return the text of each value in a list, or of the one value that a cell is."""
        parts = cell if isinstance(cell, list) else [cell]
        for part in parts:
            if isinstance(part, dict | list):
                inner = [f"{self.name}.{key}" for key in part] if isinstance(part, dict) else []
                remedy = f"one of {listing(inner)}" if inner else "another column"
                raise ValueError(
                    f"line {line} has nested JSON where text should be; choose {remedy}"
                )
        return list(map(text_of, parts))

    def _follow(self, cell: Cell, path: tuple[str, ...]) -> Cell:
        if not path:
            self._was_found = True
            return cell
        if isinstance(cell, list):
            return [self._follow(part, path) for part in cell if isinstance(part, dict)]
        if not isinstance(cell, dict):
            return None
        if path[0] in cell:
            return self._follow(cell[path[0]], path[1:])
        alike = (value for key, value in cell.items() if fold(key) == fold(path[0]))
        return next((self._follow(value, path[1:]) for value in alike), None)
