"""Reading Excel and OpenDocument workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from assoc._base import unicode
from assoc.cli.files.cells import Cell, Row, fold, listing
from assoc.cli.files.extra import import_extra
from assoc.cli.files.grid import empty_sheet, find_header, read_grid
from assoc.cli.files.sheet import Sheet, is_column_number
from assoc.cli.files.source import Source
from assoc.cli.files.zero_padding import Padding, zero_padded_cells

# Up to here a float holds every whole number.
_MAX_WHOLE = 2**53


def read(source: Source) -> Sheet:
    """Read the sheet that was named, else the first that has the wanted columns."""
    calamine = import_extra("python_calamine", "reading a workbook")
    with _damage_as_value_error(calamine):
        workbook = calamine.CalamineWorkbook.from_filelike(source.rewound())
        grids = [
            grid
            for grid in workbook.sheets_metadata
            if grid.typ == calamine.SheetTypeEnum.WorkSheet
        ]
    names = [grid.name for grid in grids]
    visible = [grid.name for grid in grids if grid.visible == calamine.SheetVisibleEnum.Visible]
    asked = source.options.sheet
    candidates = visible if asked is None else [_sheet_named(asked, names, visible)]

    chosen = None
    wants_names = not all(map(unicode.is_decimal, source.options.names))
    for name in candidates:
        with _damage_as_value_error(calamine):
            grid = workbook.get_sheet_by_name(name)
        if grid.start is None:
            continue
        header = find_header(_rows(grid, {}), source.options)
        # With no names to go by, a sheet of one column may be a cover note.
        if header is not None and (header.has_wanted_names if wants_names else header.width > 1):
            chosen = grid
            break
        chosen = chosen or grid
    if chosen is None:
        return empty_sheet(source.options, source.note)
    if len(candidates) > 1:
        source.note(f"read the sheet {chosen.name!r} of {listing(visible)}; --sheet picks another")
    padding = zero_padded_cells(source.rewound(), chosen.name)
    sheet = read_grid(partial(_rows, chosen, padding), source.options, source.note)
    return replace(sheet, is_typed=True)


def _sheet_named(asked: str, names: list[str], visible: list[str]) -> str:
    for name in names:
        if fold(name) == fold(asked):
            return name
    if is_column_number(asked, len(visible)):
        return visible[int(asked) - 1]
    raise ValueError(f"no sheet is named {asked!r}; there are {listing(names)}")


def _rows(grid: Any, padding: Padding) -> Iterator[Row]:
    # The rows start at the top of the sheet, but their cells at the first column in use.
    first_column = grid.start[1]
    for line, values in enumerate(grid.iter_rows(), 1):
        cells = list(map(_cell, values))
        for column, n_digits in padding.get(line, ()):
            at = column - first_column
            if 0 <= at < len(cells) and type(cells[at]) is int and cells[at] >= 0:
                cells[at] = str(cells[at]).zfill(n_digits)
        yield line, cells


def _cell(value: Cell) -> Cell:
    if isinstance(value, float) and value.is_integer() and abs(value) <= _MAX_WHOLE:
        return int(value)
    return None if value == "" else value


@contextmanager
def _damage_as_value_error(calamine: Any) -> Iterator[None]:
    try:
        yield
    except calamine.PasswordError:
        raise ValueError("this workbook has a password; save a copy without one") from None
    except (KeyboardInterrupt, MemoryError):
        raise
    # A panic in Rust arrives as a BaseException.
    except BaseException as error:
        if "Cell limit" in str(error):
            raise ValueError(
                f"a sheet spans too many cells ({error}); delete stray cells far from the table"
            ) from None
        raise ValueError(
            f"this is not a whole workbook ({error}); open it and save it again, or save it as CSV"
        ) from None
