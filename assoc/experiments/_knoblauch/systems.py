"""The other memories that the paper discusses, each composed from the library's parts.

Each function stores the pairs and returns a `System`. Contents have a fixed activity, and every
network recalls that many winners, so that none needs a threshold tuned to the data.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from assoc import patterns
from assoc.experiments._knoblauch.simulation import Sparse, matrix_with_rows
from assoc.memories.lookup import LookupTable
from assoc.memories.willshaw import Willshaw

HIDDEN_SIZE = 2000
HIDDEN_ACTIVE = 12
KANERVA_FAN_OUT = 200
KANERVA_STORING, KANERVA_RECALLING = 48, 24
"""A partial cue has other winners than its address, so a pair is stored under more of them."""
DILUTED_SHARE = 0.6


class System(NamedTuple):
    """A filled memory: a function from cues to contents, and the bytes that it holds."""

    recall: Callable[[Sparse], Sparse]
    nbytes: int


def single_layer(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return one Willshaw matrix (section 2.2)."""
    memory = _filled(addresses, contents)
    return System(lambda cues: memory.recall(cues, winners=_activity(contents)), memory.nbytes)


def two_layers(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return two matrices, joined by a random hidden pattern for each pair (section 2.3)."""
    hidden = patterns.random(addresses.shape[0], HIDDEN_SIZE, HIDDEN_ACTIVE, rng=rng)
    return _chained(_filled(addresses, hidden), hidden, contents, HIDDEN_ACTIVE)


def kanerva(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return a fixed random first layer, and a second that learns from its winners."""
    projection = patterns.random(addresses.shape[1], HIDDEN_SIZE, KANERVA_FAN_OUT, rng=rng)
    first = matrix_with_rows(projection, "golomb")
    hidden = first.recall(addresses, winners=KANERVA_STORING)
    return _chained(first, hidden, contents, KANERVA_RECALLING)


def naive_table(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return lists of each pattern's units, all compared with every cue (5.3)."""
    sizes = np.diff(addresses.indptr)

    def recall(cues: Sparse) -> Sparse:
        overlaps = (cues.astype(np.int32) @ addresses.T.astype(np.int32)).toarray()
        unions = np.diff(cues.indptr)[:, np.newaxis] + sizes - overlaps
        best: Sparse = contents[np.argmax(overlaps / unions, axis=1)]
        return best

    lists = (addresses.indices, addresses.indptr, contents.indices, contents.indptr)
    return System(recall, sum(array.nbytes for array in lists))


def compressed_table(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return the table held by address unit and Golomb-coded (5.4)."""
    table = LookupTable(addresses.shape[1], contents.shape[1], layout="golomb")
    table.store(addresses, contents)
    table.compact()
    return System(table.recall, table.nbytes)


def diluted_table(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return the compressed table with part of each address erased (section 5.2)."""
    return compressed_table(patterns.corrupt(addresses, keep=DILUTED_SHARE, rng=rng), contents, rng)


def covariance_rule(addresses: Sparse, contents: Sparse, rng: np.random.Generator) -> System:
    """Return a linear memory whose 32-bit weights are the units' covariances (appendix C)."""
    together = (addresses.T.astype(np.float64) @ contents.astype(np.float64)).toarray()
    by_chance = np.outer(addresses.sum(axis=0), contents.sum(axis=0)) / addresses.shape[0]
    weights = (together - by_chance).astype(np.float32)

    def recall(cues: Sparse) -> Sparse:
        potentials: NDArray[np.float32] = cues.astype(np.float32) @ weights
        winners = np.argsort(-potentials, axis=1, kind="stable")[:, : _activity(contents)]
        return csr_array(patterns.from_indices(winners.tolist(), contents.shape[1]))

    return System(recall, weights.nbytes)


SYSTEMS: dict[str, Callable[[Sparse, Sparse, np.random.Generator], System]] = {
    "single layer": single_layer,
    "two layers": two_layers,
    "Kanerva": kanerva,
    "covariance rule": covariance_rule,
    "naive table": naive_table,
    "compressed table": compressed_table,
    "diluted table": diluted_table,
}


def _activity(contents: Sparse) -> int:
    return contents.nnz // contents.shape[0]


def _filled(addresses: Sparse, contents: Sparse) -> Willshaw:
    memory = Willshaw(addresses.shape[1], contents.shape[1], layout="golomb")
    memory.store(addresses, contents)
    memory.compact()
    return memory


def _chained(first: Willshaw, hidden: Sparse, contents: Sparse, n_winners: int) -> System:
    second = _filled(hidden, contents)

    def recall(cues: Sparse) -> Sparse:
        return second.recall(first.recall(cues, winners=n_winners), winners=_activity(contents))

    return System(recall, first.nbytes + second.nbytes)
