"""Rows of cells under a header, as CSV and workbooks have them: find the header, then the data."""

import statistics
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from assoc._base import unicode
from assoc.cli.files.cells import Cell, Row, fold, is_numeric, listing, text_of
from assoc.cli.files.options import Note, ReadOptions, Tally
from assoc.cli.files.ruled import is_footer, is_rule, may_be_footer
from assoc.cli.files.sheet import Block, Sheet, is_column_number
from assoc.cli.files.weights import is_gap

TextRow = tuple[int, list[str]]

_SAMPLE_ROWS = 200
_MAX_ROWS_ABOVE_HEADER = 50


@dataclass(frozen=True)
class Header:
    """The names of the columns, on line 0 if the file has none, and the rows that showed them."""

    line: int
    names: list[str]
    has_wanted_names: bool
    sample: list[TextRow]
    is_underlined: bool = False

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.names)

    @property
    def below(self) -> list[TextRow]:
        """The first rows of data."""
        return [row for row in self.sample if row[0] > self.line]

    @property
    def regularity(self) -> float:
        """The share of rows that are as wide as the header."""
        widths = [len(cells) for line, cells in self.sample if line >= self.line]
        # Lines above the header count against it unless the names vouch for it.
        return widths.count(self.width) / len(widths if self.has_wanted_names else self.sample)


def find_header(rows: Iterable[Row], options: ReadOptions) -> Header | None:
    """Return the header among the first rows, or None if there is none where the user said."""
    texts = (
        (line, list(map(text_of, cells))) for line, cells in rows if line >= (options.header or 0)
    )
    filled = list(islice((row for row in texts if any(row[1])), _SAMPLE_ROWS))
    sample = [row for row in filled if not _is_decoration(row[1])]
    if not sample or (options.header and sample[0][0] != options.header):
        return None
    widths = Counter(len(cells) for _, cells in sample)
    usual_width = max(widths, key=lambda width: (widths[width], width))
    if options.header == 0:
        return Header(0, _numbers(usual_width), False, sample)

    wanted = {fold(name) for name in options.names if not is_column_number(name, usual_width)}
    top = sample[: _MAX_ROWS_ABOVE_HEADER if options.header is None else 1]
    named = [row for row in top if wanted and wanted <= set(map(fold, row[1]))]
    if all(map(unicode.is_decimal, wanted)):
        named = named[:1] if named and named[0] is top[0] else []
    candidates = named or top
    # A spreadsheet pads a title with empty cells to the width of the table.
    has_second_column = any(any(cells[1:]) for _, cells in sample)
    full = [row for row in candidates if any(row[1][1:]) or not has_second_column]
    usual_filled = statistics.median(_n_filled(cells) for _, cells in sample)
    fitting = (
        row
        for row in full
        if len(row[1]) == usual_width and (named or 2 * _n_filled(row[1]) >= usual_filled)
    )
    line, names = next(fitting, (full or candidates)[0])
    is_underlined = any(own == line + 1 and _is_rule(cells) for own, cells in filled)
    return Header(line, names, bool(named), sample, is_underlined)


def read_grid(rows: Callable[[], Iterable[Row]], options: ReadOptions, note: Note) -> Sheet:
    """Return the data under the header. Each call of `rows` starts from the top."""
    header = find_header(rows(), options)
    if header is not None:
        body = Body(header, options, note, Tally())
        return body.sheet(body.accepted(rows()))
    if options.header:
        raise ValueError("there is no header on that line; check --header")
    return empty_sheet(options, note)


def empty_sheet(options: ReadOptions, note: Note) -> Sheet:
    """Return the sheet of a file with nothing in it, which lacks no column."""
    return Sheet(list(dict.fromkeys(options.names)) or ["1"], iter(()), note)


def _confirmed(header: Header, options: ReadOptions, note: Note) -> Header:
    """Return the header, or none if it is data. Remark on a doubt, and refuse a toss-up."""
    n_above = sum(line < header.line for line, _ in header.sample)
    if not header.has_wanted_names:
        if _has_a_weight(header, options.weight):
            note(
                f"took line {header.line} as an item, since its weight is a number; if it is the"
                f" header, give --header {header.line}"
            )
            return replace(header, line=0, names=_numbers(header.width))
        _refuse_if_ambiguous(header, options)
        # Whoever gives columns by number often has a file without names.
        is_by_number = any(is_column_number(name, header.width) for name in options.names)
        if is_by_number or not _is_unlike_the_data(header):
            note(
                f"took {listing(header.names)} on line {header.line} as the header; if it is an"
                " item, give --header 0"
            )
    if n_above:
        note(f"skipped {n_above:,} line(s) above the header on line {header.line}")
    return header


def _has_a_weight(header: Header, weight: str | None) -> bool:
    if weight is None or not is_column_number(weight, header.width) or _is_numbering(header.names):
        return False
    return is_numeric(header.names[int(weight) - 1])


def _refuse_if_ambiguous(header: Header, options: ReadOptions) -> None:
    next_lines = [line - header.line for line, _ in header.below[:2]]
    if header.width == 1 and next_lines == [2, 3] and not header.is_underlined:
        raise ValueError(
            f"line {header.line} may be the header or a title above it; name its column, or give"
            " the header's line as --header"
        )
    for name in options.names:
        is_both = is_column_number(name, header.width) and name in header.names
        if is_both and header.names[int(name) - 1] != name and not _is_numbering(header.names):
            raise ValueError(
                f"{name} may be a column's number, or the name {name!r} on line {header.line}; give"
                f" --header 0 if that line is an item, or --header {header.line} if it has names"
            )


