"""JSON Lines, and the single JSON array that is often saved in its place."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import BinaryIO

from assoc.cli.files.cells import Cell, Row, fold, json_of
from assoc.cli.files.grid import empty_sheet
from assoc.cli.files.json_values import json_values
from assoc.cli.files.options import ReadOptions, Tally
from assoc.cli.files.sheet import Sheet
from assoc.cli.files.source import Source
from assoc.cli.files.writing import Results, distinct_names

_SAMPLE_OBJECTS = 1000

_fold_key = lru_cache(maxsize=4096)(fold)


def read(source: Source) -> Sheet:
    """Read objects as rows under their keys, or plain values as one column."""
    keys = _Keys()
    n_values, last = 0, None
    for n_values, (_, last) in enumerate(json_values(source.text, source.options, Tally()), 1):
        if isinstance(last, dict):
            keys.add(last)
        if n_values == _SAMPLE_OBJECTS and keys.are_enough_for(source.options):
            break
    if not n_values:
        return empty_sheet(source.options, source.note)
    if n_values == 1 and _wraps_its_items(last, source.options):
        raise ValueError(
            "this is one JSON object with the items in a list; save that list alone, or one"
            " object a line"
        )
    return Sheet(keys.names or ["1"], _rows(source, keys), source.note, is_typed=True)


def write(file: BinaryIO, results: Results) -> None:
    """Write an object a line."""
    names = distinct_names(results.names)
    for row in results.rows:
        line = json_of(dict(zip(names, row, strict=True))) + "\n"
        # Half of a surrogate pair becomes the escape that JSON has for it.
        file.write(line.encode("utf-8", "backslashreplace"))


class _Keys:
    """The keys of a file's objects. Spellings of a key are one, unless an object has both."""

    def __init__(self) -> None:
        self._seen: dict[str, None] = {}
        self._first_spellings: dict[str, str] = {}
        self._kept_apart: set[str] = set()

    @property
    def names(self) -> list[str]:
        return [key for key in self._seen if self.column_of(key) == key]

    def add(self, fields: dict[str, Cell]) -> None:
        for key in fields:
            if key not in self._seen:
                self._seen[key] = None
                self._first_spellings.setdefault(_fold_key(key), key)
        if len(self._first_spellings) < len(self._seen):
            folded = list(map(_fold_key, fields))
            if len(set(folded)) < len(folded):
                self._kept_apart.update(key for key in folded if folded.count(key) > 1)

    def column_of(self, key: str) -> str:
        folded = _fold_key(key)
        return key if folded in self._kept_apart else self._first_spellings.get(folded, key)

    def are_enough_for(self, options: ReadOptions) -> bool:
        """Tell whether keys that come later in the file can make no difference."""
        known = self._first_spellings
        is_known = (
            fold(name) in known or fold(name.partition(".")[0]) in known for name in options.names
        )
        return bool(options.columns) and not options.keeps_all_columns and all(is_known)


def _rows(source: Source, keys: _Keys) -> Iterator[Row]:
    names, tally = keys.names, Tally()
    known = set(names)
    for line, value in json_values(source.text, source.options, tally):
        if not names:
            yield line, [None if value == {} else value]
        elif value is None or isinstance(value, dict):
            fields = value or {}
            if not known.issuperset(fields):
                respelt = {keys.column_of(key): cell for key, cell in fields.items()}
                fields = respelt | fields
            yield line, _Fields(fields, names)
        else:
            fault = f"line {line} is not a JSON object, as the others are"
            tally.bad_row(line, fault, source.options)
    tally.report(source.note)


def _wraps_its_items(value: Cell, options: ReadOptions) -> bool:
    """Return whether a file's only object looks like ``{"names": ["a", "b"]}``, not like a row."""
    if not isinstance(value, dict):
        return False
    if options.key is not None:
        return any(
            isinstance(value[name], list) for name in value if fold(name) == fold(options.key)
        )
    if options.as_sets:
        return False
    wanted = {fold(part) for name in options.columns for part in (name, name.partition(".")[0])}
    named = [cell for name, cell in value.items() if fold(name) in wanted]
    return any(isinstance(cell, list) and len(cell) > 1 for cell in named or value.values())


class _Fields(Sequence[Cell]):
    """An object as a row. Only the cells asked for are made, however many keys the file has."""

    def __init__(self, fields: dict[str, Cell], names: list[str]) -> None:
        self._fields = fields
        self._names = names

    def __len__(self) -> int:
        return len(self._names)

    def __getitem__(self, at: int) -> Cell:  # type: ignore[override]
        return self._fields.get(self._names[at])
