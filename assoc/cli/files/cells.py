"""Cells, their text, and the rules for comparing column names."""

import datetime
import json
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

from assoc._base import unicode
from assoc_ext.files.columns import trimmed

Cell: TypeAlias = Any
"""Text as it stands in the file or, where the format has types, None, a number, a date, a list or
a dict."""

Row: TypeAlias = tuple[int, Sequence[Cell]]
"""The number of the line on which a row starts, and its cells."""

# White space, and the invisible padding that exports and joined files leave around a value.
_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\x00\ufeff\u200b"

_MAX_NAMES_SHOWN = 12
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")


class Number(str):
    """A number with the digits that its file has. It is valid JSON."""

    __slots__ = ()


def text_of(cell: Cell) -> str:
    """Return a cell as trimmed text, the same whichever format it was saved in."""
    if type(cell) is str:
        return cell.strip(_PADDING)
    # pandas writes whole numbers as 12.0 in a column with gaps.
    return cell.removesuffix(".0") if isinstance(cell, Number) else spelling_of(cell)


def spelling_of(cell: Cell) -> str:
    """Return a cell as a CSV file holds it: text as it is, and dates as in ISO 8601."""
    if isinstance(cell, str):
        return cell
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, bool | list | tuple | dict):
        return json_of(cell)
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, datetime.timedelta) and cell.days > 0:
        hours, rest = divmod(cell, datetime.timedelta(hours=1))
        return f"{hours}{str(rest).removeprefix('0')}"
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    return str(cell)


def json_of(cell: Cell) -> str:
    """Return a cell as JSON, in which a `Number` keeps its digits."""
    if isinstance(cell, Number):
        return str(cell)
    if isinstance(cell, dict):
        fields = (f"{json_of(str(name))}: {json_of(value)}" for name, value in cell.items())
        return "{" + ", ".join(fields) + "}"
    if isinstance(cell, list | tuple):
        return "[" + ", ".join(map(json_of, cell)) + "]"
    if isinstance(cell, float | Decimal):
        return spelling_of(cell) if math.isfinite(cell) else "null"
    is_plain = cell is None or isinstance(cell, str | int)
    return json.dumps(cell if is_plain else spelling_of(cell), ensure_ascii=False)


def is_numeric(text: str) -> bool:
    """Tell whether trimmed text looks like a number, in any country's way of writing one."""
    return _NUMERIC.fullmatch(unicode.mask_newer(text)) is not None


def trim(cell: str) -> str:
    """Return a cell without its padding."""
    return cell.strip(_PADDING)


def texts_of(cells: list[Cell]) -> list[str] | None:
    """Return the `text_of` each cell, or None if one is a list or a dict."""
    if (texts := trimmed(cells, _PADDING)) is not None:
        return texts
    return list(map(text_of, cells)) if {list, dict}.isdisjoint(map(type, cells)) else None


def clean(text: str) -> str:
    """Return an item or a query trimmed, with its accents composed as keyboards type them."""
    return unicode.normalize("NFC", text.strip(_PADDING))


def fold(name: str) -> str:
    """Return a column name in the form in which names are compared."""
    return " ".join(unicode.casefold(unicode.normalize("NFKC", trim(name))).split())


def listing(names: Iterable[str]) -> str:
    """Name some columns in a message."""
    shown = [repr(name[:40]) for name in names]
    if len(shown) > _MAX_NAMES_SHOWN:
        shown[_MAX_NAMES_SHOWN:] = [f"and {len(shown) - _MAX_NAMES_SHOWN:,} more"]
    return ", ".join(shown) or "none"
