"""SMILES files: a structure on each line, and after it a name or further columns."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from assoc.cli.files.cells import Row, listing, trim
from assoc.cli.files.options import ReadOptions, Tally
from assoc.cli.files.sheet import find_column, is_column_number
from assoc.cli.files.source import Source
from assoc.cli.files.structures import (
    Structures,
    name_column,
    note_other_structures,
    structure_column,
)

# What is spelt like a structure or a fingerprint, whether or not it is a possible one.
_STRUCTURE = re.compile(
    r"(?=.*[A-Za-z*])(?:\[[^\[\]]*\]|Cl|Br|[BCNOPSFIbcnops*0-9=#$:/\\.()%~<>+@-])+( \|.*\|)?"
    r"|(?:0x)?[0-9A-Fa-f]{4,}"
)
# The first field, with the extension that CXSMILES puts between bars, and the mark that ends it.
_FIRST_FIELD = re.compile(r'("[^"]*"|[^\s,;]*(?: \|[^|]*\|)?) *([\t,;]?)')
_MAX_COLUMNS = 10_000


@dataclass(frozen=True)
class _Layout:
    """Where a line has its structure and its name. Without a delimiter, each line shows its own."""

    structure_at: int = 0
    name_at: int = 1
    delimiter: str | None = None
    is_name_last: bool = False

    def cells(self, text: str) -> tuple[str, str]:
        found = split_line(text, self.delimiter)
        if self.is_name_last and self.delimiter in (",", " "):
            # Names are full of both, as 2,4-dinitrophenol and ethyl alcohol are.
            found[self.name_at :] = [self.delimiter.join(filter(None, found[self.name_at :]))]
        fields = dict(enumerate(found))
        return fields.get(self.structure_at, ""), fields.get(self.name_at, "")


def read(source: Source) -> Structures:
    """Return the structures and their names, without titles, header and comments."""
    if len(source.options.columns) > 1:
        raise ValueError("a molecule is in one column; give --column once")
    return Structures.of(_rows(source), source.note)


def split_line(text: str, delimiter: str | None = None) -> list[str]:
    """Return the fields of a line.

    No SMILES has white space, a comma or a semicolon, so the first of those is the delimiter. After
    a space, all up to a tab is one name, unless the space was given as the `delimiter`.
    """
    text = text.strip(" \ufeff")
    first = _FIRST_FIELD.match(text)
    assert first is not None  # each part of it may be empty
    rest = text[first.end() :]
    if delimiter == " ":
        fields = [first[1], *rest.split()]
    elif delimiter in (None, first[2]):
        fields = [first[1], *_split(rest, first[2] or "\t")]
    else:
        fields = _split(text, delimiter)
    return [_unquoted(trim(field)) for field in fields]


def is_header(text: str) -> bool:
    """Tell whether a line names a column of SMILES."""
    return _headings(text, None) is not None


def lacks_header(opening: str) -> bool:
    """Tell whether a table's first lines start with SMILES, and none of them names a column."""
    lines = opening.split("\n", 2)[:2]
    starts = [split_line(text)[0] for text in lines if trim(text)]
    return bool(starts) and all(map(_STRUCTURE.fullmatch, starts)) and not is_header(lines[0])


def _split(text: str, delimiter: str) -> list[str]:
    if not text.endswith('"') and f'"{delimiter}' not in text:
        return text.split(delimiter)
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return text.split(delimiter)


def _unquoted(field: str) -> str:
    is_quoted = len(field) >= 2 and field[0] == field[-1] == '"'
    return field[1:-1].replace('""', '"') if is_quoted else field


def _rows(source: Source) -> Iterator[Row]:
    options, tally = source.options, Tally()
    layout, header = _layout([], options.delimiter, options), None
    has_begun = options.header == 0
    for line, text in enumerate(source.text.lines(), 1):
        if line <= (options.header or 0):
            if line == options.header:
                layout = _layout(*_fields_and_delimiter(text, options.delimiter), options)
            has_begun = True
        elif not has_begun and (headings := _headings(text, options.delimiter)):
            layout, header, has_begun = _layout(*headings, options), trim(text), True
            if layout is not None and not options.columns:
                note_other_structures(headings[0], layout.structure_at, source.note)
            if options.key is None and len(headings[0]) > 1 and name_column(headings[0]) is None:
                source.note("took the first other column for the names; choose another with --key")
        elif trim(text).strip(",;") and not trim(text).startswith("#") and trim(text) != header:
            structure, name = ("", "") if layout is None else layout.cells(text)
            has_begun = has_begun or _STRUCTURE.fullmatch(structure) is not None
            if not has_begun:
                tally.add("skipped {count} line(s) of title, first on line {line}", line)
            elif layout is None:
                break
            else:
                yield line, (structure, name)
    if layout is None:
        raise ValueError(f"no header names {listing(options.names)}; give a column's number")
    if not has_begun:
        raise ValueError(
            "no line starts with SMILES; if they are in another column, give it with --column"
        )
    tally.report(source.note)


def _fields_and_delimiter(text: str, delimiter: str | None) -> tuple[list[str], str]:
    delimiter = delimiter or next((mark for mark in "\t,;" if mark in text), " ")
    return split_line(trim(text).removeprefix("#").lstrip(" "), delimiter), delimiter


def _headings(text: str, delimiter: str | None) -> tuple[list[str], str] | None:
    """Return the names of the columns and their delimiter, if this line is a header."""
    fields, delimiter = _fields_and_delimiter(text, delimiter)
    at = structure_column(fields)
    if at is None or (at and _STRUCTURE.fullmatch(fields[0]) and len(fields[0]) > 2):
        return None
    # A sentence, such as "My SMILES from last week", is a title.
    if delimiter == " " and at and len(fields) > 2 and name_column(fields) is None:
        return None
    return fields, delimiter


def _layout(headings: list[str], delimiter: str | None, options: ReadOptions) -> _Layout | None:
    """Return the layout, or None if the options name columns and there is no header as yet."""
    if not headings and not all(is_column_number(name, _MAX_COLUMNS) for name in options.names):
        return None

    def position(name: str) -> int:
        at = find_column(headings, name) if headings else int(name) - 1
        if at is None:
            raise ValueError(f"no column is named {name!r}; there are {listing(headings)}")
        return at

    structure_at = position(options.columns[0]) if options.columns else structure_column(headings)
    structure_at = structure_at or 0
    name_at = name_column(headings) if options.key is None else position(options.key)
    if name_at is None:
        name_at = 1 if structure_at == 0 else 0
    # The last column of two may have spaces in it.
    is_plain = not headings and max(structure_at, name_at) <= 1 and options.delimiter is None
    if (delimiter == " " and len(headings) == 2 and structure_at == 0) or is_plain:
        delimiter = None
    return _Layout(structure_at, name_at, delimiter, structure_at < name_at == len(headings) - 1)
