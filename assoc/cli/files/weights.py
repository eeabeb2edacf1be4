"""A column of weights, as spreadsheets of any country write numbers."""

import math
import re
from collections.abc import Sequence

from assoc._base import unicode
from assoc_ext.files.columns import are_plain_numbers

# How R, pandas, SQL shells, Excel, SAS, Stata and people write a missing number.
_GAPS = {
    *("", "na", "n/a", "n.a.", "<na>", "#n/a", "#na", "nan", "null", "(null)", "<null>", "[null]"),
    *("none", "nil", "missing", "\\n", ".", "..", "?", "-", "--", "\u2013", "\u2014"),
    *("-nan", "#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!"),
}


def _number_form(decimal_mark: str, group_mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group_mark} '\u2019]\d{{3}})+"
    return re.compile(rf"\+?(?=.?\d)({grouped}|\d*)(?:[{decimal_mark}](\d*))?([eE][-+]?\d+)?")


_DECIMAL_POINT = _number_form(".", ",")
_DECIMAL_COMMA = _number_form(",", ".")


def beyond_doubt(text: str, cell: object) -> str:
    """Return a cell's text, but 1.2340 for a true number 1.234, whose point is a decimal one."""
    has_three_decimals = text[-4:-3] == "." and "e" not in text.lower()
    return f"{text}0" if has_three_decimals and type(cell) is not str else text


def is_gap(cell: str) -> bool:
    """Tell whether a trimmed cell, in a column of numbers, says that there is none."""
    return cell.lower() in _GAPS


def is_weight(cell: str) -> bool:
    """Tell whether a trimmed cell is a weight in either convention."""
    return any(not math.isnan(_parse(cell, form)) for form in (_DECIMAL_POINT, _DECIMAL_COMMA))


class WeightReader:
    """Reads a column in batches, all with a decimal point or all with a decimal comma."""

    def __init__(self, delimiter: str | None) -> None:
        self._delimiter = delimiter
        self._forms = [_DECIMAL_POINT, _DECIMAL_COMMA]
        self._doubt = ""

    @property
    def is_in_doubt(self) -> bool:
        """Whether a cell so far, such as 1,234, has two values until a later one decides."""
        return bool(self._doubt) and len(self._forms) > 1

    def examine(self, cells: list[str], lines: Sequence[int]) -> None:
        """Narrow down the convention. Each cell must pass `is_weight`."""
        has_no_news = self._forms == [_DECIMAL_POINT] or "." not in "".join(cells)
        if has_no_news and are_plain_numbers(cells):
            return
        for cell, line in zip(cells, lines, strict=True):
            if "." not in cell and "," not in cell and cell.isascii():
                continue
            values = {form: _parse(cell, form) for form in self._forms}
            self._forms = [form for form, value in values.items() if not math.isnan(value)]
            if not self._forms or (not self._doubt and len(set(values.values())) > 1):
                self._doubt = (
                    f"line {line}: the mark in the weight {cell!r} may set off decimals or"
                    " thousands; save the column without thousands separators, and not with three"
                    " decimals"
                )
            if not self._forms:
                raise ValueError(self._doubt)

    def values(self, cells: list[str]) -> list[float]:
        """Return examined cells as numbers. A gap weighs 0, and a doubt goes to the point."""
        # Semicolons are the mark of the countries where 1.234 is over a thousand.
        if self.is_in_doubt and self._delimiter == ";":
            raise ValueError(self._doubt)
        if self._forms[0] is _DECIMAL_POINT and are_plain_numbers(cells):
            return list(map(float, cells))
        return [_parse(cell, self._forms[0]) for cell in cells]


def _parse(cell: str, form: re.Pattern[str]) -> float:
    """Return the value of `cell`, or NaN if it is not a finite number of this form."""
    if unicode.is_decimal(cell):
        value = float(cell)
    elif match := form.fullmatch(unicode.normalize("NFKC", unicode.mask_newer(cell))):
        whole, decimals, exponent = match.groups("")
        value = float(f"0{''.join(filter(str.isdecimal, whole))}.{decimals}0{exponent}")
    else:
        return 0.0 if is_gap(cell) else math.nan
    return value if math.isfinite(value) else math.nan
