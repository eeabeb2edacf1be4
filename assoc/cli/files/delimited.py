"""CSV and TSV, and the tables that Markdown and database shells draw."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, dropwhile, islice
from typing import BinaryIO

from assoc._base import unicode
from assoc._base.printing import inert
from assoc.cli.files.cells import Cell, spelling_of, trim
from assoc.cli.files.grid import Body, Header, empty_sheet, find_header, read_grid
from assoc.cli.files.options import ReadOptions, Tally
from assoc.cli.files.ruled import drawn_rows, drawn_split
from assoc.cli.files.sheet import Sheet
from assoc.cli.files.source import Source
from assoc.cli.files.splitting import NO_DELIMITER, Lines, Splitter
from assoc.cli.files.writing import Results

_DELIMITERS = ",;\t|"
_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 1 << 21
_MAX_LINES_ABOVE_RULE = 8
_FENCE = re.compile(r"\s*```[0-9A-Za-z_]*\s*")

# What a spreadsheet would compute: text behind one of these signs, unless it is a plain amount.
_FORMULA = re.compile(r"[\t\r]|[\s\x00\ufeff]*[-+=@\uff0b\uff0d\uff1d\uff20]")
_AMOUNT = re.compile(r" *(-+|[-+][$£€]?[.,]?\d[\d.,'\xa0\u202f ]*([eE][-+]?\d+)?[%$£€]?) *")


def read(source: Source) -> Sheet:
    """Read a table. The names that were asked for help to find its header and its delimiter."""
    options, tally = source.options, Tally()
    forced = options.delimiter or _declared_delimiter(source)
    start, sample = _sample(source)
    if not sample and not options.header:
        return empty_sheet(options, source.note)

    if forced in (None, "|") and (split := drawn_split(sample[:_MAX_LINES_ABOVE_RULE])):
        note_once = cache(source.note)  # the first rows are read twice
        return read_grid(lambda: drawn_rows(_lines(source), split, note_once), options, source.note)

    is_tsv = options.format == "tsv" or (not options.format and source.suffix in (".tsv", ".tab"))
    delimiter, header = _choose_delimiter(start, sample, forced, "\t" if is_tsv else ",", options)
    body = Body(header, options, source.note, tally)
    # Starting at the header keeps a quote in a title from swallowing it.
    lines = Lines(_line_lists(source), body.header.line or start)
    blocks = partial(Splitter(lines, delimiter, options, tally).blocks, body)
    return replace(body.sheet(blocks), delimiter=delimiter)


def write(file: BinaryIO, results: Results) -> None:
    """Write CSV or TSV that a spreadsheet opens rightly, and in which it finds no formula."""
    if results.is_for_file:
        # Without the mark, Excel takes UTF-8 for the local code page.
        file.write(codecs.BOM_UTF8)
    if not results.is_for_file and file.isatty():
        names, *rows = (
            [inert(spelling_of(c)) for c in row] for row in [results.names, *results.rows]
        )
        results = replace(results, names=names, rows=rows)
    text = codecs.getwriter("utf-8")(file, "backslashreplace")
    writer = csv.writer(text, delimiter="\t" if results.format == "tsv" else ",")
    writer.writerow(map(_never_a_formula, results.names))
    writer.writerows(map(_never_a_formula, row) for row in results.rows)


def _never_a_formula(cell: Cell) -> str:
    """Return a cell's text, behind an apostrophe if it could pass for a formula."""
    text = spelling_of(cell)
    is_formula = _FORMULA.match(text) and not _AMOUNT.fullmatch(unicode.mask_newer(text))
    return f"'{text}" if is_formula else text


def _declared_delimiter(source: Source) -> str | None:
    declared = re.match(r'"?sep=(.)"?[,;\t ]*(\n|$)', source.text.opening, re.IGNORECASE)
    return declared.group(1) if declared else None


def _line_lists(source: Source) -> Iterator[list[str]]:
    """Yield the lines, with blank ones in place of a Markdown fence."""
    is_fenced = source.text.opening.lstrip().startswith("```")
    for lines in source.text.line_lists():
        yield ["" if _FENCE.fullmatch(text) else text for text in lines] if is_fenced else lines


def _sample(source: Source) -> tuple[int, list[str]]:
    """Return the number of the first line that may be the header, and some lines from there."""
    n_skipped = max((source.options.header or 1) - 1, _declared_delimiter(source) is not None)
    lines = islice(enumerate(_lines(source), 1), n_skipped, None)
    start, sample, n_characters = 0, [], 0
    for line, text in islice(dropwhile(lambda own: not trim(own[1]), lines), _SAMPLE_LINES):
        start = start or line
        sample.append(text)
        n_characters += len(text)
        if n_characters > _SAMPLE_CHARACTERS:
            break
    return start, sample


def _lines(source: Source) -> Iterator[str]:
    return chain.from_iterable(_line_lists(source))


def _choose_delimiter(
    start: int, sample: list[str], forced: str | None, usual: str, options: ReadOptions
) -> tuple[str, Header]:
    """Return the delimiter that gives the wanted names and the most even rows, and its header."""

    def header_with(delimiter: str) -> Header | None:
        tolerant = replace(options, skip_bad_rows=True)
        rows = Splitter(Lines([sample]), delimiter, tolerant, Tally()).rows()
        return find_header(((line + start - 1, cells) for line, cells in rows), options)

    def is_plausible(header: Header) -> bool:
        return header.width > 1 and (header.has_wanted_names or header.regularity > 0.5)

    def merit(delimiter: str) -> tuple[bool, bool, float]:
        header = headers[delimiter]
        return header.has_wanted_names, header.width > 1, header.regularity

    headers = {
        delimiter: header
        for delimiter in forced or usual + _DELIMITERS.replace(usual, "")
        if (header := header_with(delimiter)) and (forced or is_plausible(header))
    }
    one_column = None if forced else header_with(NO_DELIMITER)
    if one_column is not None and (one_column.has_wanted_names or not headers):
        headers[NO_DELIMITER] = one_column
    if not headers:
        if options.header:
            raise ValueError("there is no header on that line; check --header")
        raise ValueError("its first lines hold no row of a table; check --quoting and --format")
    # Among equals, max keeps the first: the delimiter that the file's name suggests.
    best = max(headers, key=merit)
    return best, headers[best]
