"""Find and score the items of an index by their words, with rarities from its live items."""

import numpy as np

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t

from assoc_ext.base.buffers cimport Buffer, release, reserve
from assoc_ext.encoders.folding cimport WORD_BREAK
from assoc_ext.encoders.word_units cimport unit_of
from assoc_ext.encoders.words cimport HAS_DIGIT, Splitter
from assoc_ext.index.spelling cimport Speller
from assoc_ext.index.texts cimport (
    CodePoints,
    StringsView,
    TextReader,
    are_equal,
    prefetch_rows,
    text_at,
)
from assoc_ext.index.word_scores cimport WordScorer
from assoc_ext.index.word_weights cimport WeightedRecord, word_weight, write_query_units
from assoc_ext.table.weighted_search cimport Request, WeightedSearch, WeightedTable, WeightedUnit

cdef enum:
    # A search that finds too few items goes on with so many times the budget.
    WIDENING = 8

# People type part of a name, so words that only the item has cost little.
cdef float QUERY_SHARE = 0.85
# A lone word that no item has is most likely a typo. It is scored by spelling, as `Text` scores it,
# and against an item of several words by so much of its similarity, if that is more.
# A lone word that some items have gets as much from those that have only a word like it.
cdef double SIMILARITY_OF_TYPO = 0.75


cdef inline bint has_word_break(CodePoints folded) noexcept nogil:
    cdef int64_t i
    for i in range(folded.length):
        if folded.points[i] == WORD_BREAK:
            return True
    return False


@cython.final
cdef class RecordReader:
    """Splits and weighs one text after another."""

    cdef WeightedSearch search
    cdef Splitter splitter
    cdef Buffer weights
    cdef WeightedRecord weighted
    cdef int64_t n_with_last_word

    def __cinit__(self, WeightedSearch search):
        self.search, self.splitter = search, Splitter()

    def __dealloc__(self):
        release(&self.weights)

    cdef inline int split(self, CodePoints text) except -1 nogil:
        return self.splitter.split_one(text.points, text.length, &self.weighted.record)

    cdef int read(self, CodePoints text) except -1 nogil:
        self.split(text)
        cdef int64_t i, n_words = self.weighted.record.n_words
        cdef float* weights = <float*>reserve(&self.weights, n_words * sizeof(float))
        for i in range(n_words):
            self.n_with_last_word = self.search.count_items_with(
                unit_of(self.weighted.record.words[i].hash, 0))
            weights[i] = word_weight(
                self.weighted.record.words + i, self.n_with_last_word, self.search.table.n_items)
        self.weighted.weights = weights
        return 0

    cdef inline bint is_lone_word(self) noexcept nogil:
        return (
            self.weighted.record.n_words == 1
            and not self.weighted.record.words[0].traits & HAS_DIGIT)


