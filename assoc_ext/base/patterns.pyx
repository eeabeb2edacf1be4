"""Bring patterns into canonical form, and draw random ones."""

cimport cython
cimport numpy as cnp
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cpython.sequence cimport PySequence_Fast_GET_SIZE, PySequence_Fast_ITEMS
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memmove

from assoc_ext.base.bits cimport has_bit, set_bit
from assoc_ext.base.sorting cimport (
    MAX_BY_INSERTION, drop_repeats, insertion_sort, sort_units, strictly_ascending,
)

import numpy as np

cnp.import_array()

cdef enum:
    MIN_COUNTS_OF_ANY_WIDTH = 32
    MIN_FOLDED_WIDTH = 256


cdef inline cnp.ndarray new_units(cnp.npy_intp count):
    return cnp.PyArray_EMPTY(1, &count, cnp.NPY_INT32, 0)


cdef int64_t plain_length(pattern) noexcept:
    """Return the length of a list, a tuple or an ordinary integer vector, or else -1."""
    if type(pattern) is list or type(pattern) is tuple:
        return PySequence_Fast_GET_SIZE(pattern)
    if not cnp.PyArray_CheckExact(pattern):
        return -1
    if cnp.PyArray_NDIM(pattern) != 1 or not cnp.PyArray_ISCARRAY_RO(pattern):
        return -1
    if not cnp.PyArray_ISSIGNED(pattern) or cnp.PyArray_ITEMSIZE(pattern) < 4:
        return -1
    return cnp.PyArray_SIZE(pattern)


cdef bint copy_plain(pattern, int64_t count, int64_t size, int32_t* units) noexcept:
    """Copy a pattern that has a plain length, unless any of it needs a closer look."""
    # Another thread may have changed a list since it was measured, and must not while it is read.
    with cython.critical_section(pattern):
        return plain_length(pattern) == count and copy_checked(pattern, count, size, units)


cdef bint copy_checked(pattern, int64_t count, int64_t size, int32_t* units) noexcept:
    cdef int64_t i, unit, all_bits = 0, n_zeros = 0
    cdef int overflow
    cdef bint is_array = cnp.PyArray_CheckExact(pattern)
    cdef bint is_narrow = is_array and cnp.PyArray_ITEMSIZE(pattern) == 4
    cdef void* items
    if is_array:
        items = cnp.PyArray_DATA(pattern)
    else:
        items = PySequence_Fast_ITEMS(pattern)
    for i in range(count):
        if is_narrow:
            unit = (<int32_t*>items)[i]
        elif is_array:
            unit = (<int64_t*>items)[i]
        elif PyLong_CheckExact(<object>(<PyObject**>items)[i]):
            unit = PyLong_AsLongLongAndOverflow(<object>(<PyObject**>items)[i], &overflow)
        else:
            return False
        if not 0 <= unit < size:
            return False
        units[i] = <int32_t>unit
        all_bits |= unit
        n_zeros += unit == 0
    # These might be counts; assoc/patterns/fingerprints.py decides.
    if count == size or 3 * n_zeros >= count >= MIN_COUNTS_OF_ANY_WIDTH:
        return False
    if count >= MIN_FOLDED_WIDTH and all_bits < count:
        return False
    # Three or more zeros and ones might be a mask.
    return count < 3 or all_bits > 1


def plain_units(pattern, int64_t size):
    """Return a valid pattern of plain integers as sorted, distinct units, or else None."""
    cdef int64_t count = plain_length(pattern)
    if count < 0:
        return None
    cdef cnp.ndarray array = new_units(count)
    cdef int32_t* units = <int32_t*>cnp.PyArray_DATA(array)
    if not copy_plain(pattern, count, size, units):
        return None
    if strictly_ascending(units, count):
        return array
    cdef cnp.ndarray spare
    if count <= MAX_BY_INSERTION:
        insertion_sort(units, count)
    else:
        spare = new_units(count)
        sort_units(units, count, size, <int32_t*>cnp.PyArray_DATA(spare))
    cdef int64_t n_distinct = drop_repeats(units, count)
    return array if n_distinct == count else array[:n_distinct]


