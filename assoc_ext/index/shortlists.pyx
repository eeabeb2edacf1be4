"""Join candidates from outside the table to the table's own.

Query q has the candidates from `starts[q]` up to `starts[q + 1]` in the arrays that follow.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from assoc_ext.base.buffers cimport Buffer, release, reserve
from assoc_ext.base.searching cimport position_of
from assoc_ext.encoders.features cimport hash_text
from assoc_ext.index.texts cimport CodePoints, StringsView, TextReader, are_equal, text_at

import numpy as np


def join(
    const int64_t[::1] asked, const int64_t[::1] starts, const int64_t[::1] ids,
    const double[::1] similarity, const double[::1] cutoffs,
    const int64_t[::1] other_starts, const int64_t[::1] other_ids,
):
    """Return the starts, ids, similarity and cutoffs of all queries, with the others at 0.

    The table was asked only the ascending queries `asked`. Each query's other ids ascend.
    """
    cdef int64_t n_queries = other_starts.shape[0] - 1, room = ids.shape[0] + other_ids.shape[0]
    cdef int64_t[::1] all_starts = np.zeros(n_queries + 1, np.int64)
    cdef int64_t[::1] all_ids = np.empty(room, np.int64)
    cdef double[::1] all_similarity = np.zeros(room), all_cutoffs = np.zeros(n_queries)
    cdef uint8_t[::1] is_listed = np.zeros(other_ids.shape[0], np.uint8)
    cdef int64_t query, i, first, n_others, place, row = 0, count = 0
    with nogil:
        for query in range(n_queries):
            first, n_others = other_starts[query], other_starts[query + 1] - other_starts[query]
            if row < asked.shape[0] and asked[row] == query:
                for i in range(starts[row], starts[row + 1]):
                    all_ids[count], all_similarity[count] = ids[i], similarity[i]
                    count += 1
                    place = position_of(&other_ids[first], n_others, ids[i])
                    if place >= 0:
                        is_listed[first + place] = True
                all_cutoffs[query] = cutoffs[row]
                row += 1
            for i in range(first, first + n_others):
                if not is_listed[i]:
                    all_ids[count] = other_ids[i]
                    count += 1
            all_starts[query + 1] = count
    return all_starts.base, all_ids.base[:count], all_similarity.base[:count], all_cutoffs.base


@cython.final
cdef class TextPattern:
    """Room for the units that `Text` gives one folded text."""

    cdef int ngram
    cdef uint64_t size
    cdef Buffer buffer, spare
    cdef int32_t* units
    cdef int64_t count

    def __cinit__(self, int ngram, uint64_t size):
        self.ngram, self.size = ngram, size

    def __dealloc__(self):
        release(&self.buffer)
        release(&self.spare)

    cdef int encode(self, CodePoints text) except -1 nogil:
        cdef int64_t room = (self.ngram + 1) * (text.length + 1)
        self.units = <int32_t*>reserve(&self.buffer, room * sizeof(int32_t))
        self.count = hash_text(
            text.points, text.length, self.ngram, self.size, self.units, &self.spare)
        return 0

    cdef double jaccard(self, TextPattern other) noexcept nogil:
        cdef int64_t i, n_shared = 0
        for i in range(self.count):
            n_shared += position_of(other.units, other.count, self.units[i]) >= 0
        return n_shared / <double>(self.count + other.count - n_shared)


def fill_jaccard(
    const int64_t[::1] offsets, const uint32_t[::1] points, StringsView strings, int ngram,
    uint64_t size, const int64_t[::1] starts, const int64_t[::1] ids, double[::1] jaccard,
):
    """Replace each similarity of 0 by what a table of `Text` patterns would give."""
    cdef TextPattern asked = TextPattern(ngram, size), found = TextPattern(ngram, size)
    cdef TextReader reader = TextReader(strings)
    cdef CodePoints query, text
    cdef int64_t row, i, encoded_row = -1
    with nogil:
        for row in range(offsets.shape[0] - 1):
            query = text_at(&offsets[0], &points[0], row)
            for i in range(starts[row], starts[row + 1]):
                if jaccard[i] > 0:
                    continue
                reader.fold(ids[i], &text)
                if are_equal(query, text):
                    jaccard[i] = 1
                    continue
                if encoded_row != row:
                    asked.encode(query)
                    encoded_row = row
                found.encode(text)
                jaccard[i] = asked.jaccard(found)
