# Golomb-coded rows with the least overhead each: a table's rare units, and its contents.
#
# An empty row takes no bytes. Any other starts with a varint: 2 * entry + 1 for a row of one
# entry, else 2 * count, followed by the code. Reading is safe whatever the bytes.

from libc.stdint cimport int32_t, int64_t, uint8_t

from assoc_ext.cpu cimport golomb_shift, routines
from assoc_ext.packed cimport Packed, PackedInts, packed_at

cdef enum:
    MOST_HEADER_BYTES = 5

cdef struct RowStream:
    Packed starts  # a byte offset for each row, and the end
    const uint8_t* code
    int64_t n_bytes  # READ_SLACK more can be read
    int64_t width

cdef struct ShortRow:
    int64_t count
    int64_t only_entry  # -1 unless the header held it
    const uint8_t* code
    int64_t n_bytes


cdef class ShortRows:
    cdef RowStream stream
    cdef readonly PackedInts starts
    cdef readonly object code


cdef inline ShortRow short_row_at(const RowStream* stream, int64_t index) noexcept nogil:
    cdef int64_t start = packed_at(&stream.starts, index)
    cdef int64_t end = packed_at(&stream.starts, index + 1)
    cdef int64_t header = 0
    cdef int i
    if start >= end or end > stream.n_bytes:
        return ShortRow(0, -1, NULL, 0)
    for i in range(MOST_HEADER_BYTES):
        header |= <int64_t>(stream.code[start] & 127) << (7 * i)
        start += 1
        if stream.code[start - 1] < 128 or start == end:
            break
    if header & 1:
        return ShortRow(1, min(header >> 1, stream.width - 1), NULL, 0)
    # Every entry takes a bit at least.
    cdef int64_t count = min(header >> 1, stream.width, 8 * (end - start))
    return ShortRow(count, -1, stream.code + start, end - start)


cdef inline int64_t decode_short_row(
    const RowStream* stream, ShortRow row, int32_t* entries
) noexcept nogil:
    """Write the entries, given room for WRITE_SLACK more, and return how many there are."""
    if row.only_entry >= 0:
        entries[0] = <int32_t>row.only_entry
        return 1
    if row.count == 0:
        return 0
    cdef int shift = golomb_shift(row.count, stream.width)
    if row.count * shift > 8 * row.n_bytes:
        return 0
    return routines().golomb_decode(row.code, row.n_bytes, row.count, shift, stream.width, entries)
