"""Take candidates from the table, score them against the query, and order them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from assoc.index._arrays import Ids
from assoc.index._items import Scores
from assoc.index._snapshot import Snapshot
from assoc.memories.lookup import Neighbors

# Candidates held at once by a batch search.
CANDIDATES_PER_CHUNK = 100_000
# The weights of items whose patterns match equally well are compared up to this many candidates.
# There is no such limit for items whose pattern is the query's own.
MOST_TIED_CANDIDATES = 3200


class Match(NamedTuple):
    """One result of a search.

    Attributes
    ----------
    key : int or str
        The item's key, or its running number.
    item : str, frozenset or numpy.ndarray
        The text as it was added, the set of tokens, or the vector in 32-bit floats.
    score : float
        Above 0, and 1 for a full match.

    Examples
    --------
    >>> import assoc
    >>> assoc.Index(["Zürich", "Geneva"]).search("ZURICH")
    [Match(key=0, item='Zürich', score=1.0)]
    """

    key: int | str
    item: Any
    score: float


class _Ranking(NamedTuple):
    """Candidates, and their positions from best to worst."""

    ids: Ids
    jaccard: Scores
    items: Any
    scores: Scores
    order: NDArray[np.intp]


def search_one(snapshot: Snapshot, queries: Any, k: int, min_score: float) -> list[Match]:
    """Return the best matches of the only query in a checked batch."""
    units = snapshot.encoder._encode_chunk(queries).indices
    nearest = snapshot.table.nearest_one(units, _n_candidates(snapshot, k))
    return _matches(snapshot, queries[0], units, nearest, k, min_score)


def search_many(
    snapshot: Snapshot, queries: Any, k: int, min_score: float, threads: int
) -> Iterator[list[Match]]:
    """Yield the best matches of each query in a checked batch."""
    n_candidates = _n_candidates(snapshot, k)
    step = max(threads, CANDIDATES_PER_CHUNK // n_candidates)
    for start in range(0, len(queries), step):
        chunk = queries[start : start + step]
        patterns = snapshot.encoder._encode(chunk, threads)
        ids, jaccard = snapshot.table.nearest(patterns, n_candidates, threads=threads)
        for row, n_found in enumerate((ids >= 0).sum(axis=1).tolist()):
            units = patterns.indices[patterns.indptr[row] : patterns.indptr[row + 1]]
            nearest = Neighbors(ids[row, :n_found], jaccard[row, :n_found])
            yield _matches(snapshot, chunk[row], units, nearest, k, min_score)


def _n_candidates(snapshot: Snapshot, k: int) -> int:
    # One more than there are items shows that the table has nothing left to offer.
    return min(snapshot.items.n_candidates(k), len(snapshot.table) + 1)


def _matches(
    snapshot: Snapshot,
    query: Any,
    units: NDArray[np.int32],
    nearest: Neighbors,
    k: int,
    min_score: float,
) -> list[Match]:
    if k == 0:
        return []
    respelt = _respelt(snapshot, query, k)
    if len(nearest.ids) == 0 and not respelt:
        return []

    n_asked = _n_candidates(snapshot, k)
    ranking = _rank(snapshot, query, nearest, respelt)
    while len(nearest.ids) == n_asked and _tie_was_cut(snapshot, nearest, ranking, k):
        n_asked *= 4
        nearest = snapshot.table.nearest_one(units, n_asked)
        ranking = _rank(snapshot, query, nearest, respelt)

    best = ranking.order[:k]
    keys = snapshot.keys_of(ranking.ids[best])
    return [
        Match(key, snapshot.items.detached(ranking.items[place]), score)
        for key, place, score in zip(
            keys, best.tolist(), ranking.scores[best].tolist(), strict=True
        )
        if score > 0 and score >= min_score
    ]


def _respelt(snapshot: Snapshot, query: Any, k: int) -> set[int]:
    """Return the items that have the very pattern of one of the query's respellings."""
    found: set[int] = set()
    if respellings := snapshot.items.respellings(query):
        patterns = snapshot.encoder._encode_chunk(respellings)
        count = _n_candidates(snapshot, k)
        ids, _ = snapshot.table.nearest(patterns, count, min_score=1.0, threads=1)
        if snapshot.weights is not None and ids[:, -1].max() >= 0:
            count = max(count, MOST_TIED_CANDIDATES)
            ids, _ = snapshot.table.nearest(patterns, count, min_score=1.0, threads=1)
        found.update(ids[ids >= 0].tolist())
    return found


def _rank(snapshot: Snapshot, query: Any, nearest: Neighbors, respelt: set[int]) -> _Ranking:
    """Order by score, then being the query itself, weight, Jaccard and the time of adding."""
    ids, jaccard = nearest
    if respelt and (others := respelt.difference(ids.tolist())):
        ids = np.concatenate([ids, np.fromiter(others, np.int64)])
        jaccard = np.concatenate([jaccard, np.zeros(len(others))])
    items = snapshot.items.take(ids)
    scores = snapshot.items.scores(query, items, jaccard)

    differs = scores < 1
    for place in np.flatnonzero(~differs).tolist():
        differs[place] = not snapshot.items.is_identical(query, items[place])
    weights = () if snapshot.weights is None else (-snapshot.weights.values[ids],)
    order = np.lexsort((ids, -jaccard, *weights, differs, -scores))
    return _Ranking(ids, jaccard, items, scores, order)


def _tie_was_cut(snapshot: Snapshot, nearest: Neighbors, ranking: _Ranking, k: int) -> bool:
    """Return whether the table may hold back an equal of a result that would outrank it."""
    last = nearest.scores[-1]
    if last == 1:
        return True
    if snapshot.weights is None or len(nearest.ids) >= MOST_TIED_CANDIDATES:
        return False
    return bool(last == nearest.scores[k - 1] or last == ranking.jaccard[ranking.order[0]])
