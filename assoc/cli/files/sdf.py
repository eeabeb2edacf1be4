"""SD files: for each molecule a title, a table of atoms and bonds, data fields, and `$$$$`."""

import re
from collections.abc import Iterator

from assoc.cli.files.cells import Row, fold, listing, trim
from assoc.cli.files.source import Source
from assoc.cli.files.structures import Structures

_COUNTS = re.compile(r"[ 0-9]{6}.*[Vv][23]000\s*")
_FIELD_NAME = re.compile(r">[^<]*<([^>]*)>")
_HEADER_LINES = 3


def read(source: Source) -> Structures:
    """Return each record's table, under its title or the data field that --key names."""
    if source.options.columns:
        raise ValueError("an SD file holds its structures in no column; leave out --column")
    return Structures.of(_rows(source), source.note, "molblock")


def _rows(source: Source) -> Iterator[Row]:
    key = source.options.key
    field_names: dict[str, None] = {}
    for line, record in _records(source):
        # A blank line too many or too few before the counts would shift the whole table.
        counts_at = next((at for at, text in enumerate(record) if _COUNTS.fullmatch(text)), None)
        counts_at = _HEADER_LINES if counts_at is None else counts_at
        title_at = max(counts_at - _HEADER_LINES, 0)
        name = record[title_at] if counts_at >= _HEADER_LINES else ""
        if key is not None:
            fields = _data_fields(record[counts_at:])
            field_names |= dict.fromkeys(fields)
            name = next((value for own, value in fields.items() if fold(own) == fold(key)), "")
        # The second line says whether the coordinates are flat, which decides the stereochemistry.
        program = record[counts_at - 2] if 2 <= counts_at <= len(record) else ""
        yield line + title_at, ("\n".join(["", program, "", *record[counts_at:], ""]), name)
    if key is not None and fold(key) not in map(fold, field_names):
        raise ValueError(f"no data field is named {key!r}; there are {listing(field_names)}")


def _records(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line's number and the lines of each record that is not blank."""
    record: list[str] = []
    first_line, table_end = 1, 0
    for line, text in enumerate(source.text.lines(), 1):
        if text.startswith("$$$$"):
            if any(map(trim, record)):
                yield first_line, record
            record, first_line, table_end = [], line + 1, 0
            continue
        # Files that were joined with `cat` may have nothing between one table and the next.
        if table_end and _COUNTS.fullmatch(text):
            start = max(len(record) - _HEADER_LINES, table_end)
            if not _FIELD_NAME.match(record[start - 1]):
                yield first_line, record[:start]
                record, first_line, table_end = record[start:], first_line + start, 0
        record.append(text)
        if text.startswith("M  END"):
            table_end = len(record)
    if any(map(trim, record)):
        yield first_line, record


def _data_fields(lines: list[str]) -> dict[str, str]:
    """Return the first line of each field's value."""
    values = zip(map(_FIELD_NAME.match, lines), lines[1:], strict=False)
    return {heading[1]: value for heading, value in values if heading}
