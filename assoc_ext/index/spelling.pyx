"""Score an index's texts against queries, by spelling and by shared n-grams.

Queries come folded, as (offsets, points). Query q has the candidates `ids[starts[q]:starts[q+1]]`.
"""

cimport cython
from libc.string cimport memcpy, memset

from assoc_ext.base.buffers cimport release, reserve
from assoc_ext.base.hashing cimport absorb
from assoc_ext.encoders.folding cimport WORD_BREAK
from assoc_ext.index.edit_distance cimport BAND_ROWS, bands_for, edit_distance
from assoc_ext.index.texts cimport StringsView, TextReader, are_equal, prefetch_rows, text_at

import numpy as np

cdef enum:
    # Spelling scores 0 once its cost exceeds the query's length by this much. With more, unrelated
    # records would outscore one whose words are in another order; with less, short words suffer.
    ALLOWANCE = 6

# Equal n-grams do not make equal text, and only equal text scores 1.
cdef double BEST_NGRAM_SCORE = 0.99
cdef double ROUNDING_MARGIN = 1e-9


cdef int64_t count_words(CodePoints text) noexcept nogil:
    cdef int64_t i, n_words = 1
    for i in range(text.length):
        n_words += text.points[i] == WORD_BREAK
    return n_words


cdef CodePoints first_words(CodePoints text, int64_t n_words) noexcept nogil:
    cdef int64_t i
    for i in range(text.length):
        n_words -= text.points[i] == WORD_BREAK
        if n_words == 0:
            return CodePoints(text.points, i)
    return text


