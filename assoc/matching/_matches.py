"""What `match` returns, and the table that joins both sides."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from assoc.matching._inputs import Table
from assoc.matching._sides import Rows

_UNMATCHED = -1


@dataclass(frozen=True, eq=False, repr=False)
class Matches:
    """The pairs of rows that `assoc.match` found, by left row and then best first.

    Attributes
    ----------
    left, right : ndarray of int64, shape (pairs,)
        Row numbers from 0, whatever index a frame has. A left row without a match is absent.
    score : ndarray of float64, shape (pairs,)
        Above 0, and 1 for identical rows.

    Examples
    --------
    >>> import assoc
    >>> matches = assoc.match(["ZURICH", "Basel"], ["Geneva", "Zürich"])
    >>> matches
    <Matches: 1 pair, for 1 of 2 left rows>
    >>> matches.left, matches.right, matches.score
    (array([0]), array([1]), array([1.]))
    """

    left: NDArray[np.int64]
    right: NDArray[np.int64]
    score: NDArray[np.float64]
    _tables: tuple[Table, Table]

    def __len__(self) -> int:
        return len(self.left)

    def __repr__(self) -> str:
        pairs = f"{len(self):,} pair{'' if len(self) == 1 else 's'}"
        n_matched, n_rows = len(np.unique(self.left)), self._tables[0].n_rows
        return f"<Matches: {pairs}, for {n_matched:,} of {n_rows:,} left rows>"

    def join(self, *, suffix: str = "_right") -> Any:
        """Return the columns of both sides and the score, with a row for each pair.

        A left row without a match is kept, with missing values for the rest.

        Parameters
        ----------
        suffix : str
            Added to the name of a right column that the left side has too. The scores are in
            "score" or, if that name is taken, in "match_score".

        Returns
        -------
        data frame or dict of lists
            A frame of the left side's library, or failing that of the right's; a dict if neither
            side is a frame or a frame's column. Columns keep their types, though in pandas those of
            integers and booleans become nullable if they gain missing values.

        Examples
        --------
        >>> import assoc
        >>> towns = {"name": ["Geneva", "Zürich"], "canton": ["GE", "ZH"]}
        >>> assoc.match({"name": ["ZURICH", "Oslo"]}, towns, on="name").join()
        {'name': ['ZURICH', 'Oslo'], 'name_right': ['Zürich', None], 'canton': ['ZH', None],
         'score': [1.0, None]}
        """
        if not isinstance(suffix, str) or not suffix:
            raise ValueError(f"suffix must be a string that is not empty, not {suffix!r}")
        left, right = self._tables
        unmatched = np.flatnonzero(np.bincount(self.left, minlength=left.n_rows) == 0)
        places = self.left.searchsorted(unmatched)
        left_rows = np.insert(self.left, places, unmatched)
        right_rows = np.insert(self.right, places, _UNMATCHED)
        pair_numbers = np.insert(np.arange(len(self)), places, _UNMATCHED)

        right_names = _told_apart(right.columns, left.columns, suffix)
        score_name = "score"
        while score_name in {*left.columns, *right_names}:
            score_name = f"match_{score_name}"
        # A spare score, which no row takes, shows the column's type even if nothing matched.
        scores = Table("scores", {score_name: np.append(self.score, 0.0)}, len(self) + 1)
        parts: list[tuple[Table, list[Hashable], Rows]] = [
            (left, list(left.columns), left_rows),
            (right, right_names, right_rows),
            (scores, [score_name], pair_numbers),
        ]
        if left.frame is None and right.frame is None:
            return {
                name: _cells(table.values(old_name), rows)
                for table, names, rows in parts
                for name, old_name in zip(names, table.columns, strict=True)
            }
        from assoc.matching._frames import joined_frame

        return joined_frame(parts)


def _told_apart(
    names: Collection[Hashable], left_names: Collection[Hashable], suffix: str
) -> list[Hashable]:
    taken, result = {*names, *left_names}, []
    for name in names:
        if name in left_names:
            while name in taken:
                name = f"{name}{suffix}"
            taken.add(name)
        result.append(name)
    return result


def _cells(values: list[Any], rows: Rows) -> list[Any]:
    return [None if row == _UNMATCHED else values[row] for row in rows.tolist()]
