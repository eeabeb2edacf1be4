"""Score folded texts against a query, by spelling and by shared n-grams."""

from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp

from assoc_ext.hashing cimport absorb

import numpy as np


cdef extern from "Python.h":
    int PyUnicode_4BYTE_KIND
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t length)

cdef enum:
    # Edit distance takes quadratic time, and says little about texts longer than this.
    LONGEST_EDITED = 2000
    # Spelling scores 0 once its cost exceeds the query's length by this much. With more, unrelated
    # records would outscore one whose words are in another order; with less, short words suffer.
    ALLOWANCE = 6

# Equal n-grams do not make equal text, and only equal text scores 1.
cdef double BEST_NGRAM_SCORE = 0.99


cdef struct Text:
    const uint32_t* points
    int64_t length


cdef struct Tally:
    uint32_t point
    int64_t in_query  # zero marks a free slot
    int64_t matched
    int64_t last_text  # the text that `matched` counts for


cdef inline Tally* find(Tally* table, size_t mask, uint32_t point) noexcept nogil:
    """Return the point's slot in an open-addressed table, or the free slot where it belongs."""
    cdef size_t slot = absorb(0, point) & mask
    while table[slot].in_query and table[slot].point != point:
        slot = (slot + 1) & mask
    return &table[slot]


cdef int64_t count_strays(
    Tally* table, size_t mask, Text query, Text text, int64_t number
) noexcept nogil:
    """Return how many of the query's characters a text lacks, repeats included."""
    cdef int64_t i, strays = query.length
    cdef Tally* tally
    for i in range(text.length):
        tally = find(table, mask, text.points[i])
        if tally.last_text != number:
            tally.last_text, tally.matched = number, 0
        if tally.matched < tally.in_query:
            tally.matched += 1
            strays -= 1
    return strays


cdef inline bint are_equal(Text a, Text b) noexcept nogil:
    return a.length == b.length and memcmp(a.points, b.points, a.length * sizeof(uint32_t)) == 0


cdef inline str as_string(Text text):
    return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, text.points, text.length)


cdef int raise_by_spelling(
    const int64_t* offsets, const uint32_t* points, Text query, edit_distance, double[::1] scores
) except -1:
    """Give each text its score for spelling, where that is the higher."""
    # The scale depends on the query alone, so that equal mistakes get equal scores, and weights
    # can decide between them.
    cdef int64_t scale = query.length + min(query.length + 1, ALLOWANCE), i, cost
    cdef size_t n_slots = 64
    while n_slots < 4 * <size_t>query.length:
        n_slots *= 2
    cdef str typed = as_string(query)
    cdef Tally* table = <Tally*>calloc(n_slots, sizeof(Tally))
    if table == NULL:
        raise MemoryError()

    cdef Tally* tally
    for i in range(query.length):
        tally = find(table, n_slots - 1, query.points[i])
        tally.point = query.points[i]
        tally.in_query += 1

    cdef Text text
    try:
        for i in range(scores.shape[0]):
            text = Text(points + offsets[i], offsets[i + 1] - offsets[i])
            # Each character that a text has too many is an edit, so a long one cannot score.
            if not 0 < text.length < query.length + scale:
                continue
            # People leave out and swap letters more often than they type a wrong one, and seldom
            # miss the first, so those two mistakes cost extra.
            cost = count_strays(table, n_slots - 1, query, text, i)
            cost += query.points[0] != text.points[0]
            cost += <int64_t>edit_distance(typed, as_string(text))
            scores[i] = max(scores[i], <double>(scale - cost) / scale)
    finally:
        free(table)
    return 0


def text_scores(
    const int64_t[::1] offsets, const uint32_t[::1] points, const double[::1] jaccard, edit_distance
):
    """Score each text but the last, which is the query, given the Jaccard of their patterns."""
    cdef Py_ssize_t n_texts = jaccard.shape[0], i
    cdef Text query = Text(&points[offsets[n_texts]], offsets[n_texts + 1] - offsets[n_texts])
    scores_array = np.empty(n_texts, np.float64)
    cdef double[::1] scores = scores_array
    for i in range(n_texts):
        if are_equal(query, Text(&points[offsets[i]], offsets[i + 1] - offsets[i])):
            scores[i] = 1
        else:
            scores[i] = BEST_NGRAM_SCORE * 2 * jaccard[i] / (1 + jaccard[i])
    if 0 < query.length <= LONGEST_EDITED:
        raise_by_spelling(&offsets[0], &points[0], query, edit_distance, scores)
    return scores_array
