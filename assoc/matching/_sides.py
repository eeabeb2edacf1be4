"""Turn the cells of tables into distinct records of weighted words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from assoc._base import unicode
from assoc._base.batch import offsets_of
from assoc._base.threads import MAX_NANOSECONDS, MIN_NANOSECONDS, map_chunks, split_by_work
from assoc_ext.base import lists, strings
from assoc_ext.encoders import words
from assoc_ext.matching import statistics
from assoc_ext.matching.sides import SideView

Rows = NDArray[np.int64]
Columns = Sequence[list[str]]
_Scalar = TypeVar("_Scalar", bound=np.generic)

MAX_WORDS = 128
"""The words of a cell that count. It bounds the cost of scoring a pair."""

NO_BLOCK = -1

# A column of more words a cell than a name has is a description, and counts for less.
_WORDS_IN_A_NAME = 8
# So does one of numbers alone, which are often prices or running ids.
_NUMBERS_ONLY = 0.5
# A row says too little if it lacks a column that this share of rows have, and all that it has
# is in columns of less than this share of that one's weight, as a city without a name is.
_USUALLY_FILLED = 0.8
_MINOR = 0.7
_NS_PER_CHARACTER = 20
# Odd, so that different blocks get different salts.
_SALT = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Side:
    """A table's records. Identical ones are searched once, so copies cost nothing.

    The distinct records are numbered in order of their block of `exact`, then of their first row.
    """

    records: words.Records  # by row
    weights: NDArray[np.float32]  # by word
    salts: NDArray[np.uint64]  # by row
    numbers: Rows  # of each row's distinct record; -1 for a row that can match nothing
    rows: Rows  # the first of each distinct record
    blocks: Rows  # of each distinct record
    hashes: NDArray[np.uint64]  # of each distinct record, with its block

    def __len__(self) -> int:
        return len(self.rows)

    def view(self) -> SideView:
        """Return what the kernels read."""
        return SideView(
            self.records, aligned(self.weights), aligned(self.rows), aligned(self.salts)
        )

    def copies(self) -> tuple[Rows, Rows]:
        """Return (starts, rows): distinct record i is in `rows[starts[i]:starts[i + 1]]`."""
        rows = np.flatnonzero(self.numbers >= 0)
        starts = offsets_of(np.bincount(self.numbers[rows], minlength=len(self)))
        return starts, rows[np.argsort(self.numbers[rows], kind="stable")]


def aligned(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Return an array that a kernel may read. Dask hands a worker some that start at any byte."""
    return np.require(array, requirements="A")


def prepare(tables: Sequence[Columns], keys: Sequence[Columns], threads: int) -> list[Side]:
    """Return the side of each table. Rarity is taken over them all.

    `keys` has each table's columns of `exact`.
    """
    counts, known_keys, parts = statistics.WordCounts(), dict[tuple[str, ...], int](), []
    for columns, key_columns in zip(tables, keys, strict=True):
        records = _split(columns, threads)
        blocks = _blocks(key_columns, len(records), known_keys)
        salts = blocks.astype(np.uint64) * _SALT
        hashes = statistics.record_hashes(records) ^ salts
        weights, is_telling = _weigh_columns(records, len(columns))
        numbers, rows = _distinct(is_telling, blocks, hashes)
        counts.count(records, rows)
        parts.append((records, weights, (salts, numbers, rows, blocks[rows], hashes[rows])))
    return [
        Side(records, counts.weigh(records, weights), *rest) for records, weights, rest in parts
    ]


def _split(columns: Columns, threads: int) -> words.Records:
    lengths = sum(lists.lengths(cells) + 1 for cells in columns)
    work_before = _NS_PER_CHARACTER * offsets_of(np.asarray(lengths))

    def split(chunk: tuple[int, int]) -> words.Records:
        cells: list[str] = []
        for column in columns:
            cells += column[slice(*chunk)]
        return words.split(*strings.to_code_points(cells), len(columns), MAX_WORDS, False)

    chunks = split_by_work(
        work_before, min_work=MIN_NANOSECONDS, max_work=MAX_NANOSECONDS / 10, threads=threads
    )
    parts = map_chunks(split, chunks, threads)
    for part, n_before in zip(
        parts, np.cumsum([0, *(len(p.letters) for p in parts)]), strict=False
    ):
        part.words["start"] += n_before
    return words.Records(
        offsets_of(np.concatenate([np.diff(part.starts) for part in parts])),
        np.concatenate([part.words.view(np.uint8) for part in parts]).view(parts[0].words.dtype),
        np.concatenate([part.letters for part in parts]),
    )


def _blocks(key_columns: Columns, n_rows: int, known: dict[tuple[str, ...], int]) -> Rows:
    """Give each row's key a number. As in SQL, a key with a missing part equals no other."""
    if not key_columns:
        return np.zeros(n_rows, np.int64)
    keys = zip(*(map(_key_text, column) for column in key_columns), strict=True)
    numbers = (known.setdefault(key, len(known)) if all(key) else NO_BLOCK for key in keys)
    return np.fromiter(numbers, np.int64, n_rows)


def _key_text(cell: str) -> str:
    return unicode.normalize("NFC", cell.strip())


def _distinct(
    is_telling: NDArray[np.bool_], blocks: Rows, hashes: NDArray[np.uint64]
) -> tuple[Rows, Rows]:
    """Return the `numbers` and `rows` of a side."""
    usable = np.flatnonzero(is_telling & (blocks != NO_BLOCK))
    usable = usable[np.argsort(blocks[usable], kind="stable")]
    numbers = np.full(len(blocks), -1, np.int64)
    numbers[usable], firsts = statistics.number_distinct(hashes[usable])
    return numbers, usable[firsts]


def _weigh_columns(
    records: words.Records, n_columns: int
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Return each column's weight, and which rows say enough to be matched.

    Names count, and cities, prices and long descriptions count little.
    """
    weights, has_words = np.ones(n_columns, np.float32), np.diff(records.starts) > 0
    if n_columns == 1:
        return weights, has_words
    hashes, n_words, n_with_digit = statistics.describe_columns(records, n_columns)
    best_variety, heaviest_lacking = np.zeros((2, len(records)))
    for column in np.flatnonzero(n_words):
        is_filled = hashes[column] != 0
        filled = hashes[column][is_filled]
        variety = (len(statistics.number_distinct(filled)[1]) / len(filled)) ** 0.5
        brevity = min(1.0, _WORDS_IN_A_NAME * len(filled) / n_words[column])
        is_numbers = n_with_digit[column] > 0.95 * n_words[column]
        weights[column] = variety * brevity**1.5 * (_NUMBERS_ONLY if is_numbers else 1)
        np.maximum(best_variety, variety * is_filled, out=best_variety)
        if len(filled) >= _USUALLY_FILLED * len(records):
            np.maximum(heaviest_lacking, weights[column] * ~is_filled, out=heaviest_lacking)
    return weights, has_words & (best_variety >= _MINOR * heaviest_lacking)
