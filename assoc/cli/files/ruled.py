"""Tables drawn for the eye, as Markdown has them and as database shells print them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from assoc._base import unicode
from assoc.cli.files.cells import Row, trim

Split = Callable[[str], list[str]]

_BARS = "|│┃║"
_RULE = re.compile(r"[-=+:|,;\s\u2500-\u257f]+")
_STROKE = re.compile(r"[-=─━═]{2}|\|[ :]*-")

# DuckDB prints the columns' types between their names and the rule.
_TYPE = re.compile(
    r"u?int[0-9]+|varchar|double|float|boolean|date|time.*|decimal.*|uuid|blob|.*\[\]"
)

# What psql, sqlcmd, MySQL, Oracle, Db2, Spark and others print below a result.
_FOOTER = re.compile(
    r"""\(\d+\ (rows?|row\(s\))(\ affected)?\)
      | \d+\ (rows?|row\(s\)|record\(s\))\ (in\ set|selected|affected|returned)\b.*
      | (Time|Elapsed|Completion\ time):\ \d[-+:.,\dT]*(\ ms.*)?
      | \d+\ rows?\ +(\(\d+\ shown\)\ +)?\d+\ columns?
      | only\ showing\ top\ \d+\ rows?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def is_rule(text: str) -> bool:
    """Tell whether a line is only a stroke across a table, such as ``|---|---|``."""
    return bool(_RULE.fullmatch(text) and _STROKE.search(text))


def is_footer(text: str) -> bool:
    """Tell whether trimmed text is a shell's count of rows, such as ``(2 rows)``."""
    return _FOOTER.fullmatch(unicode.mask_newer(text)) is not None


def drawn_split(lines: Sequence[str]) -> Split | None:
    """Return how to split the lines of a drawn table, if these first lines show one."""
    filled = [line for line in lines if trim(line)]
    for header, rule in pairwise(filled):
        if not is_rule(rule) or is_rule(header):
            continue
        bar = next((bar for bar in _BARS if bar in header), None)
        if bar is not None and re.search(r"[+|\u2502-\u254f\u2551-\u257f]", rule):
            return _split_at_bars(bar, has_border=trim(header).startswith(bar))
        if re.fullmatch(r" *[-=]+( +[-=]+)+ *", rule) and "\t" not in header:
            starts = [stroke.start() for stroke in re.finditer(r"[-=]+", rule)][1:]
            if len(header) > starts[-1] and all(header[at - 1] == " " for at in starts):
                return _split_at_positions(starts)
    return None


def drawn_rows(lines: Iterable[str], split: Split) -> Iterator[Row]:
    """Yield the rows of a drawn table without its rules, and a footer as one cell."""
    n_rows = 0
    for line, text in enumerate(lines, 1):
        inside = trim(trim(text).strip(_BARS))
        if is_footer(inside):
            yield line, [inside]
        elif trim(text) and not is_rule(text):
            cells = split(text)
            n_rows += any(cells)
            if not (n_rows == 2 and "│" in text and all(map(_TYPE.fullmatch, cells))):
                yield line, cells


def _split_at_bars(bar: str, *, has_border: bool) -> Split:
    unescaped_bar = re.compile(rf"(?<!\\){re.escape(bar)}")

    def split(text: str) -> list[str]:
        if has_border:
            text = trim(text).removeprefix(bar).removesuffix(bar)
        return [trim(cell).replace(f"\\{bar}", bar) for cell in unescaped_bar.split(text)]

    return split


def _split_at_positions(starts: list[int]) -> Split:
    def split(text: str) -> list[str]:
        cells = [trim(text[start:end]) for start, end in pairwise([0, *starts, len(text)])]
        # Text in a gap between columns is out of line. One cell too many makes it a bad row.
        is_aligned = not any(trim(text[at - 1 : at]) for at in starts)
        return cells if is_aligned else [*cells, trim(text)]

    return split
