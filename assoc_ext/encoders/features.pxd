from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from assoc_ext.base.buffers cimport Buffer


# Write the ascending units of a folded text, and return how many. `out` has room for
# `(ngram + 1) * (length + 1)`. A long text is sorted with the help of `spare`.
cdef int64_t hash_text(
    const uint32_t* text, int64_t length, int ngram, uint64_t size, int32_t* out, Buffer* spare
) except -1 nogil
