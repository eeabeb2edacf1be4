"""From the rows of any format to the items, keys, weights and tags that the user chose."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Any

from assoc._base import unicode
from assoc.cli.files.cells import Cell, clean, fold, listing
from assoc.cli.files.options import ReadOptions, Tally
from assoc.cli.files.sheet import Block, Field, Sheet
from assoc.cli.files.tokens import TokenSet, parse_tokens, token_set
from assoc.cli.files.weights import WeightReader, beyond_doubt, is_gap, is_weight
from assoc_ext.files.columns import are_plain_numbers

# A batch ends once it has this many characters or tokens, or the items that the options allow.
BATCH_SIZE = 1 << 21


@dataclass
class Items:
    """Texts, or else `sets` of tokens, with their keys, weights and tags if those were chosen."""

    texts: list[str] = field(default_factory=list)
    keys: list[str] | None = None
    weights: list[float] | None = None
    tags: list[list[str]] | None = None
    sets: list[TokenSet] | None = None

    @property
    def values(self) -> list[str] | list[TokenSet]:
        """The texts or the sets, as `Index.add` takes them."""
        return self.texts if self.sets is None else self.sets

    def extend(self, more: "Items") -> None:
        """Append the next items of the same file."""
        for column in fields(self):
            if values := getattr(more, column.name):
                if getattr(self, column.name) is None:
                    setattr(self, column.name, [])
                getattr(self, column.name).extend(values)


def item_batches(sheet: Sheet, options: ReadOptions) -> Iterator[Items]:
    """Yield the items of a sheet in batches. Rows without text or key are skipped."""
    selection = _Selection(sheet, options)
    batch, size = Items(), 0
    for block in sheet.blocks(selection.positions):
        items = selection.items_of(block)
        batch.extend(items)
        size += sum(map(len, items.values))
        is_full = size >= BATCH_SIZE or len(batch.values) >= options.batch_items
        if is_full and not selection.weight_reader.is_in_doubt:
            yield selection.weighed(batch)
            batch, size = Items(), 0
    selection.finish()
    if batch.values:
        yield selection.weighed(batch)


class _Selection:
    """Draws the chosen columns from rows, and keeps count of what is worth a remark."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self._sheet, self._options, self._tally = sheet, options, Tally()
        self._key = None if options.key is None else sheet.field(options.key)
        self._weight = None if options.weight is None else sheet.field(options.weight)
        self._tags = [sheet.field(name) for name in options.tags]
        self._others = [field for field in (self._key, self._weight, *self._tags) if field]
        self._columns = [sheet.field(name) for name in options.columns] or [
            _only_column(sheet, self._others)
        ]
        self._as_sets = options.as_sets
        if options.as_molecules is None and "smiles" in fold(sheet.names[self._columns[0].at]):
            sheet.note("took the SMILES for text; to compare molecules, give --encoder molecules")
        self.weight_reader = WeightReader(sheet.delimiter)
        self._unweighed: list[str] = []
        self._key_hashes = array("q")
        self._last_row: tuple[int, list[Cell]] | None = None
        # The first column is read too, since that is where a row of totals says what it is.
        self.positions = sorted({0, *(field.at for field in (*self._columns, *self._others))})

    def items_of(self, block: Block) -> Items:
        """Return the items of the next rows, as yet without weights."""
        from assoc_ext.base.lists import python_hashes

        lines = block.lines

        def cells_of(field: Field) -> list[Cell]:
            return field.within(block.columns[field.at])

        values = self._values(list(map(cells_of, self._columns)), lines)
        keys = self._key.texts(cells_of(self._key), lines) if self._key else None
        weights = self._weight.texts(cells_of(self._weight), lines) if self._weight else None
        if self._weight and weights and self._sheet.is_typed:
            weights = list(map(beyond_doubt, weights, cells_of(self._weight)))
        kept = self._usable(lines, values, keys, weights)
        keeps_all = all(kept)

        def kept_of(column: list[Any]) -> list[Any]:
            return column if keeps_all else list(compress(column, kept))

        items = Items(sets=kept_of(values)) if self._as_sets else Items(kept_of(values))
        if keys is not None:
            items.keys = kept_of(keys)
            self._key_hashes.frombytes(python_hashes(items.keys).tobytes())
        if weights is not None:
            self.weight_reader.examine(kept_of(weights), kept_of(lines))
            self._unweighed += kept_of(weights)
        if self._tags:
            items.tags = kept_of(self._tags_of(list(map(cells_of, self._tags)), lines))
        if items.values:
            last = len(kept) - 1 - kept[::-1].index(True)
            self._last_row = lines[last], [cells[last] for cells in block.columns.values()]
        return items

    def weighed(self, batch: Items) -> Items:
        """Give the items since the last call their weights."""
        if self._weight:
            batch.weights = self.weight_reader.values(self._unweighed)
            self._unweighed = []
        return batch

    def finish(self) -> None:
        """Make the remarks, once every row has been seen."""
        import numpy as np

        note = self._sheet.note
        for chosen in (*self._columns, *self._others):
            chosen.require_found()
        self._tally.report(note)
        if self._last_row is None:
            raise ValueError("there are no items in it")
        self._sheet.note_totals(*self._last_row)
        hashes = np.sort(self._key_hashes)
        if n_repeats := np.count_nonzero(hashes[1:] == hashes[:-1]):
            note(f"{n_repeats:,} row(s) repeat an earlier key, and replace its item")

    def _values(self, columns: list[list[Cell]], lines: list[int]) -> list[str] | list[TokenSet]:
        """Return the text or the set of each row. A lone column of mostly lists holds sets."""
        if self._as_sets is None and (filled := [c for c in columns[0] if c not in (None, "")]):
            n_lists = sum(isinstance(cell, list) for cell in filled)
            self._as_sets = len(columns) == 1 and 2 * n_lists > len(filled)
        if self._as_sets:
            rows = zip(lines, *columns, strict=True)
            return [self._set_of(cells, line) for line, *cells in rows]
        texts = [
            field.texts(cells, lines) for field, cells in zip(self._columns, columns, strict=True)
        ]
        if self._options.keeps_spelling and len(texts) == 1:
            cells = zip(columns[0], texts[0], strict=True)
            return [cell if text and type(cell) is str else text for cell, text in cells]
        if len(texts) > 1:
            texts = [[" ".join(filter(None, parts)) for parts in zip(*texts, strict=True)]]
        return [text if text.isascii() else unicode.normalize("NFC", text) for text in texts[0]]

    def _set_of(self, cells: list[Cell], line: int) -> TokenSet:
        tokens: list[str | int] = []
        for column, cell in zip(self._columns, cells, strict=True):
            values = column.values(cell, line)
            try:
                tokens += token_set(values) if isinstance(cell, list) else parse_tokens(values[0])
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None
        return tuple(dict.fromkeys(tokens))

    def _tags_of(self, columns: list[list[Cell]], lines: list[int]) -> list[list[str]]:
        return [
            [
                clean(tag)
                for column, cell in zip(self._tags, cells, strict=True)
                for tag in column.values(cell, line)
                if tag
            ]
            for line, *cells in zip(lines, *columns, strict=True)
        ]

    def _usable(
        self,
        lines: list[int],
        values: Sequence[str | TokenSet],
        keys: list[str] | None,
        weights: list[str] | None,
    ) -> list[bool]:
        """Return which rows make items, and count the others."""
        kept = [True] * len(lines)
        for what, column in (("set" if self._as_sets else "text", values), ("key", keys)):
            for at, value in enumerate(column) if column and not all(column) else ():
                if kept[at] and not value:
                    kept[at] = False
                    remark = f"skipped {{count}} row(s) with empty {what}, first on line {{line}}"
                    self._tally.add(remark, lines[at])
        for at, weight in enumerate(weights) if weights and not are_plain_numbers(weights) else ():
            if not kept[at]:
                continue
            if is_gap(weight):
                self._tally.add(
                    "{count} empty weight(s) count as 0, first on line {line}", lines[at]
                )
            elif not is_weight(weight):
                kept[at] = False
                fault = (
                    f"line {lines[at]}: the weight {weight[:40]!r} is not a number from 0 up;"
                    " correct it or leave the cell empty"
                )
                self._tally.bad_row(lines[at], fault, self._options)
        return kept


def _only_column(sheet: Sheet, taken: list[Field]) -> Field:
    """Return the one column that can hold the text."""
    free = sorted(set(range(len(sheet.names))) - {field.at for field in taken})
    # A column without a name is a trailing delimiter, or the row numbers that pandas writes.
    named = [at for at in free if sheet.names[at]] or free
    if len(named) == 1:
        return Field(sheet.names[named[0]], named[0])
    raise ValueError(
        f"say which column holds the text with --column; there are {listing(sheet.names)}"
        + sheet.hint
    )