@cython.final
cdef class Speller:
    def __dealloc__(self):
        release(&self.slot_buffer)
        release(&self.row_buffer)
        release(&self.band_buffer)
        release(&self.text_buffer)

    cdef int prepare(self, CodePoints query) except -1 nogil:
        self.query, self.n_words, self.scale = query, count_words(query), 0
        if not 0 < query.length <= MAX_SPELT_LENGTH:
            return 0
        # The scale depends on the query alone, so that equal mistakes get equal scores, and
        # weights can decide between them.
        self.scale = query.length + min(query.length + 1, <int64_t>ALLOWANCE)

        cdef int64_t i, n_bands = bands_for(query.length)
        self.n_slots = 16
        while self.n_slots < 2 * query.length:
            self.n_slots *= 2
        cdef int64_t slot_bytes = self.n_slots * sizeof(LetterSlot)
        cdef int64_t row_bytes = (query.length + 1) * n_bands * sizeof(uint64_t)
        self.other_letters = <LetterSlot*>reserve(&self.slot_buffer, slot_bytes)
        self.rows_by_letter = <uint64_t*>reserve(&self.row_buffer, row_bytes)
        self.bands = <Band*>reserve(&self.band_buffer, n_bands * sizeof(Band))
        # A text that is longer than this costs more than the scale.
        self.text_letters = <int32_t*>reserve(
            &self.text_buffer, (query.length + self.scale) * sizeof(int32_t))
        memset(self.ascii_letters, 0, sizeof(self.ascii_letters))
        memset(self.other_letters, 0, slot_bytes)
        memset(self.rows_by_letter, 0, row_bytes)
        memset(self.uses, 0, (query.length + 1) * sizeof(int32_t))

        cdef int32_t* letter
        self.n_letters = 0
        for i in range(query.length):
            letter = self.letter_of(query.points[i])
            if letter[0] == 0:
                self.n_letters += 1
                letter[0] = self.n_letters
            self.uses[letter[0]] += 1
            self.rows_by_letter[letter[0] * n_bands + i // BAND_ROWS] |= 1ULL << i % BAND_ROWS
        return 0

    cdef inline int32_t* letter_of(self, uint32_t point) noexcept nogil:
        """Return where the point's letter is kept. It is 0 until `prepare` gives the point one."""
        if point < N_ASCII_POINTS:
            return &self.ascii_letters[point]
        cdef LetterSlot* slots = self.other_letters
        cdef int64_t mask = self.n_slots - 1, slot = absorb(0, point) & mask
        while slots[slot].letter and slots[slot].point != point:
            slot = (slot + 1) & mask
        slots[slot].point = point
        return &slots[slot].letter

    cdef int64_t cost_in_full(self, CodePoints text, int64_t limit) noexcept nogil:
        """Return the cost of the whole text, or `limit` if that is lower."""
        # Each character that a text has too many is an edit.
        cdef int64_t surplus = max(text.length - self.query.length, 0)
        if text.length == 0 or surplus >= limit:
            return limit

        # Strays are the query's characters that the text lacks, repeats included.
        cdef int64_t i, strays = self.query.length
        cdef int32_t letter
        memcpy(self.unmatched, self.uses, (self.n_letters + 1) * sizeof(int32_t))
        for i in range(text.length):
            letter = self.text_letters[i] = self.letter_of(text.points[i])[0]
            strays -= self.unmatched[letter] > 0
            self.unmatched[letter] -= 1

        # People leave out and swap letters more often than they type a wrong one, and seldom
        # miss the first, so those two mistakes cost extra.
        cdef int64_t extra = strays + (self.query.points[0] != text.points[0])
        if extra + strays + surplus >= limit:  # each stray is an edit too
            return limit
        return min(limit, extra + edit_distance(
            self.rows_by_letter, self.query.length, self.text_letters, text.length, self.bands))

    cdef int64_t cost(self, CodePoints text, int64_t limit) noexcept nogil:
        cdef int64_t least = self.cost_in_full(text, limit)
        cdef int64_t omitted = COST_OF_OMITTED_WORD * (count_words(text) - self.n_words)
        if 0 < omitted < least:
            return omitted + self.cost_in_full(first_words(text, self.n_words), least - omitted)
        return least

    cdef double score(self, CodePoints text) noexcept nogil:
        if self.scale == 0:
            return self.query.length > 0 and are_equal(self.query, text)
        return score_of_cost(self.cost(text, self.scale), self.scale)


cdef int score_texts(
    Speller speller, TextReader reader, const int64_t* ids, const double* jaccard, int64_t n_texts,
    int64_t k, double* scores,
) except -1 nogil:
    """Score one query's candidates. Only costs that may be among the k lowest are worked out."""
    cdef int64_t i, cost, limit = speller.scale, n_below_limit = 0
    cdef int64_t[MAX_SPELT_LENGTH + ALLOWANCE] n_by_cost
    cdef CodePoints text
    memset(n_by_cost, 0, limit * sizeof(int64_t))
    for i in range(n_texts):
        reader.fold(ids[i], &text)
        if are_equal(speller.query, text):
            scores[i], cost = 1, 0
        else:
            scores[i] = BEST_NGRAM_SCORE * 2 * jaccard[i] / (1 + jaccard[i])
            cost = speller.cost(text, limit)
        if cost == limit:
            continue
        scores[i] = max(scores[i], score_of_cost(cost, speller.scale))
        n_by_cost[cost] += 1
        n_below_limit += 1
        while n_below_limit - n_by_cost[limit - 1] >= k:
            limit -= 1
            n_below_limit -= n_by_cost[limit]
    return 0


def text_scores(
    const int64_t[::1] offsets, const uint32_t[::1] points, StringsView strings,
    const int64_t[::1] starts, const int64_t[::1] ids, const double[::1] jaccard, int64_t k,
):
    """Return the better of each candidate's scores for spelling and for shared n-grams.

    A candidate that k others beat, where k is at least 1, may get too low a score.
    """
    scores_array = np.empty(ids.shape[0], np.float64)
    cdef double[::1] scores = scores_array
    cdef Speller speller = Speller()
    cdef TextReader reader = TextReader(strings)
    cdef int64_t query, start, count
    with nogil:
        for query in range(offsets.shape[0] - 1):
            start, count = starts[query], starts[query + 1] - starts[query]
            prefetch_rows(&strings.column, &ids[start], count)
            speller.prepare(text_at(&offsets[0], &points[0], query))
            score_texts(speller, reader, &ids[start], &jaccard[start], count, k, &scores[start])
    return scores_array


def rival_jaccard(const double[::1] in_hand):
    """Return the queries whose score in hand n-grams can reach, and the Jaccard that each takes."""
    cdef int64_t[::1] rows = np.empty(in_hand.shape[0], np.int64)
    cdef double[::1] needed = np.empty(in_hand.shape[0], np.float64)
    cdef int64_t row, count = 0
    cdef double dice
    for row in range(in_hand.shape[0]):
        dice = in_hand[row] / BEST_NGRAM_SCORE * (1 - ROUNDING_MARGIN)
        rows[count], needed[count] = row, dice / (2 - dice)
        count += dice <= 1
    return rows.base[:count], needed.base[:count]
