"""How the items of `Words` are found and scored.

Candidates are the items that share the most rare units with the query. A query of one word also
gets those that are spelt nearly as it is, and if k of them are close enough the table is not asked.
"""

import math

import numpy as np

from assoc._base.caching import cached
from assoc.encoders import Text
from assoc.index._arrays import Scores
from assoc.index._items import TextColumn
from assoc.index._scoring import Scorer, Shortlist
from assoc.index._selection import Selection
from assoc.index._text import folded_points, near_spellings
from assoc.table.weighted import weighted_table
from assoc_ext.base import strings
from assoc_ext.index import shortlists
from assoc_ext.index.word_search import WordSearch
from assoc_ext.table.weighted_search import WeightedTable

# A search reads as many postings for each candidate as the root of the number of items. With a
# third of that, the right word was first for half a point fewer typos.
_MIN_BUDGET = 4000
# Its n-grams break ties among the candidates that have no sum from the table.
_TEXT = Text()


class WordsScorer(Scorer[TextColumn]):
    """Scores by shared words, of which those count most that few live items have."""

    @cached
    def _weighted(self) -> WeightedTable:
        return weighted_table(self.table)

    def n_candidates(self, k: int) -> int:
        return max(32, 2 * k)

    def scored_candidates(
        self, queries: list[str], k: int, count: int, selection: Selection | None
    ) -> tuple[Shortlist, Scores]:
        search = WordSearch(self._weighted, *strings.to_code_points(queries))
        lone = search.lone_words()
        folded = lone_folded = folded_points(queries)
        if len(lone) < len(queries):
            lone_folded = folded_points([queries[row] for row in lone.tolist()])
        lone_starts, near_ids, in_hand = near_spellings(self, lone_folded, k, count, selection)
        near_starts = lone_starts[lone.searchsorted(np.arange(len(queries) + 1))]

        is_asked = np.ones(len(queries), np.bool_)
        is_asked[lone] = search.can_be_beaten(lone, in_hand)
        asked = np.flatnonzero(is_asked).astype(np.int64, copy=False)
        ids, sums = np.full((len(asked), count), -1, np.int64), np.zeros((len(asked), count))
        allowed = None if selection is None else selection.mask
        search.fill_candidates(asked, self._budget(count, selection), allowed, ids, sums)
        # A similarity of 1 would claim a full match, which these sums cannot show.
        from_table = Shortlist.of_padded(ids, sums / (1 + sums))

        shortlist = Shortlist(*shortlists.join(asked, *from_table, near_starts, near_ids))
        starts, ids, similarity, _ = shortlist
        view = self.items.strings.view
        shortlists.fill_jaccard(*folded, view, _TEXT.ngram, _TEXT.size, starts, ids, similarity)
        return shortlist, search.scores(*folded, view, starts, ids)

    def _budget(self, count: int, selection: Selection | None) -> int:
        n_items = self.table.n_items
        budget = max(_MIN_BUDGET, count * math.sqrt(n_items))
        # A filter wastes the postings of the items that it leaves out.
        n_allowed = n_items if selection is None else len(selection.ids)
        return int(budget * max(n_items, 1) / max(n_allowed, 1))