def flatten(patterns, int64_t size, read_other):
    """Join an iterable of patterns into (indptr, indices), not yet sorted.

    `read_other(pattern, row)` returns the units of a pattern that is not plain and valid.
    """
    cdef cnp.ndarray indices = new_units(1024), other
    cdef int64_t count, end = 0
    cdef list ends = [0]
    for pattern in patterns:
        count = plain_length(pattern)
        if count >= 0:
            indices = with_room(indices, end, count)
        if count < 0 or not copy_plain(
            pattern, count, size, <int32_t*>cnp.PyArray_DATA(indices) + end
        ):
            other = read_other(pattern, len(ends) - 1)
            count = len(other)
            indices = with_room(indices, end, count)
            indices[end:end + count] = other
        end += count
        ends.append(end)
    return np.array(ends, dtype=np.int64), indices[:end]


cdef cnp.ndarray with_room(cnp.ndarray units, int64_t n_used, int64_t n_more):
    if n_used + n_more <= cnp.PyArray_SIZE(units):
        return units
    cdef cnp.ndarray larger = new_units(2 * n_used + n_more)
    memcpy(cnp.PyArray_DATA(larger), cnp.PyArray_DATA(units), n_used * sizeof(int32_t))
    return larger


cpdef bint is_canonical(const int64_t[::1] indptr, const int32_t[::1] indices) noexcept nogil:
    """Tell whether units fail to rise only where a row starts. One long loop vectorises best."""
    cdef int64_t i, row, n_falls = 0
    for i in range(1, indptr[indptr.shape[0] - 1]):
        n_falls += indices[i] <= indices[i - 1]
    for row in range(1, indptr.shape[0] - 1):
        if 0 < indptr[row] < indptr[row + 1]:
            n_falls -= indices[indptr[row]] <= indices[indptr[row] - 1]
    return n_falls == 0


def canonicalize(int64_t[::1] indptr, int32_t[::1] indices, int64_t size):
    """Sort each row and drop its repeats, in place."""
    cdef int64_t row, count, start = 0, end = 0, longest = 0
    with nogil:
        if not is_canonical(indptr, indices):
            for row in range(indptr.shape[0] - 1):
                longest = max(longest, indptr[row + 1] - indptr[row])
    if longest == 0:
        return
    cdef int32_t[::1] spare = new_units(longest)
    with nogil:
        for row in range(indptr.shape[0] - 1):
            count = indptr[row + 1] - start
            memmove(&indices[end], &indices[start], count * sizeof(int32_t))
            start = indptr[row + 1]
            if not strictly_ascending(&indices[end], count):
                sort_units(&indices[end], count, size, &spare[0])
                count = drop_repeats(&indices[end], count)
            end += count
            indptr[row + 1] = end


cdef inline int32_t draw_below(uint64_t* state, int64_t bound) noexcept nogil:
    """Advance a SplitMix64 generator and scale its output to [0, bound)."""
    state[0] += 0x9e3779b97f4a7c15ULL
    cdef uint64_t mixed = state[0]
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9ULL
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebULL
    mixed ^= mixed >> 31
    cdef uint64_t low_product = (mixed & 0xffffffffULL) * bound
    return <int32_t>(((mixed >> 32) * bound + (low_product >> 32)) >> 32)


def draw_subsets(
    const int64_t[::1] indptr, const int64_t[:] sizes, uint64_t seed, int32_t[::1] indices
):
    """Fill each row with a sorted, uniformly drawn subset of range(sizes[row])."""
    if indptr[0] == indptr[indptr.shape[0] - 1]:
        return
    cdef uint8_t[::1] taken = np.zeros(np.max(sizes) // 8 + 1, dtype=np.uint8)
    cdef int32_t[::1] spare = new_units(np.diff(indptr).max())
    cdef int32_t* units
    cdef int64_t row, i, count, top
    with nogil:
        for row in range(indptr.shape[0] - 1):
            units = &indices[indptr[row]]
            count = indptr[row + 1] - indptr[row]
            # Floyd's method: one draw a unit, however full the row.
            for i in range(count):
                top = sizes[row] - count + i
                units[i] = draw_below(&seed, top + 1)
                if has_bit(&taken[0], units[i]):
                    units[i] = <int32_t>top
                set_bit(&taken[0], units[i])
            for i in range(count):
                taken[units[i] >> 3] = 0
            sort_units(units, count, sizes[row], &spare[0])
