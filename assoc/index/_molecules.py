"""How an index keeps and scores molecules and fingerprints."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from assoc._base.batch import offsets_of
from assoc.encoders.chemistry import FingerprintEncoder, Molecule, unpack
from assoc.index._arrays import Ids, Scores, Strings, damaged
from assoc.index._items import ItemColumn
from assoc.index._scoring import Scorer, Shortlist
from assoc.index._selection import Selection
from assoc.storage import State
from assoc_ext.base import lists
from assoc_ext.index.id_filter import IdFilter

_BITS_AT_ONCE = 1 << 24
# Ties are common among Tanimoto scores, and one at the cut costs a second search.
_SPARE_CANDIDATES = 4


@dataclass(frozen=True, eq=False)
class MoleculeColumn(ItemColumn):
    """Each item's SMILES, if it has one, and its fingerprint, so that RDKit is asked only once.

    A fingerprint is a string with a character for each one: the number of zeros before it. UTF-8
    then serves as a variable-byte code, in which most ones take a byte.
    """

    size: int
    smiles: Strings
    gaps: Strings

    @classmethod
    def empty(cls, encoder: FingerprintEncoder) -> Self:
        """Return a column of no items."""
        return cls(encoder.size, Strings.empty(), Strings.empty())

    @property
    def nbytes(self) -> int:
        return self.smiles.nbytes + self.gaps.nbytes

    def extended(self, checked: list[Molecule]) -> Self:
        gaps = [text for part in self._parts(checked) for text in _to_gaps(part, self.size)]
        smiles = self.smiles.extended([molecule.smiles for molecule in checked])
        return replace(self, smiles=smiles, gaps=self.gaps.extended(gaps))

    def take(self, ids: Ids) -> list[Molecule]:
        return list(map(Molecule, self.bits(ids), self.smiles.take(ids)))

    def results(self, ids: Ids) -> list[str]:
        smiles = self.smiles.take(ids)
        if all(smiles):
            return smiles
        return [text or bits.hex() for text, bits in zip(smiles, self.bits(ids), strict=True)]

    def bits(self, ids: Ids) -> list[bytes]:
        """Return the packed fingerprints of the given items."""
        parts = self._parts(self.gaps.take(ids))
        return [bits for part in parts for bits in _from_gaps(part, self.size)]

    def demerits(
        self, queries: list[Molecule], starts: Ids, ids: Ids, scores: Scores
    ) -> NDArray[np.int64]:
        return self.smiles.view.differ([query.smiles for query in queries], starts, ids, scores)

    def erased(self, ids: Ids, live: IdFilter) -> Self:
        return replace(self, smiles=self.smiles.erased(ids), gaps=self.gaps.erased(ids))

    def state(self) -> State:
        state = State({})
        state.add_part("smiles", self.smiles.state())
        state.add_part("gaps", self.gaps.state())
        return state

    def restored(self, state: State, count: int) -> Self:
        smiles, gaps = (Strings.from_state(state.part(name), count) for name in ("smiles", "gaps"))
        return replace(self, smiles=smiles, gaps=gaps)

    def _parts(self, rows: list[Any]) -> list[list[Any]]:
        step = _BITS_AT_ONCE // self.size
        return [rows[start : start + step] for start in range(0, len(rows), step)]


def _to_gaps(molecules: list[Molecule], size: int) -> list[str]:
    patterns = unpack(molecules, size)
    gaps = np.diff(patterns.indices, prepend=-1) - 1
    firsts = patterns.indptr[:-1][patterns.activities > 0]
    gaps[firsts] = patterns.indices[firsts]
    text = gaps.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
    return [text[start:end] for start, end in pairwise(patterns.indptr.tolist())]


def _from_gaps(texts: list[str], size: int) -> list[bytes]:
    activities = lists.lengths(texts)
    gaps = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), "<u4")
    totals = offsets_of(gaps.astype(np.int64) + 1)
    units = totals[1:] - 1 - np.repeat(totals[offsets_of(activities)[:-1]], activities)
    if units.max(initial=0) >= size:
        raise damaged("a fingerprint is too long")
    bits = np.zeros((len(texts), size), np.bool_)
    bits[np.repeat(np.arange(len(texts)), activities), units] = True
    return [row.tobytes() for row in np.packbits(bits, axis=1, bitorder="little")]


class MoleculeScorer(Scorer[MoleculeColumn]):
    """Gives the Tanimoto similarity, which the table has exactly unless it holds MinHash codes."""

    @property
    def _is_exact(self) -> bool:
        return isinstance(self.encoder, FingerprintEncoder)

    def n_candidates(self, k: int) -> int:
        return k + _SPARE_CANDIDATES if self._is_exact else super().n_candidates(k)

    def scored_candidates(
        self, queries: list[Molecule], k: int, count: int, selection: Selection | None
    ) -> tuple[Shortlist, Scores]:
        shortlist = self.nearest(self.encoder._encode_chunk(queries), count, selection)
        if self._is_exact:
            return shortlist, shortlist.similarity
        scores = [
            _tanimoto(int.from_bytes(query.bits), int.from_bytes(bits))
            for query, ids in zip(queries, shortlist.by_query(), strict=True)
            for bits in self.items.bits(ids)
        ]
        return shortlist, np.array(scores, np.float64)


def _tanimoto(a: int, b: int) -> float:
    return (a & b).bit_count() / max((a | b).bit_count(), 1)
