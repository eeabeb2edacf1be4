"""The kinds of item that an index holds, and how each is kept."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from assoc.encoders import Vectors
from assoc.encoders.base import Encoder, TokenRow
from assoc.index._accents import accent_demerits, typed_accents
from assoc.index._anagrams import Anagrams
from assoc.index._arrays import Growing, Ids, Scores, Strings, damaged
from assoc.index._prefixes import PrefixRun
from assoc.index._runs import Runs
from assoc.storage import State
from assoc_ext.index.id_filter import IdFilter


class ItemColumn(ABC):
    """An immutable column of items. `checked` items are those that the encoder has read."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The bytes held."""

    @abstractmethod
    def extended(self, checked: Any) -> Self:
        """Return a longer version."""

    @abstractmethod
    def take(self, ids: Ids) -> Any:
        """Return the given items, in a form that can be encoded and added again."""

    def results(self, ids: Ids) -> list[Any]:
        """Return the given items as the user gets them."""
        items: list[Any] = self.take(ids)
        return items

    @abstractmethod
    def demerits(self, queries: Any, starts: Ids, ids: Ids, scores: Scores) -> NDArray[np.int64]:
        """Return what breaks a tie before the weight does: 0 for the query itself, else more.

        Query q has the candidates `ids[starts[q]:starts[q + 1]]`.
        """

    @abstractmethod
    def erased(self, ids: Ids, live: IdFilter) -> Self:
        """Return a version without a trace of the ascending ids, which `live` does not admit."""

    @abstractmethod
    def state(self) -> State:
        """Return what is saved."""

    @abstractmethod
    def restored(self, state: State, count: int) -> Self:
        """Return saved items of this kind."""


@dataclass(frozen=True, eq=False)
class TextColumn(ItemColumn):
    """Texts as they were added, with the ways to find them by spelling and by prefix."""

    strings: Strings
    anagrams: Anagrams
    prefixes: Runs[PrefixRun] = field(default_factory=Runs)  # built by the first completion

    @classmethod
    def empty(cls, encoder: Encoder[Any]) -> Self:
        """Return a column of no texts."""
        return cls(Strings.empty(), Anagrams())

    @property
    def nbytes(self) -> int:
        return self.strings.nbytes + self.anagrams.nbytes + self.prefixes.nbytes

    def extended(self, checked: list[str]) -> Self:
        strings = self.strings.extended(checked)
        return type(self)(strings, self.anagrams.covering(strings), self.prefixes)

    def take(self, ids: Ids) -> list[str]:
        return self.strings.take(ids)

    def demerits(
        self, queries: list[str], starts: Ids, ids: Ids, scores: Scores
    ) -> NDArray[np.int64]:
        demerits = self.strings.view.differ(queries, starts, ids, scores)
        if all(map(str.isascii, queries)):
            return demerits
        for row, query in enumerate(queries):
            if not query.isascii() and (accents := typed_accents(query)):
                places = starts[row] + _tied(scores[starts[row] : starts[row + 1]])
                places = places[demerits[places] > 0]
                texts = self.take(ids[places])
                by_text = {text: accent_demerits(query, accents, text) for text in set(texts)}
                demerits[places] += np.array([by_text[text] for text in texts], np.int64)
        return demerits

    def erased(self, ids: Ids, live: IdFilter) -> Self:
        return type(self)(self.strings.erased(ids), self.anagrams.among(live))

    def state(self) -> State:
        return self.strings.state().add_part("anagrams", self.anagrams.state())

    def restored(self, state: State, count: int) -> Self:
        strings = Strings.from_state(state, count)
        if "anagrams" not in state.values:  # format version 1
            return type(self)(strings, Anagrams().covering(strings))
        return type(self)(strings, Anagrams.from_state(state.part("anagrams"), count))


def _tied(scores: Scores) -> NDArray[np.intp]:
    """Return the places of the scores that occur more than once."""
    ascending = np.sort(scores)
    n_equal = ascending.searchsorted(scores, "right") - ascending.searchsorted(scores)
    return np.flatnonzero(n_equal > 1)


@dataclass(frozen=True, eq=False)
class TokenColumn(ItemColumn):
    """Sets of tokens, as JSON lists."""

    strings: Strings

    @classmethod
    def empty(cls, encoder: Encoder[Any]) -> Self:
        """Return a column of no items."""
        return cls(Strings.empty())

    @property
    def nbytes(self) -> int:
        return self.strings.nbytes

    def extended(self, checked: Sequence[TokenRow]) -> Self:
        # Sorting keeps the file independent of the order in which Python iterates a set.
        rows = [sorted(set(tokens), key=ascii) for tokens in checked]
        texts = [json.dumps(row, separators=(",", ":")) for row in rows]
        return type(self)(self.strings.extended(texts))

    def take(self, ids: Ids) -> list[frozenset[str | int]]:
        texts = self.strings.take(ids)
        try:
            sets = [frozenset(json.loads(text)) for text in texts]
        except (ValueError, TypeError, RecursionError):
            raise damaged("an item is not a list") from None
        if not all(set(map(type, tokens)) <= {str, int} for tokens in sets):
            raise damaged("a token is neither a string nor an integer")
        return sets

    def demerits(self, queries: Any, starts: Ids, ids: Ids, scores: Scores) -> NDArray[np.int64]:
        return (scores < 1).astype(np.int64)

    def erased(self, ids: Ids, live: IdFilter) -> Self:
        return type(self)(self.strings.erased(ids))

    def state(self) -> State:
        return self.strings.state()

    def restored(self, state: State, count: int) -> Self:
        return type(self)(Strings.from_state(state, count))


@dataclass(frozen=True, eq=False)
class VectorColumn(ItemColumn):
    """Vectors of 32-bit floats."""

    vectors: Growing

    @classmethod
    def empty(cls, encoder: Vectors) -> Self:
        """Return a column of no vectors."""
        return cls(Growing.of(np.zeros((0, encoder.dimensions), np.float32)))

    @property
    def nbytes(self) -> int:
        return self.vectors.nbytes

    def extended(self, checked: NDArray[np.float32]) -> Self:
        return type(self)(self.vectors.extended(checked))

    def take(self, ids: Ids) -> NDArray[np.float32]:
        vectors: NDArray[np.float32] = self.vectors.values[ids]
        if not np.isfinite(vectors).all():
            raise damaged("a vector is not finite")
        return vectors

    def results(self, ids: Ids) -> list[Any]:
        # A view would keep all the others alive.
        return [vector.copy() for vector in self.take(ids)]

    def demerits(
        self, queries: NDArray[np.float32], starts: Ids, ids: Ids, scores: Scores
    ) -> NDArray[np.int64]:
        demerits = np.ones(len(ids), np.int64)
        full = np.flatnonzero(scores == 1)
        rows = starts.searchsorted(full, "right") - 1
        demerits[full] = (self.take(ids[full]) != queries[rows]).any(axis=1)
        return demerits

    def erased(self, ids: Ids, live: IdFilter) -> Self:
        return type(self)(self.vectors.erased(ids))

    def state(self) -> State:
        return State({}, {"vectors": self.vectors.values})

    def restored(self, state: State, count: int) -> Self:
        shape = (count, self.vectors.values.shape[1])
        return type(self)(Growing.of(state.array("vectors", np.float32, shape)))
