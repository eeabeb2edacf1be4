"""One pass over the items of a Python list, without a Python object for each result."""

cimport cython
from libc.stdint cimport int64_t

import numpy as np


def are_all_str(list values):
    """Tell whether each value is a `str`, and of no subclass."""
    for value in values:
        if type(value) is not str:
            return False
    return True


@cython.boundscheck(True)
def lengths(list values):
    """Return the `len` of each value."""
    found_array = np.empty(len(values), np.int64)
    cdef int64_t[::1] found = found_array
    cdef Py_ssize_t i
    for i in range(found.shape[0]):
        found[i] = len(values[i])
    return found_array


@cython.boundscheck(True)
def python_hashes(list values):
    """Return the `hash` of each value, which holds for this process alone."""
    found_array = np.empty(len(values), np.int64)
    cdef int64_t[::1] found = found_array
    cdef Py_ssize_t i
    for i in range(found.shape[0]):
        found[i] = hash(values[i])
    return found_array
