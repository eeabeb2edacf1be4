"""The keys of an index's items, and the way back from a key to its item."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from assoc._base.keys import Key as Key
from assoc.index._arrays import Ids, Strings, damaged, reporting_damage
from assoc.index._runs import Runs
from assoc_ext.index import hash_runs

_INTEGER, _STRING = "i", "s"


@dataclass(frozen=True, eq=False)
class Keys:
    """Keys as text behind a letter for their type, so that 7 and "7" stay apart.

    Most searches only go from ids to keys. The way back is built when it is first needed; a dict
    would take ten times the space.
    """

    typed: Strings = field(default_factory=Strings.empty)
    runs: Runs[hash_runs.HashRun] = field(default_factory=Runs)

    def __len__(self) -> int:
        return len(self.typed)

    @property
    def nbytes(self) -> int:
        """The bytes held."""
        return self.typed.nbytes + self.runs.nbytes

    def extended(self, keys: list[Key]) -> Keys:
        """Return a version with the keys of the next items."""
        return Keys(self.typed.extended(_typed(keys)), self.runs)

    def take(self, ids: Ids) -> list[Key]:
        """Return the keys of the given items."""
        texts = self.typed.take(ids)
        try:
            return [int(text[1:]) if text[:1] == _INTEGER else text[1:] for text in texts]
        except ValueError:
            raise damaged("a key is not a number") from None

    def find(self, keys: list[Key]) -> Ids:
        """Return the id of the last item that had each key, or -1."""
        view, wanted = self.typed.view, Strings.empty().extended(_typed(keys))
        with reporting_damage():
            runs = self.runs.covering(len(self), partial(hash_runs.run_of_strings, view))
            return hash_runs.find_strings(runs, view, wanted.view)

    def erased(self, ids: Ids) -> Keys:
        """Return a version without the keys of these ascending ids."""
        return Keys(self.typed.erased(ids))


def _typed(keys: list[Key]) -> list[str]:
    return [_STRING + key if isinstance(key, str) else f"{_INTEGER}{key}" for key in keys]
