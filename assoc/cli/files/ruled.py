"""Tables drawn for the eye, as Markdown has them and as database shells print them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise

from assoc._base import unicode
from assoc.cli.files.cells import Row, trim
from assoc.cli.files.options import Note

Split = Callable[[str], list[str]]

_BARS = "|│┃║"
_RULE = re.compile(r"[-=+:|,;\s\u2500-\u257f]+")
_STROKE = re.compile(r"[-=─━═]{2}|\|[ :]*-")

# What psql, sqlcmd, MySQL, Oracle, Db2, Snowflake, Spark, Hive and others print below a result.
_FOOTER = re.compile(
    r"""\(\d+\ (rows?|row\(s\))(\ affected)?\)
      | \d+\ (rows?|row\(s\)|record\(s\))\ (in\ set|selected|affected|returned|produced)
            (([.,]|\ \().*)?
      | Time:\ [\d.,]+\ ?m?s\b.* | Time\ taken:\ [\d.]+\ seconds.*
      | (Elapsed|Completion\ time):\ \d+[-:][-+:.,\dT]+
      | \d+\ rows?\ +(\(\d+\ shown\)\ +)?\d+\ columns?
      | only\ showing\ top\ \d+\ rows?
    """,
    re.VERBOSE | re.IGNORECASE,
)
# These could be data, so their place decides: psql's count in any language, and DuckDB's.
_TRANSLATED_COUNT = re.compile(r"\([0-9]+ ?[^\s0-9()]+\)")
_BOXED_COUNT = re.compile(r"[│ ]*([0-9]+ rows?( +\([0-9]+ shown\))?|\([0-9]+ shown\))[│ ]*")

# SQLite's shell breaks a longer cell into lines.
_WRAPPED_WIDTH = 60


def is_rule(text: str) -> bool:
    """Tell whether a line is only a stroke across a table, such as ``|---|---|``."""
    return bool(_RULE.fullmatch(text) and _STROKE.search(text))


def is_footer(text: str) -> bool:
    """Tell whether trimmed text is a shell's count of rows, such as ``(2 rows)``."""
    return _FOOTER.fullmatch(unicode.mask_newer(text)) is not None


def may_be_footer(text: str) -> bool:
    """Tell whether trimmed text has the form of a count in any language, such as ``(2 Zeilen)``."""
    return _TRANSLATED_COUNT.fullmatch(text) is not None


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


def drawn_rows(lines: Iterable[str], split: Split, note: Note) -> Iterator[Row]:
    """Yield the rows of a drawn table without its rules, and a footer as one cell."""
    above: list[str] = []
    has_warned = False
    for line, text in _without_decoration(lines):
        inside = trim(trim(text).strip(_BARS))
        if is_rule(text):
            above = []
            continue
        cells = [inside] if is_footer(inside) else split(text)
        if set(cells) == {"·"} and "│" in text:
            note("the shell left rows out where it drew dots; to have them all, export as CSV")
            continue
        if not has_warned and _may_continue(above, cells):
            has_warned = True
            note(
                f"took line {line} as a row; if it goes on with a long cell of the line above,"
                " export the table as CSV"
            )
        yield line, cells
        above = cells


def _without_decoration(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines, but for blank ones and those that only their place gives away."""
    filled = ((line, text) for line, text in enumerate(lines, 1) if trim(text))
    second_before = before = ""
    n_inner_rules = 0
    for (line, text), (_, after) in pairwise(chain(filled, [(0, "")])):
        # DuckDB prints the columns' types between their names and the rule.
        is_types = second_before.startswith("┌") and after.startswith("├") and "│" in before
        n_inner_rules += text.startswith("├")
        is_below_the_rows = n_inner_rules > 1 or (n_inner_rules > 0 and "│" not in text)
        if not (is_types or (is_below_the_rows and _BOXED_COUNT.fullmatch(text))):
            yield line, text
        second_before, before = before, text


def _may_continue(above: list[str], cells: list[str]) -> bool:
    """Tell whether each filled cell lies under one that is as long as SQLite lets a line be."""
    under = [len(upper) for upper, cell in zip(above, cells, strict=False) if cell]
    return bool(under) and all(_WRAPPED_WIDTH - 1 <= length <= _WRAPPED_WIDTH for length in under)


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
