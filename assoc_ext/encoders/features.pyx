"""Hash the n-grams of folded text, and whole tokens, into units."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from assoc_ext.base.buffers cimport Buffer, release
from assoc_ext.base.sorting cimport sort_distinct
from assoc_ext.encoders.folding cimport WORD_BREAK, is_ideograph
from assoc_ext.base.hashing cimport INTEGER_TOKEN, NGRAM, STRING_TOKEN, absorb, start_hash

import numpy as np


cdef int64_t hash_word(
    const uint32_t* word, int64_t length, int ngram, uint64_t size, int32_t* out
) noexcept nogil:
    """Write a unit for each n-gram of the word padded with n - 1 breaks a side."""
    cdef uint64_t empty = start_hash(NGRAM, 0), state
    cdef int64_t n_grams = length + ngram - 1, last, i
    for last in range(n_grams):
        state = empty
        for i in range(last - ngram + 1, last + 1):
            state = absorb(state, word[i] if 0 <= i < length else <uint32_t>WORD_BREAK)
        out[last] = <int32_t>(state % size)
    return n_grams


cdef int64_t hash_text(
    const uint32_t* text, int64_t length, int ngram, uint64_t size, int32_t* out, Buffer* spare
) except -1 nogil:
    cdef int64_t start = 0, end, count = 0
    while start < length:
        end = start
        while end < length and text[end] != WORD_BREAK:
            end += 1
        if ngram > 1 and is_ideograph(text[start]):
            # Such words are one or two characters long and have no spaces between them.
            count += hash_word(text + start, end - start, 1, size, out + count)
            count += hash_word(text + start, end - start, 2, size, out + count)
        else:
            count += hash_word(text + start, end - start, ngram, size, out + count)
        start = end + 1
    return sort_distinct(out, count, size, spare)


def hash_ngrams(const int64_t[::1] offsets, const uint32_t[::1] points, int ngram, uint64_t size):
    """Return the (indptr, indices) of the patterns of folded texts."""
    cdef Py_ssize_t n_texts = offsets.shape[0] - 1, i
    cdef int64_t most_words = n_texts
    with nogil:
        for i in range(points.shape[0]):
            most_words += points[i] == WORD_BREAK

    indptr_array = np.empty(n_texts + 1, np.int64)
    indices_array = np.empty(2 * points.shape[0] + (ngram - 1) * most_words, np.int32)
    cdef int64_t[::1] indptr = indptr_array
    cdef int32_t[::1] indices = indices_array
    cdef Buffer spare = Buffer(NULL, NULL, 0)
    indptr[0] = 0
    try:
        with nogil:
            for i in range(n_texts):
                indptr[i + 1] = indptr[i] + hash_text(
                    &points[offsets[i]], offsets[i + 1] - offsets[i], ngram, size,
                    &indices[indptr[i]], &spare)
    finally:
        release(&spare)
    return indptr_array, indices_array[:indptr[n_texts]].copy()


def hash_strings(const int64_t[::1] offsets, const uint32_t[::1] points):
    """Return a 64-bit hash of each string."""
    hashes_array = np.empty(offsets.shape[0] - 1, np.uint64)
    cdef uint64_t[::1] hashes = hashes_array
    cdef uint64_t empty = start_hash(STRING_TOKEN, 0)
    cdef int64_t i, position
    with nogil:
        for i in range(hashes.shape[0]):
            hashes[i] = empty
            for position in range(offsets[i], offsets[i + 1]):
                hashes[i] = absorb(hashes[i], points[position])
    return hashes_array


def hash_integers(const uint64_t[::1] values):
    """Return a 64-bit hash of each integer."""
    hashes_array = np.empty(values.shape[0], np.uint64)
    cdef uint64_t[::1] hashes = hashes_array
    cdef uint64_t empty = start_hash(INTEGER_TOKEN, 0)
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            hashes[i] = absorb(empty, values[i])
    return hashes_array


def hashes_to_units(const int64_t[::1] offsets, const uint64_t[::1] hashes, uint64_t size):
    """Return the (indptr, indices) of patterns that have a unit for each hash of their row."""
    cdef Py_ssize_t n_rows = offsets.shape[0] - 1, row
    indptr_array = np.empty(n_rows + 1, np.int64)
    indices_array = np.empty(hashes.shape[0], np.int32)
    cdef int64_t[::1] indptr = indptr_array
    cdef int32_t[::1] indices = indices_array
    cdef Buffer spare = Buffer(NULL, NULL, 0)
    cdef int32_t* units
    cdef int64_t count, i
    indptr[0] = 0
    try:
        with nogil:
            for row in range(n_rows):
                units, count = &indices[indptr[row]], offsets[row + 1] - offsets[row]
                for i in range(count):
                    units[i] = <int32_t>(hashes[offsets[row] + i] % size)
                indptr[row + 1] = indptr[row] + sort_distinct(units, count, size, &spare)
    finally:
        release(&spare)
    return indptr_array, indices_array[:indptr[n_rows]]