def _is_numbering(names: list[str]) -> bool:
    """Tell whether these are the names 0, 1, 2, ... that pandas gives to columns without any."""
    given = [name for name in names if name]
    return bool(given) and given == [str(number) for number in range(len(given))]


def _is_unlike_the_data(header: Header) -> bool:
    """Tell whether the header has no digit, above a column that has one in every cell."""
    if any(map(_has_digit, header.names)):
        return False
    columns = zip(header.names, *(cells for _, cells in header.below), strict=False)
    return any(
        name and len(cells) > 1 and all(map(_has_digit, cells)) and not is_gap(name)
        for name, *cells in columns
    )


class Body:
    """Picks the data out of the rows under a header, and counts what it leaves out.

    Once it `has_begun`, a row of its `width` is data unless it has one of the `doubtful_starts`.
    """

    def __init__(self, header: Header, options: ReadOptions, note: Note, tally: Tally) -> None:
        self.header = header if options.header is not None else _confirmed(header, options, note)
        self.width = header.width
        self.doubtful_starts = {"", self.header.names[0]}
        self.has_begun = False
        self._options, self._note, self._tally = options, note, tally
        self._rule: list[str] | None = None
        self._is_first = True
        # Some programs end every row but the header with a delimiter.
        widths = Counter(len(cells) for _, cells in header.below)
        self._max_width = self.width + (widths[self.width + 1] > max(1, widths[self.width]))
        if self._max_width > self.width:
            tally.add(
                "rows have one cell more than the header on line {line}, which was taken for a"
                " trailing delimiter; if their cells are shifted, mend the header or add quotes",
                header.line,
            )

    def sheet(self, rows: Iterator[Row] | Callable[[Collection[int]], Iterator[Block]]) -> Sheet:
        """Return the sheet of the rows that were accepted."""
        line = self.header.line
        hint = f" (header on line {line}; to read it otherwise, give --header or --delimiter)"
        return Sheet(self.header.names, rows, self._note, hint if line else "")

    def accepted(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield the data among all of a file's rows."""
        for line, found in rows:
            if (cells := self.accept(line, found)) is not None:
                yield line, cells
        self.finish()

    def accept(self, line: int, cells: Sequence[Cell]) -> Sequence[Cell] | None:
        """Return one cell for each column, or None if the row is not data."""
        header, width, tally = self.header, self.width, self._tally
        if self.has_begun and len(cells) == width and text_of(cells[0]) not in self.doubtful_starts:
            return cells
        texts = list(map(text_of, cells))
        if line <= header.line or texts == self._rule:
            return None
        if not any(texts):
            # A table that is written out again keeps each row in its place.
            return _padded(cells, width) if self._options.keeps_all_columns else None
        is_first, self._is_first = self._is_first, False
        # In a single column, a footer is as wide as any row.
        self.has_begun = width > 1
        if is_first and header.line and _is_rule(texts):
            self._rule = texts
            self.doubtful_starts.add(texts[0])
        elif _is_footer(texts) or (len(cells) == 1 and self._follows_a_query(texts[0])):
            tally.add("skipped {count} line(s) of a query's footer, first on line {line}", line)
        elif header.line and (width > 1 or self._rule) and texts == header.names:
            tally.add("skipped {count} repeat(s) of the header", line)
        elif any(texts[width:]) or (len(cells) > self._max_width and self._options.skip_bad_rows):
            fault = (
                f"line {line} has {len(cells)} cells where the table has {width} columns; put"
                " quotes around cells that contain the delimiter, or give --delimiter or --header"
            )
            tally.bad_row(line, fault, self._options)
        else:
            return _fitted(cells, line, width, self._max_width, tally)
        return None

    def _follows_a_query(self, lone_cell: str) -> bool:
        """In a plain single column, such a cell is as likely to be an item."""
        return (self.width > 1 or self._rule is not None) and may_be_footer(lone_cell)

    def finish(self) -> None:
        """Say what was left out."""
        self._tally.report(self._note)


def _fitted(
    cells: Sequence[Cell], line: int, width: int, max_width: int, tally: Tally
) -> list[Cell]:
    """Return one cell for each column, from a row that may lack some or have empty ones over."""
    if len(cells) > max_width:
        tally.add(
            "{count} row(s) have more cells than the header, first on line {line}; the extra ones"
            " are empty, but a delimiter outside quotes may have shifted the rest"
            " (--skip-bad-rows leaves such rows out)",
            line,
        )
    elif len(cells) < width:
        tally.add("{count} row(s) have fewer cells than the header, first on line {line}", line)
    return _padded(cells, width)


def _padded(cells: Sequence[Cell], width: int) -> list[Cell]:
    return [*cells[:width], *[""] * (width - len(cells))]


def _is_decoration(texts: list[str]) -> bool:
    return _is_rule(texts) or _is_footer(texts)


def _is_rule(texts: list[str]) -> bool:
    return is_rule(" ".join(texts))


def _is_footer(texts: list[str]) -> bool:
    return not any(texts[1:]) and is_footer(texts[0])


def _has_digit(text: str) -> bool:
    return any(map(str.isdecimal, unicode.mask_newer(text)))


def _n_filled(texts: list[str]) -> int:
    return len(texts) - texts.count("")


def _numbers(width: int) -> list[str]:
    return [str(number + 1) for number in range(width)]
