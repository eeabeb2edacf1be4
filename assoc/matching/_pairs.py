"""From scored pairs of distinct records to pairs of the rows that hold them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from assoc._base import unicode
from assoc._base.batch import offsets_of
from assoc._base.ram import require_memory
from assoc.matching._sides import Columns, Rows, Side


class Pairs(NamedTuple):
    """Pairs of rows, or of distinct records, with their scores."""

    left: Rows
    right: Rows
    score: NDArray[np.float64]

    def take(self, which: NDArray[np.intp | np.bool_]) -> "Pairs":
        """Return some of the pairs."""
        return Pairs(self.left[which], self.right[which], self.score[which])

    def by_left(self) -> "Pairs":
        """Order by left, then best first, then by right."""
        return self.take(np.lexsort((self.right, -self.score, self.left)))


def best_rows(pairs: Pairs, left: Side, right: Side, k: int) -> Pairs:
    """Give each left row the best k right rows of its record's pairs."""
    starts, copies = right.copies()
    pair_numbers, places = _ranges(starts[pairs.right], np.minimum(np.diff(starts), k)[pairs.right])
    with_rows = pairs.take(pair_numbers)._replace(right=copies[places]).by_left()

    n_pairs = np.bincount(with_rows.left, minlength=len(left))
    rows = np.flatnonzero(left.numbers >= 0)
    numbers = left.numbers[rows]
    row_numbers, places = _ranges(offsets_of(n_pairs)[numbers], np.minimum(n_pairs, k)[numbers])
    return with_rows.take(places)._replace(left=rows[row_numbers])


def with_closest_copies(pairs: Pairs, left: Columns, right: Columns, right_side: Side) -> Pairs:
    """Among identical right rows, put first the one that is spelt most like the left row."""
    numbers, is_first = right_side.numbers, np.diff(pairs.left, prepend=-1) > 0
    doubtful = np.flatnonzero(is_first & _are_among_copies(pairs, right_side))
    rivals = np.flatnonzero(np.isin(numbers, numbers[pairs.right[doubtful]]))
    # In reverse, so that the first row of each spelling stays.
    by_spelling = {
        (numbers[row], spelling): row
        for row in rivals[::-1].tolist()
        for spelling in _spellings(right, row)
    }
    ends = pairs.left.searchsorted(pairs.left[doubtful], "right")
    for start, end in zip(doubtful.tolist(), ends.tolist(), strict=True):
        own = pairs.right[start:end]
        sought = ((numbers[own[0]], spelling) for spelling in _spellings(left, pairs.left[start]))
        best = next((by_spelling[key] for key in sought if key in by_spelling), own[0])
        if best != own[0]:
            # It moves to the front, or else takes the place of the last identical row.
            n_moved = int(np.argmax(own == best)) or int((pairs.score[start:end] == 1).sum()) - 1
            own[: n_moved + 1] = [best, *own[:n_moved]]
    return pairs


def with_copies_dealt(pairs: Pairs, left: Columns, right: Columns, right_side: Side) -> Pairs:
    """Deal identical right rows out anew, once each, to the left rows spelt most like them."""
    numbers, is_doubtful = right_side.numbers, _are_among_copies(pairs, right_side)
    is_free = np.isin(numbers, numbers[pairs.right[is_doubtful]])
    is_free[pairs.right[~is_doubtful]] = False
    free = {row: (*_spellings(right, row), None) for row in np.flatnonzero(is_free).tolist()}
    waiting = {
        place: (*_spellings(left, pairs.left[place]), None)
        for place in np.flatnonzero(is_doubtful).tolist()
    }
    for closeness in range(3):  # the last, None, is shared by all
        piles = defaultdict(list)
        for row in reversed(free):
            piles[numbers[row], free[row][closeness]].append(row)
        for place, spellings in list(waiting.items()):
            if pile := piles.get((numbers[pairs.right[place]], spellings[closeness])):
                pairs.right[place] = row = pile.pop()
                del free[row], waiting[place]
    return pairs.by_left()


def _are_among_copies(pairs: Pairs, right_side: Side) -> NDArray[np.bool_]:
    """Return which pairs are identical, and could as well have another right row."""
    numbers = right_side.numbers
    has_copies = np.bincount(numbers + 1, minlength=1)[numbers + 1] > 1
    are_doubtful: NDArray[np.bool_] = (pairs.score == 1) & has_copies[pairs.right]
    return are_doubtful


def _spellings(columns: Columns, row: int) -> tuple[tuple[str, ...], str]:
    """Return a row's cells and, less exact, its letters beyond ASCII. Case does not count."""
    cells = tuple(unicode.normalize("NFC", unicode.lower(own[row].strip())) for own in columns)
    text = unicode.mask_newer("".join(cells))
    accented = () if text.isascii() else (c for c in text if c.isalpha() and not c.isascii())
    return cells, "".join(sorted(accented))


def _ranges(starts: Rows, lengths: Rows) -> tuple[Rows, Rows]:
    """Return, for each place in each of the ranges, the range's number and the place."""
    offsets = offsets_of(lengths)
    require_memory(64 * offsets[-1], f"{offsets[-1]:,} matches", "lower k, or raise min_score")
    owners = np.repeat(np.arange(len(starts)), lengths)
    return owners, np.arange(offsets[-1]) + (starts - offsets[:-1])[owners]


def exclusive_rows(pairs: Pairs, left: Side, right: Side, k: int) -> Pairs:
    """Give each right row to one left row at most, taking the best pairs first.

    The copies of a left record take turns, so that none gets a second match before all have one.
    """
    (left_starts, left_copies), (right_starts, right_copies) = left.copies(), right.copies()
    n_left, n_right = np.diff(left_starts), np.diff(right_starts)
    pairs = pairs.take(np.lexsort((pairs.right, pairs.left, -pairs.score)))

    wanted, unclaimed = (k * n_left).tolist(), n_right.tolist()
    granted = []
    for place, (a, b) in enumerate(zip(pairs.left.tolist(), pairs.right.tolist(), strict=True)):
        if count := min(wanted[a], unclaimed[b]):
            granted.append((place, count, wanted[a], unclaimed[b]))
            wanted[a] -= count
            unclaimed[b] -= count

    places, counts, then_wanted, then_unclaimed = np.array(granted, np.int64).reshape(-1, 4).T
    grants, steps = _ranges(np.zeros_like(counts), counts)
    left_numbers, right_numbers, scores = pairs.take(places[grants])
    turns = (steps - then_wanted[grants]) % n_left[left_numbers]
    return Pairs(
        left_copies[left_starts[left_numbers] + turns],
        right_copies[right_starts[right_numbers + 1] - then_unclaimed[grants] + steps],
        scores,
    ).by_left()
