"""The tags of an index's items, and the way back from a tag to its items."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import offsets_of
from assoc._base.columns import as_list, describe, is_missing
from assoc.index._arrays import Growing, Ids, Strings, checked_bounds, without_rows
from assoc.index._keys import Key, Keys
from assoc.index._runs import Runs
from assoc.storage import State
from assoc_ext.base import lists

TagRow = tuple[str, ...]

_WIDTHS: dict[str, Any] = {
    "uint8": np.uint8,
    "uint16": np.uint16,
    "uint32": np.uint32,
    "uint64": np.uint64,
}


def read_tags(tags: object) -> list[TagRow]:
    """Return the distinct tags of each item. A missing value stands for none."""
    return [
        (given,) if type(given) is str else _read_row(given, row)
        for row, given in enumerate(as_list(tags, "tags"))
    ]


def _read_row(given: object, row: int) -> TagRow:
    if is_missing(given):
        return ()
    is_collection = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    tags = as_list(given, "tags") if is_collection else [given]
    for tag in tags:
        if not isinstance(tag, str):
            raise TypeError(
                f"row {row} of tags has {describe(tag)}, not a string; convert it with str"
            )
    return tuple(sorted({str.__str__(tag) for tag in tags}))


class _ByTag(NamedTuple):
    """The tags of consecutive items as an inverted index: by number, and then by id."""

    end_id: int
    numbers: NDArray[Any]
    ids: NDArray[Any]

    @property
    def nbytes(self) -> int:
        return self.numbers.nbytes + self.ids.nbytes


@dataclass(frozen=True, eq=False)
class Tags:
    """Each tag's name once. Item i has the tags `numbers[offsets[i]:offsets[i + 1]]`."""

    names: Keys
    offsets: Growing
    numbers: Growing
    runs: Runs[_ByTag] = field(default_factory=Runs)

    @classmethod
    def none(cls, count: int) -> Tags:
        """Return the tags of items that have none."""
        no_numbers = Growing.of(np.zeros(0, np.uint8))
        return cls(Keys(), Growing.of(np.zeros(count + 1, np.uint8)), no_numbers)

    @property
    def nbytes(self) -> int:
        """The bytes held."""
        return sum(part.nbytes for part in (self.names, self.offsets, self.numbers, self.runs))

    def extended(self, rows: list[TagRow]) -> Tags:
        """Return a version with the tags of the next items."""
        tags = list(chain.from_iterable(rows))
        distinct: list[Key] = list(dict.fromkeys(tags))
        known = self.names.find(distinct)
        new = [tag for tag, number in zip(distinct, known, strict=True) if number < 0]
        known[known < 0] = len(self.names) + np.arange(len(new))
        number_of = dict(zip(distinct, known.tolist(), strict=True))
        numbers = np.fromiter(map(number_of.__getitem__, tags), np.int64, len(tags))
        ends = len(self.numbers) + lists.lengths(rows).cumsum()
        return Tags(
            self.names.extended(new),
            self.offsets.extended(_narrowed(ends)),
            self.numbers.extended(_narrowed(numbers)),
            self.runs,
        )

    def take(self, ids: Ids) -> list[TagRow]:
        """Return the tags of the items with these ascending ids."""
        offsets, numbers = self._numbers_of(ids)
        names = list(map(str, self.names.take(numbers.astype(np.int64))))
        return [tuple(names[start:end]) for start, end in pairwise(offsets.tolist())]

    def ids_with(self, tag: str) -> Ids:
        """Return the ascending ids of the items that have a tag, removed ones included."""
        (number,) = self.names.find([tag]).tolist()
        parts = [np.zeros(0, np.int64)]
        for run in self.runs.covering(len(self.offsets) - 1, self._by_tag):
            if len(run.numbers) and 0 <= number <= int(run.numbers[-1]):
                sought = run.numbers.dtype.type(number)  # a wider type would convert the array
                start, end = (run.numbers.searchsorted(sought, side) for side in ("left", "right"))
                parts.append(run.ids[start:end])
        return np.concatenate(parts, dtype=np.int64, casting="unsafe")

    def erased(self, ids: Ids) -> Tags:
        """Return a version without the tags of these ascending ids, or names that only they had."""
        offsets, numbers = without_rows(self.offsets.values, self.numbers.values, ids)
        theirs = np.unique(self._numbers_of(ids)[1])
        unused = theirs[~np.isin(theirs, numbers) & (theirs < len(self.names))]
        names = self.names.erased(unused.astype(np.int64))
        return Tags(names, Growing.of(offsets), Growing.of(numbers))

    def state(self) -> State:
        """Return what is saved."""
        arrays = {"offsets": self.offsets.values, "numbers": self.numbers.values}
        state = State({name: array.dtype.name for name, array in arrays.items()}, arrays)
        state.values["count"] = len(self.names)
        return state.add_part("names", self.names.typed.state())

    @classmethod
    def from_state(cls, state: State, count: int) -> Tags:
        """Check only the ends, so that a mapped file opens at once."""
        names = Keys(Strings.from_state(state.part("names"), state.integer("count")))
        offsets = state.array("offsets", _WIDTHS[state.choice("offsets", _WIDTHS)], (count + 1,))
        numbers = state.array("numbers", _WIDTHS[state.choice("numbers", _WIDTHS)])
        state.require(offsets[-1] == len(numbers), "its tags do not end where their data does")
        return cls(names, Growing.of(offsets), Growing.of(numbers))

    def _numbers_of(self, ids: Ids) -> tuple[Ids, NDArray[Any]]:
        """Return the offsets and the numbers of the given items alone."""
        bounds = checked_bounds(self.offsets.values, len(self.numbers), ids)
        starts, ends = bounds[1:-1:2], bounds[2::2]
        offsets = offsets_of(ends - starts)
        places = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], ends - starts)
        return offsets, self.numbers.values[places]

    def _by_tag(self, start: int, end: int) -> _ByTag:
        ids = np.arange(start, end, dtype=np.int64)
        offsets, numbers = self._numbers_of(ids)
        order = np.argsort(numbers, kind="stable")
        return _ByTag(end, numbers[order], np.repeat(_narrowed(ids), np.diff(offsets))[order])


def _narrowed(values: NDArray[np.int64]) -> NDArray[Any]:
    return values.astype(np.min_scalar_type(values.max(initial=0)))
