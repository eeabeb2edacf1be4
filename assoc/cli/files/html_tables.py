"""A table in HTML, which is what many web applications export under the name .xls."""

from collections.abc import Iterator
from functools import partial
from html.parser import HTMLParser

from assoc._base import unicode
from assoc.cli.files import lines
from assoc.cli.files.cells import Row
from assoc.cli.files.formats import FORMATS, WORKBOOK_SUFFIXES
from assoc.cli.files.grid import read_grid
from assoc.cli.files.sheet import Sheet
from assoc.cli.files.source import Source

# The HTML standard's own limits.
_MAX_COLSPAN, _MAX_ROWSPAN = 1000, 65534

_TABLE_SUFFIXES = (*FORMATS["csv"].suffixes, *FORMATS["tsv"].suffixes, *WORKBOOK_SUFFIXES)


def read(source: Source) -> Sheet:
    """Read the rows of a page's tables, one table after another."""
    options = source.options
    if next(_rows(source), None) is not None:
        return read_grid(partial(_rows, source), options, source.note)
    if options.format or options.expects_table or source.suffix in _TABLE_SUFFIXES:
        raise ValueError(
            "this is markup without an HTML table; save it as CSV or .xlsx, or give --format lines"
        )
    source.note("this is markup without an HTML table, so each line is an item")
    return lines.read(source)


def _rows(source: Source) -> Iterator[Row]:
    """Yield the rows, which count as lines from 1."""
    parser = _TableParser()
    n_rows = 0
    for chunk in source.text.chunks():
        parser.feed(chunk)
        yield from enumerate(parser.rows, n_rows + 1)
        n_rows += len(parser.rows)
        parser.rows.clear()
    parser.close()
    yield from enumerate(parser.rows, n_rows + 1)


class _TableParser(HTMLParser):
    """Gathers `rows`. HTML lets a cell or a row end where the next one starts."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._row: list[str] = []
        self._cell: list[str] | None = None
        self._colspan = self._rowspan = 1
        self._spanning: dict[int, tuple[str, int]] = {}  # by column: its text, and the rows left

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._end_cell()
            self._cell = []
            spans = dict(attrs)
            self._colspan = _span(spans.get("colspan"), _MAX_COLSPAN)
            self._rowspan = _span(spans.get("rowspan"), _MAX_ROWSPAN)
        elif tag == "tr":
            self._end_row()
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self._cell is not None and self.cdata_elem is None:  # not a script or a style
            self._cell.append(data)

    def parse_marked_section(self, i: int, report: object = 1) -> int:
        # Excel writes <![if ...]>, and the base class asserts on what it does not know.
        return self.parse_bogus_comment(i)

    def close(self) -> None:
        super().close()
        self._end_row()

    def _end_cell(self) -> None:
        if self._cell is None:
            return
        self._continue_spans()
        text, self._cell = " ".join("".join(self._cell).split()), None
        for cell in [text, *[""] * (self._colspan - 1)]:
            if self._rowspan > 1:
                self._spanning[len(self._row)] = cell, self._rowspan - 1
            self._row.append(cell)

    def _continue_spans(self) -> None:
        """Fill the next columns that a cell of a row above reaches down into."""
        while (column := len(self._row)) in self._spanning:
            text, n_rows = self._spanning.pop(column)
            if n_rows > 1:
                self._spanning[column] = text, n_rows - 1
            self._row.append(text)

    def _end_row(self) -> None:
        self._end_cell()
        if self._row:
            self._continue_spans()
            self.rows.append(self._row)
            self._row = []


def _span(value: str | None, limit: int) -> int:
    return min(max(int(value[:9]), 1), limit) if value and unicode.is_decimal(value) else 1
