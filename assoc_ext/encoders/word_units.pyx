"""Turn records into patterns. word_units.pxd says which units a word has."""

import numpy as np

from libc.stdint cimport uint8_t

from assoc_ext.base.buffers cimport Buffer, release
from assoc_ext.base.sorting cimport sort_distinct
from assoc_ext.encoders.words cimport Records, end_of, record_at


cdef inline int64_t max_units(Record record) noexcept nogil:
    if record.n_words == 0:
        return 0
    return end_of(record.words + record.n_words - 1) - record.words[0].start + 3 * record.n_words


def patterns(
    Records records, const int64_t[::1] rows, const uint64_t[::1] salts=None,
    const uint8_t[::1] has_ngrams=None,
):
    """Return the (indptr, indices) of some records.

    `salts` goes by record, and `has_ngrams` by word; by default every word has them.
    """
    cdef int64_t i, j, count, room = 0
    cdef bint is_salted = salts is not None, all_have_ngrams = has_ngrams is None
    with nogil:
        for i in range(rows.shape[0]):
            room += max_units(record_at(records, rows[i]))
    indptr_array, indices_array = np.zeros(rows.shape[0] + 1, np.int64), np.empty(room, np.int32)
    cdef int64_t[::1] indptr = indptr_array
    cdef int32_t[::1] indices = indices_array
    cdef Buffer spare = Buffer(NULL, NULL, 0)
    cdef Record record
    cdef int32_t* units
    cdef uint64_t salt
    try:
        with nogil:
            for i in range(rows.shape[0]):
                record, units, count = record_at(records, rows[i]), &indices[indptr[i]], 0
                salt = salts[rows[i]] if is_salted else 0
                for j in range(record.n_words):
                    count += write_word_units(record, j, salt, units + count)
                    if all_have_ngrams or has_ngrams[records.start_data[rows[i]] + j]:
                        count += write_ngram_units(record, j, salt, units + count)
                indptr[i + 1] = indptr[i] + sort_distinct(units, count, N_UNITS, &spare)
    finally:
        release(&spare)
    return indptr_array, indices_array[:indptr[rows.shape[0]]]
