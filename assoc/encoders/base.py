"""What all encoders share: read the items once, then encode them in chunks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from assoc._base.batch import Batch, offsets_of
from assoc._base.checks import unit_count, whole_number
from assoc._base.ram import require_memory
from assoc._base.threads import map_chunks, split_by_work, thread_count
from assoc_ext.base import lists

MAX_ACTIVE = 2**16

# Work is counted in rough nanoseconds.
MIN_WORK = 2e6
MAX_WORK = 5e7

TokenRow = tuple[str | int, ...]

_Checked = TypeVar("_Checked", bound=list[Any] | NDArray[Any])


class Encoder(ABC, Generic[_Checked]):
    """The base of the encoders, each of which is a frozen dataclass of its arguments."""

    size: int

    def encode(self, items: Iterable[Any], *, threads: int | None = None) -> csr_array:
        """Return one pattern for each item.

        Parameters
        ----------
        items : iterable
            A list, generator, NumPy array, or a column of pandas, Polars or Arrow.
        threads : int, optional
            All usable cores by default. The number never changes the result.

        Returns
        -------
        scipy.sparse.csr_array of bool, shape (len(items), size)
        """
        n_threads = thread_count(threads)
        return self._encode(self._read(items, "items"), n_threads).to_csr()

    def _encode(self, items: Any, threads: int) -> Batch:
        """Encode what `_read` returned."""
        if len(items) <= 1:
            return self._encode_chunk(items)
        work_before = np.concatenate([[0], np.cumsum(self._work(items), dtype=np.float64)])
        ranges = split_by_work(work_before, min_work=MIN_WORK, max_work=MAX_WORK, threads=threads)
        chunks = [items[start:end] for start, end in ranges]
        return Batch.concatenate(map_chunks(self._encode_chunk, chunks, threads))

    @abstractmethod
    def _read(self, items: object, name: str) -> _Checked:
        """Check the items, and return them in a form that can be sliced."""

    @abstractmethod
    def _work(self, items: _Checked) -> NDArray[np.float64]:
        """Estimate the nanoseconds that each item takes."""

    @abstractmethod
    def _encode_chunk(self, items: _Checked) -> Batch:
        """Encode checked items on this thread."""

    def _set(self, **arguments: object) -> None:
        """Replace fields by their checked values, which a frozen class otherwise forbids."""
        for name, value in arguments.items():
            object.__setattr__(self, name, value)


def checked_code(size: object, active: object, seed: object) -> dict[str, int]:
    """Check the arguments of an encoder whose patterns have a fixed activity."""
    n_units = unit_count("size", size)
    return {
        "size": n_units,
        "active": whole_number("active", active, low=1, high=min(n_units, MAX_ACTIVE)),
        "seed": whole_number("seed", seed, high=2**64 - 1),
    }


def require_room(n_items: int, active: int) -> None:
    """Refuse at once to make more patterns of a fixed activity than memory holds."""
    # The chunks and their concatenation both hold 4 bytes a unit.
    require_memory(
        8 * n_items * active,
        f"encoding {n_items:,} items with {active:,} active units each",
        "encode fewer items at a time, or lower `active`",
    )


def fixed_activity_batch(
    units: NDArray[np.int32], filled: NDArray[np.bool_], active: int, size: int
) -> Batch:
    """Deal `active` sorted units to each filled row, and leave the other rows empty."""
    return Batch(offsets_of(filled * active), units.ravel(), size)


def lengths(items: list[Any]) -> NDArray[np.float64]:
    """Return the length of each item."""
    return lists.lengths(items).astype(np.float64)
