"""A whole table with every cell as it was, for the commands that write it out again."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from assoc._base import unicode
from assoc.cli.files import open_file
from assoc.cli.files.cells import Cell, Number, clean, listing
from assoc.cli.files.options import Note, ReadOptions
from assoc.cli.files.sheet import Field, Sheet
from assoc.cli.files.writing import distinct_names, output_format, write_table

# A reference, and a share of a short string: empty cells have none.
_MIN_CELL_BYTES = 32

# What databases, pandas and Excel write for a missing cell. NA and None are also names.
_NULLS = frozenset({"NULL", "null", "\\N", "NaN", "nan", "<NA>", "#N/A", "N/A", "n/a"})

# A number that comes back with the same digits: no leading zero or plus, and not too long.
_PLAIN_NUMBER = re.compile(r"(?!-0$)-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,17})?")
# pandas writes whole numbers so in a column with gaps.
_WHOLE_FLOAT = re.compile(r"-?[0-9]+\.0")


@dataclass(frozen=True)
class Column:
    """A column's cells. They are all text unless its file `is_typed`."""

    name: str
    cells: Sequence[Cell]
    is_typed: bool = True
    arrow_type: object = None

    def typed(self) -> "Column":
        """Return the column with numbers as numbers, unless some, such as 00123, are codes."""
        if self.is_typed:
            return self
        plain = [_PLAIN_NUMBER.fullmatch(cell) is not None for cell in self.cells]
        pairs = list(zip(self.cells, plain, strict=True))
        has_codes = any(unicode.is_decimal(cell) for cell, is_plain in pairs if not is_plain)
        cells = [
            Number(cell) if is_plain and not has_codes else cell or None for cell, is_plain in pairs
        ]
        return replace(self, cells=cells, is_typed=True)


@dataclass(frozen=True)
class WholeTable:
    """All of a file's columns, and the text of those to compare, with None where it is missing."""

    columns: list[Column]
    compared: dict[str, list[str | None]]
    exact: list[list[str | None]]
    n_rows: int

    def record(self, row: int) -> str:
        """Return what was compared of a row."""
        return ", ".join(filter(None, (texts[row] for texts in self.compared.values())))


def read_table(
    path: str, options: ReadOptions, note: Note, *, on: Sequence[str], exact: Sequence[str]
) -> WholeTable:
    """Read a file. Without `on`, all the named columns that `exact` leaves are compared."""
    options = replace(options, columns=(*on, *exact), keeps_all_columns=True)
    with open_file(path, options, note) as sheet:
        if not isinstance(sheet, Sheet):
            raise ValueError("this file holds patterns, not rows of text")
        chosen, keys = [sheet.field(name) for name in on], [sheet.field(name) for name in exact]
        lines, cells = _transposed(sheet)
        if not lines:
            raise ValueError("there are no rows in it")
        _note_totals(sheet, lines, cells)
        # A column without a name or a cell is only a trailing delimiter, or a margin.
        used = [
            at
            for at, name in enumerate(sheet.names)
            if name or any(cell not in (None, "") for cell in cells[at])
        ]

        def texts_of(field: Field) -> list[str | None]:
            return _texts(field, cells[field.at], lines, sheet.note)

        chosen = chosen or _other_fields(sheet, used, keys)
        compared = {field.name: texts_of(field) for field in chosen}
        exact_texts = list(map(texts_of, keys))
    types = sheet.arrow_types or [None] * len(cells)
    columns = [Column(sheet.names[at], cells[at], sheet.is_typed, types[at]) for at in used]
    return WholeTable(columns, compared, exact_texts, len(lines))


def write_columns(path: Path, parts: Sequence[tuple[Sequence[Column], Sequence[int]]]) -> None:
    """Write some rows of each part's columns side by side. Row -1 has empty cells."""
    has_types = output_format(path).has_types
    taken = [
        _taken((column.typed() if has_types else column).cells, rows)
        for columns, rows in parts
        for column in columns
    ]
    every = [column for columns, _ in parts for column in columns]
    write_table(
        path,
        [column.name for column in every],
        zip(*taken, strict=True),
        arrow_types=[column.arrow_type for column in every],
    )


def _taken(cells: Sequence[Cell], rows: Sequence[int]) -> Iterator[Cell]:
    return (cells[row] if row >= 0 else None for row in rows)


def _other_fields(sheet: Sheet, used: list[int], keys: list[Field]) -> list[Field]:
    free = [at for at in used if at not in {key.at for key in keys}]
    # pandas writes its row numbers under no name, or under one of its own.
    named = [at for at in free if sheet.names[at] not in ("", "__index_level_0__")] or free
    if not named:
        raise ValueError("--exact leaves no column to compare; name one with --on")
    names = distinct_names(sheet.names)
    if len(named) > 1:
        sheet.note(f"comparing {listing(names[at] for at in named)}; --on chooses among them")
    return [Field(names[at], at) for at in named]


def _transposed(sheet: Sheet) -> tuple[list[int], list[list[Cell]]]:
    from assoc._base.ram import require_memory

    lines: list[int] = []
    columns: list[list[Cell]] = [[] for _ in sheet.names]
    for block in sheet.blocks(range(len(columns))):
        lines += block.lines
        # A system that overcommits would kill the process without a word.
        n_bytes = _MIN_CELL_BYTES * len(lines) * len(columns)
        require_memory(n_bytes, "its rows so far", "drop columns, or split the file")
        for at, column in enumerate(columns):
            column += block.columns[at]
    return lines, columns


def _note_totals(sheet: Sheet, lines: list[int], columns: list[list[Cell]]) -> None:
    """Show the sheet its last row that is not empty."""
    for row in reversed(range(len(lines))):
        cells = [column[row] for column in columns]
        if any(cell not in (None, "") for cell in cells):
            sheet.note_totals(lines[row], cells)
            return


def _texts(field: Field, cells: list[Cell], lines: list[int], note: Note) -> list[str | None]:
    texts = field.texts(field.within(cells), lines)
    field.require_found()
    if nulls := [text for text in texts if text in _NULLS]:
        note(f"{len(nulls):,} cell(s) of column {field.name!r}, such as {nulls[0]}, count as empty")
    if all(_WHOLE_FLOAT.fullmatch(text) for text in texts if text and text not in _NULLS):
        texts = [text.removesuffix(".0") for text in texts]
    return [clean(text) if text and text not in _NULLS else None for text in texts]
