# Growable scratch memory that starts on a cache line. A zeroed Buffer is an empty one.

from cpython.mem cimport PyMem_RawFree, PyMem_RawRealloc
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memmove, memset

from assoc_ext.cpu cimport LINE_BYTES


cdef struct Buffer:
    uint8_t* data
    uint8_t* allocation
    int64_t capacity


cdef inline void* grow(Buffer* buffer, int64_t n_bytes) except NULL nogil:
    cdef int64_t capacity = max(n_bytes, 2 * buffer.capacity, 896)
    cdef int64_t old_offset = buffer.data - buffer.allocation
    cdef uint8_t* allocation = <uint8_t*>PyMem_RawRealloc(buffer.allocation, capacity + LINE_BYTES)
    if allocation == NULL:
        with gil:
            raise MemoryError(f"cannot allocate {capacity:,} bytes; work in smaller batches")
    buffer.allocation = allocation
    buffer.data = allocation + (-<size_t>allocation & (LINE_BYTES - 1))
    if buffer.data != allocation + old_offset:
        memmove(buffer.data, allocation + old_offset, buffer.capacity)
    buffer.capacity = capacity
    return buffer.data


cdef inline void* reserve(Buffer* buffer, int64_t n_bytes) except NULL nogil:
    """Make room for `n_bytes`, keeping the contents, and return their start."""
    if n_bytes > buffer.capacity or buffer.data == NULL:
        return grow(buffer, n_bytes)
    return buffer.data


cdef inline void* zeroed_once(Buffer* buffer, int64_t n_bytes) except NULL nogil:
    """Return a buffer of fixed size that starts as zeros, and that each user leaves so."""
    if buffer.data == NULL:
        memset(grow(buffer, n_bytes), 0, n_bytes)
    return buffer.data


cdef inline void release(Buffer* buffer) noexcept nogil:
    if buffer.allocation != NULL:
        PyMem_RawFree(buffer.allocation)
