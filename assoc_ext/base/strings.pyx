"""Move between Python strings and the flat arrays that the other kernels read."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "Python.h":
    int PyUnicode_4BYTE_KIND
    const char* PyUnicode_AsUTF8(object text) except NULL
    Py_UCS4* PyUnicode_AsUCS4(str text, Py_UCS4* out, Py_ssize_t room, int add_null) except NULL
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t length)


def to_code_points(list given):
    """Return (offsets, points): text i is `points[offsets[i]:offsets[i + 1]]`."""
    cdef tuple texts = tuple(given)  # which no other thread can change between the two passes
    offsets_array = np.empty(len(texts) + 1, np.int64)
    cdef int64_t[::1] offsets = offsets_array
    cdef Py_ssize_t i, length
    cdef str text

    offsets[0] = 0
    for i, text in enumerate(texts):
        offsets[i + 1] = offsets[i] + len(text)

    points_array = np.empty(offsets[len(texts)], np.uint32)
    cdef uint32_t[::1] points = points_array
    for i, text in enumerate(texts):
        length = offsets[i + 1] - offsets[i]
        if length:
            PyUnicode_AsUCS4(text, <Py_UCS4*>&points[offsets[i]], length, False)
    return offsets_array, points_array


def to_utf8(list given):
    """Return (offsets, data): text i is `data[offsets[i]:offsets[i + 1]]`.

    Lone surrogates, which undecodable file names hold, are encoded as other characters are.
    """
    cdef str text
    # ASCII is its own UTF-8, so it needs no copy.
    cdef list pieces = [
        text if text.isascii() else text.encode("utf-8", "surrogatepass") for text in tuple(given)
    ]
    offsets_array = np.empty(len(pieces) + 1, np.int64)
    cdef int64_t[::1] offsets = offsets_array
    cdef Py_ssize_t i
    offsets[0] = 0
    for i, piece in enumerate(pieces):
        offsets[i + 1] = offsets[i] + len(piece)

    data_array = np.empty(offsets[len(pieces)], np.uint8)
    cdef uint8_t[::1] data = data_array
    cdef const char* source
    for i, piece in enumerate(pieces):
        if isinstance(piece, bytes):
            source = piece
        else:
            source = PyUnicode_AsUTF8(piece)
        memcpy(&data[offsets[i]], source, offsets[i + 1] - offsets[i])
    return offsets_array, data_array


def from_code_points(const int64_t[::1] offsets, const uint32_t[::1] points):
    """Undo `to_code_points`."""
    cdef Py_ssize_t i
    return [
        PyUnicode_FromKindAndData(
            PyUnicode_4BYTE_KIND, &points[offsets[i]], offsets[i + 1] - offsets[i]
        )
        for i in range(offsets.shape[0] - 1)
    ]