@cython.final
cdef class WordSearch:
    """One thread's search for some queries, given as they were typed."""

    cdef WeightedSearch search
    cdef RecordReader query, item
    cdef const int64_t[::1] offsets
    cdef const uint32_t[::1] points
    cdef uint8_t[::1] has_words, is_typo
    cdef Buffer units

    def __cinit__(self, WeightedTable table, offsets, points):
        self.search, self.offsets, self.points = WeightedSearch(table), offsets, points
        self.query, self.item = RecordReader(self.search), RecordReader(self.search)
        self.has_words, self.is_typo = np.zeros((2, self.offsets.shape[0] - 1), np.uint8)

    def __dealloc__(self):
        release(&self.units)

    cdef inline CodePoints typed(self, int64_t row) noexcept nogil:
        return text_at(&self.offsets[0], &self.points[0], row)

    cdef inline int read_query(self, int64_t row) except -1 nogil:
        return self.query.read(self.typed(row))

    def lone_words(self):
        """Return the queries of one word. Call this first, and then `can_be_beaten`."""
        cdef int64_t[::1] rows = np.empty(self.is_typo.shape[0], np.int64)
        cdef int64_t row, count = 0
        with nogil:
            for row in range(self.is_typo.shape[0]):
                self.query.split(self.typed(row))
                self.has_words[row] = self.query.weighted.record.n_words > 0
                rows[count] = row
                count += self.query.is_lone_word()
        return rows.base[:count]

    def can_be_beaten(self, const int64_t[::1] rows, const double[::1] in_hand):
        """Return for each lone word whether the table may hold better than its near spellings."""
        cdef uint8_t[::1] answers = np.zeros(rows.shape[0], np.uint8)
        cdef int64_t i
        with nogil:
            for i in range(rows.shape[0]):
                if in_hand[i] < 1:  # else items have the very word
                    self.read_query(rows[i])
                    self.is_typo[rows[i]] = self.query.n_with_last_word == 0
                    answers[i] = not self.is_typo[rows[i]] or in_hand[i] < SIMILARITY_OF_TYPO
        return answers.base.view(np.bool_)

    def fill_candidates(
        self, const int64_t[::1] rows, int64_t budget, const uint8_t[::1] allowed,
        int64_t[:, ::1] ids, double[:, ::1] sums,
    ):
        """Write the table's best for some queries at the start of each row of `ids` and `sums`.

        A typo's sums stay 0, since its ties are broken as those of `Text` are.
        """
        cdef Request request = Request(ids.shape[1], budget, INT64_MAX, 0, NULL, 0)
        cdef int64_t i, j, n_units
        if allowed is not None:
            request.allowed, request.n_allowed = &allowed[0], allowed.shape[0]
        with nogil:
            for i in range(rows.shape[0]):
                self.read_query(rows[i])
                n_units = write_query_units(self.query.weighted, 0, &self.units)
                request.budget = budget
                while True:
                    self.search.find(<WeightedUnit*>self.units.data, n_units, request)
                    if self.search.n_hits == request.k or self.search.read_everything:
                        break
                    request.budget *= WIDENING
                for j in range(self.search.n_hits):
                    ids[i, j] = self.search.hits[j].id
                    sums[i, j] = 0 if self.is_typo[rows[i]] else self.search.hits[j].score

    def scores(
        self, const int64_t[::1] folded_offsets, const uint32_t[::1] folded, StringsView strings,
        const int64_t[::1] starts, const int64_t[::1] ids,
    ):
        """Return the score of each candidate. Query q has those from `starts[q]` to the next."""
        cdef double[::1] scores = np.zeros(ids.shape[0])
        cdef WordScorer scorer = WordScorer(QUERY_SHARE)
        cdef Speller speller = Speller()
        cdef TextReader reader = TextReader(strings)
        cdef CodePoints text
        cdef int64_t row, i
        cdef double share, similarity
        cdef bint has_query
        with nogil:
            for row in range(self.is_typo.shape[0]):
                prefetch_rows(&strings.column, &ids[starts[row]], starts[row + 1] - starts[row])
                share, has_query = SIMILARITY_OF_TYPO if self.is_typo[row] else 1, False
                if self.is_typo[row]:
                    speller.prepare(text_at(&folded_offsets[0], &folded[0], row))
                for i in range(starts[row], starts[row + 1]):
                    if self.is_typo[row]:
                        reader.fold(ids[i], &text)
                        scores[i] = speller.score(text)
                        if scores[i] >= share or (scores[i] > 0 and not has_word_break(text)):
                            continue
                    reader.decode(ids[i], &text)
                    if self.has_words[row] and are_equal(self.typed(row), text):
                        scores[i] = 1  # which needs no weights, the costly part
                        continue
                    if not has_query:
                        self.read_query(row)
                        scorer.set_query(self.query.weighted)
                        has_query = True
                    self.item.read(text)
                    similarity = scorer.similarity(self.item.weighted)
                    if similarity and self.query.is_lone_word():
                        similarity *= 1 if scorer.has_found_first_word() else SIMILARITY_OF_TYPO
                    scores[i] = max(scores[i], min(similarity, share))
        return scores.base
