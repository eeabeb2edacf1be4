"""The Willshaw matrices that one would write with NumPy, Roaring bitmaps or SciPy."""

from array import array
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyroaring import BitMap
from scipy.sparse import csc_array, csr_array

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


def scipy_store(load: Load) -> csc_array:
    return load.addresses.T @ load.contents


def ones_of(words: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little").view(bool))


def numpy_recall(rows: np.ndarray, cues: np.ndarray) -> list[np.ndarray]:
    return [ones_of(np.bitwise_and.reduce(rows[cue])) for cue in cues]


def roaring_rows(rows: np.ndarray) -> list[BitMap]:
    lists = (array("I", ones_of(row).astype(np.uint32).tobytes()) for row in rows)
    return [BitMap(units, optimize=False) for units in lists]


def with_runs(bitmaps: list[BitMap]) -> list[BitMap]:
    """Return copies that use run-length containers wherever those are smaller."""
    return [BitMap(bitmap, optimize=True) for bitmap in bitmaps]


def roaring_bytes(bitmaps: list[BitMap]) -> int:
    return sum(len(bitmap.serialize()) for bitmap in bitmaps)


def roaring_recall(bitmaps: list[BitMap], cues: list[list[int]]) -> list[BitMap]:
    """Leave the answers as bitmaps, which spares this peer the cost of listing them."""
    return [BitMap.intersection(*[bitmaps[unit] for unit in cue]) for cue in cues]


def scipy_recall(matrix: csr_array, cues: np.ndarray) -> list[np.ndarray]:
    return [
        np.flatnonzero(np.bincount(matrix[cue].indices, minlength=matrix.shape[1]) == len(cue))
        for cue in cues
    ]
