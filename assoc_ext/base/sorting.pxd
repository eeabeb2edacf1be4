# Sort short and long lists of units without a comparison callback.

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from assoc_ext.base.bits cimport highest_bit
from assoc_ext.base.buffers cimport Buffer, reserve

cdef enum:
    MAX_BY_INSERTION = 16
    MAX_BY_RANKS = 128
    RANKS_AT_ONCE = 16
    MAX_DIGIT_BITS = 11


cdef inline void insertion_sort(int32_t* units, int64_t count) noexcept nogil:
    cdef int64_t i, j
    cdef int32_t unit
    for i in range(1, count):
        unit = units[i]
        j = i
        while j > 0 and units[j - 1] > unit:
            units[j] = units[j - 1]
            j -= 1
        units[j] = unit


cdef inline int64_t sort_few_distinct(int32_t* units, int64_t count) noexcept nogil:
    """Sort up to MAX_BY_RANKS units, drop repeats, and return how many are left.

    A unit's place is the number of smaller ones. That compares every pair, but the compiler does it
    in vectors, and there is no branch to mispredict. Repeats share a place, and leave gaps.
    """
    cdef int32_t[MAX_BY_RANKS] placed
    cdef int32_t[RANKS_AT_ONCE] own, ranks
    cdef int64_t i, j, n_own, start = 0, n_kept = 0
    for i in range(count):
        placed[i] = -1
    while start < count:
        n_own = min(count - start, <int64_t>RANKS_AT_ONCE)
        for i in range(RANKS_AT_ONCE):
            own[i], ranks[i] = units[start + min(i, n_own - 1)], 0
        for j in range(count):
            for i in range(RANKS_AT_ONCE):
                ranks[i] += units[j] < own[i]
        for i in range(RANKS_AT_ONCE):
            placed[ranks[i]] = own[i]
        start += RANKS_AT_ONCE
    for i in range(count):
        units[n_kept] = placed[i]
        n_kept += placed[i] >= 0
    return n_kept


cdef inline void radix_sort(
    int32_t* units, int64_t count, int64_t size, int32_t* spare
) noexcept nogil:
    # About as many buckets as units, so that neither loop outweighs the other.
    cdef int unit_bits = highest_bit(size) + 1
    cdef int most_bits = min(highest_bit(count) + 1, <int>MAX_DIGIT_BITS)
    cdef int n_passes = (unit_bits + most_bits - 1) // most_bits
    cdef int digit_bits = (unit_bits + n_passes - 1) // n_passes
    cdef int32_t mask = (1 << digit_bits) - 1
    cdef int64_t[1 << MAX_DIGIT_BITS] starts
    cdef int32_t* source = units
    cdef int32_t* target = spare
    cdef int64_t i, total
    cdef int32_t digit
    cdef int shift = 0
    while shift < unit_bits:
        memset(starts, 0, (mask + 1) * sizeof(int64_t))
        for i in range(count):
            starts[(source[i] >> shift) & mask] += 1
        total = 0
        for digit in range(mask + 1):
            starts[digit], total = total, total + starts[digit]
        for i in range(count):
            digit = (source[i] >> shift) & mask
            target[starts[digit]] = source[i]
            starts[digit] += 1
        source, target = target, source
        shift += digit_bits
    if source != units:
        memcpy(units, source, count * sizeof(int32_t))


cdef inline void sort_units(
    int32_t* units, int64_t count, int64_t size, int32_t* spare
) noexcept nogil:
    """Sort units that lie in [0, size). `spare` has room for `count`."""
    if count <= MAX_BY_INSERTION:
        insertion_sort(units, count)
    else:
        radix_sort(units, count, size, spare)


cdef inline int64_t drop_repeats(int32_t* units, int64_t count) noexcept nogil:
    """Keep one of each run of equal units, and return how many remain."""
    cdef int64_t i, n_kept = 0
    cdef int32_t previous = -1
    for i in range(count):
        units[n_kept] = units[i]
        n_kept += units[i] != previous
        previous = units[i]
    return n_kept


cdef inline int64_t sort_distinct(
    int32_t* units, int64_t count, int64_t size, Buffer* spare
) except -1 nogil:
    """Sort units that lie in [0, size), drop repeats, and return how many are left."""
    if count <= MAX_BY_RANKS:
        return sort_few_distinct(units, count)
    radix_sort(units, count, size, <int32_t*>reserve(spare, count * sizeof(int32_t)))
    return drop_repeats(units, count)


cdef inline bint strictly_ascending(const int32_t* units, int64_t count) noexcept nogil:
    cdef int64_t i
    cdef int out_of_order = 0
    for i in range(1, count):
        out_of_order |= units[i] <= units[i - 1]
    return not out_of_order
