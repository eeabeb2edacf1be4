"""Columns that grow at the end, while readers keep their shorter view of them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import offsets_of
from assoc._base.caching import cached
from assoc.storage import FormatError, State
from assoc_ext.base.strings import to_utf8
from assoc_ext.index.texts import StringsDamagedError, StringsView

Ids = NDArray[np.int64]
Scores = NDArray[np.float64]

_GROWTH = 1.25


@dataclass(frozen=True, eq=False)
class Growing:
    """An array with room at its end. Only the newest version may be extended."""

    values: NDArray[Any]
    room: NDArray[Any]

    @classmethod
    def of(cls, values: NDArray[Any]) -> Growing:
        """Wrap an array, which is never written to, since it has no room."""
        return cls(values, values)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def nbytes(self) -> int:
        """The bytes held, spare room included."""
        return self.room.nbytes

    def extended(self, more: NDArray[Any]) -> Growing:
        """Return a longer version, of a wider type if `more` has one."""
        if len(more) == 0:
            return self
        old, new = len(self), len(self) + len(more)
        room, dtype = self.room, np.promote_types(self.room.dtype, more.dtype)
        if new > len(room) or dtype != room.dtype:
            room = np.empty((max(new, int(_GROWTH * old)), *room.shape[1:]), dtype)
            room[:old] = self.values
        room[old:new] = more
        return Growing(room[:new], room)

    def erased(self, ids: Ids) -> Growing:
        """Return a version with zeros in the given rows."""
        values = self.values.copy()
        values[ids] = 0
        return Growing.of(values)


@dataclass(frozen=True, eq=False)
class Strings:
    """Strings end to end in UTF-8, with offsets of 32 bits for as long as those are enough."""

    offsets: Growing
    data: Growing

    @classmethod
    def empty(cls) -> Strings:
        """Return a column of no strings."""
        return cls(Growing.of(np.zeros(1, np.uint32)), Growing.of(np.zeros(0, np.uint8)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def nbytes(self) -> int:
        """The bytes held."""
        return self.offsets.nbytes + self.data.nbytes

    @cached
    def view(self) -> StringsView:
        """The column as the kernels read it."""
        return StringsView(self.offsets.values, self.data.values)

    def extended(self, texts: list[str]) -> Strings:
        """Return a longer version."""
        offsets, encoded = to_utf8(texts)
        data = self.data.extended(encoded)
        ends = len(self.data) + offsets[1:]
        offset_type = np.uint32 if len(data) < 2**32 else np.int64
        return Strings(self.offsets.extended(ends.astype(offset_type)), data)

    def take(self, ids: Ids) -> list[str]:
        """Return the given strings."""
        try:
            return self.view.take(ids)
        except StringsDamagedError as error:  # `reporting_damage` would show in a search's latency
            raise damaged(str(error)) from None

    def erased(self, ids: Ids) -> Strings:
        """Return a version in which the strings with these ascending ids are empty."""
        offsets, data = without_rows(self.offsets.values, self.data.values, ids)
        offset_type = np.uint32 if len(data) < 2**32 else np.int64
        return Strings(Growing.of(offsets.astype(offset_type, copy=False)), Growing.of(data))

    def state(self) -> State:
        """Return what is saved."""
        return State({}, {"offsets": self.offsets.values, "utf8": self.data.values})

    @classmethod
    def from_state(cls, state: State, count: int) -> Strings:
        """Check only the ends, so that a mapped file opens at once; `take` checks what it reads."""
        data = state.array("utf8", np.uint8)
        offsets = state.array("offsets", np.uint32 if len(data) < 2**32 else np.int64, (count + 1,))
        state.require(offsets[-1] == len(data), "its strings do not end where their data does")
        return cls(Growing.of(offsets), Growing.of(data))


def without_rows(
    offsets: NDArray[Any], data: NDArray[Any], rows: Ids
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Empty some ascending rows, where row i is `data[offsets[i]:offsets[i + 1]]`."""
    bounds = checked_bounds(offsets, len(data), rows)
    kept = [data[start:end] for start, end in bounds.reshape(-1, 2).tolist()]
    n_dropped = offsets_of(np.diff(bounds)[1::2]).astype(offsets.dtype)
    n_offsets = np.diff(rows + 1, prepend=0, append=len(offsets))
    return offsets - np.repeat(n_dropped, n_offsets), np.concatenate(kept)


def checked_bounds(offsets: NDArray[Any], length: int, rows: Ids) -> Ids:
    """Return 0, the start and the end of each of some ascending rows, and the data's length."""
    own = np.column_stack([offsets[rows], offsets[rows + 1]]).ravel().astype(np.int64)
    bounds = np.concatenate([[0], own, [length]], dtype=np.int64)
    if (bounds[1:] < bounds[:-1]).any():
        raise damaged("its offsets are out of order")
    return bounds


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn the kernels' complaints about strings into the error that a user expects."""
    try:
        yield
    except StringsDamagedError as error:
        raise damaged(str(error)) from None


def damaged(fault: str) -> FormatError:
    """Return the error for damage that shows only once a loaded item is read."""
    return FormatError(f"the index came from a damaged file ({fault}); build and save it anew")
