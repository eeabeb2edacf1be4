"""Count the characters of a query that each of some texts lacks."""

from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free

from assoc_ext.hashing cimport absorb

import numpy as np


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


def stray_characters(const int64_t[::1] offsets, const uint32_t[::1] points):
    """Compare the last text, the query, with each of the others.

    Return how many of the query's characters the text lacks, repeats included, plus one if the
    two start differently.
    """
    cdef Py_ssize_t n_texts = offsets.shape[0] - 2, text
    cdef int64_t query_start = offsets[n_texts], query_end = offsets[n_texts + 1], i
    strays_array = np.empty(n_texts, np.int64)
    cdef int64_t[::1] strays = strays_array

    cdef size_t n_slots = 64
    while n_slots < 4 * <size_t>(query_end - query_start):
        n_slots *= 2
    cdef Tally* table = <Tally*>calloc(n_slots, sizeof(Tally))
    if table == NULL:
        raise MemoryError()

    cdef Tally* tally
    with nogil:
        for i in range(query_start, query_end):
            tally = find(table, n_slots - 1, points[i])
            tally.point = points[i]
            tally.in_query += 1
        for text in range(n_texts):
            strays[text] = query_end - query_start
            for i in range(offsets[text], offsets[text + 1]):
                tally = find(table, n_slots - 1, points[i])
                if tally.last_text != text:
                    tally.last_text, tally.matched = text, 0
                if tally.matched < tally.in_query:
                    tally.matched += 1
                    strays[text] -= 1
            if query_start < query_end and offsets[text] < offsets[text + 1]:
                strays[text] += points[query_start] != points[offsets[text]]
    free(table)
    return strays_array
