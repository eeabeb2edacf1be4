"""The Willshaw matrices that one would write with NumPy, Roaring bitmaps or SciPy."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyroaring import BitMap
from scipy.sparse import csr_array

import assoc


@dataclass(frozen=True)
class Load:
    """Random pairs at a load of Knoblauch et al. (2010), Table 2, and half cues for some."""

    active: int
    pairs: int
    n_cues: int
    size: int = 20_000

    @cached_property
    def addresses(self) -> csr_array:
        return assoc.patterns.random(self.pairs, self.size, self.active, rng=1)

    @cached_property
    def contents(self) -> csr_array:
        return assoc.patterns.random(self.pairs, self.size, self.active, rng=2)

    @cached_property
    def cues(self) -> csr_array:
        return assoc.patterns.corrupt(self.addresses[: self.n_cues], keep=0.5, rng=3)

    def stored(self, layout: str, threads: int = 1) -> assoc.Willshaw:
        memory = assoc.Willshaw(self.size, self.size, layout=layout)
        memory.store(self.addresses, self.contents, threads=threads)
        return memory


LOADS = [
    Load(4, 33_561, n_cues=20_000),
    Load(14, 410_162, n_cues=10_000),
    Load(141, 40_294, n_cues=4_000),
    Load(737, 2_509, n_cues=2_000),
]


def index_table(patterns: csr_array) -> np.ndarray:
    """Return patterns of one activity as a (count, active) array of indices."""
    return patterns.indices.reshape(patterns.shape[0], -1).astype(np.intp)


def numpy_store(load: Load) -> np.ndarray:
    """OR each packed content into its address's rows."""
    n_words = -(-load.size // 64)
    rows = np.zeros((load.size, n_words), dtype=np.uint64)
    content = np.zeros(64 * n_words, dtype=bool)
    for address, units in zip(index_table(load.addresses), index_table(load.contents), strict=True):
        content[units] = True
        rows[address] |= np.packbits(content, bitorder="little").view(np.uint64)
        content[units] = False
    return rows


def scipy_store(load: Load) -> csr_array:
    return load.addresses.T @ load.contents


def packed_rows(memory: assoc.Willshaw) -> np.ndarray:
    """Read a memory's matrix into the form that `numpy_store` builds."""
    rows = np.zeros((memory.address_size, -(-memory.content_size // 64) * 8), dtype=np.uint8)
    for start in range(0, len(rows), 500):
        units = [[unit] for unit in range(start, min(start + 500, len(rows)))]
        packed = np.packbits(memory.potentials(units) > 0, axis=1, bitorder="little")
        rows[start : start + 500, : packed.shape[1]] = packed
    return rows.view(np.uint64)


def ones_of(words: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little").view(bool))


def numpy_recall_one(rows: np.ndarray, cue: np.ndarray) -> np.ndarray:
    return ones_of(np.bitwise_and.reduce(rows[cue]))


def numpy_recall(rows: np.ndarray, cues: np.ndarray) -> list[np.ndarray]:
    return [numpy_recall_one(rows, cue) for cue in cues]


def roaring_rows(rows: np.ndarray, *, runs: bool) -> list[BitMap]:
    """Return a bitmap for each row, with or without run-length containers."""
    return [
        BitMap(array("I", ones_of(row).astype(np.uint32).tobytes()), optimize=runs) for row in rows
    ]


def roaring_recall_one(bitmaps: list[BitMap], cue: list[int]) -> BitMap:
    """The answer stays a bitmap, which spares this peer the cost of listing it."""
    return BitMap.intersection(*[bitmaps[unit] for unit in cue])


def roaring_recall(bitmaps: list[BitMap], cues: list[list[int]]) -> list[BitMap]:
    return [BitMap.intersection(*[bitmaps[unit] for unit in cue]) for cue in cues]


def scipy_recaller(memory: assoc.Willshaw) -> Callable[[csr_array], csr_array]:
    """Return recall by a sparse product and a threshold, for cues of one activity."""
    matrix = memory.to_scipy()
    matrix.data = matrix.data.astype(np.int16)

    def recall(cues: csr_array) -> csr_array:
        return (cues.astype(np.int16) @ matrix) >= cues.indptr[1]

    return recall
