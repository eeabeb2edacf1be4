"""Split the ordinary lines of a CSV file, and make strings of the wanted cells alone.

A line is ordinary if it is a whole row by RFC 4180, has one cell for each column, and starts with
a cell that is neither blank nor padded. The reader in Python deals with all other lines.
"""

from cpython.unicode cimport (
    PyUnicode_1BYTE_KIND,
    PyUnicode_2BYTE_KIND,
    PyUnicode_DATA,
    PyUnicode_KIND,
    PyUnicode_Substring,
)
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

import numpy as np


cdef enum:
    # What is noted of each cell: where its text starts and ends, and whether it has "" in it.
    START, END, HAS_QUOTES, N_FACTS

cdef enum:
    QUOTE = 0x22
    BACKSLASH = 0x5C

# A string's characters are as wide as its widest.
ctypedef fused Character:
    uint8_t
    uint16_t
    uint32_t


def split_plain_rows(
    list lines,
    Py_ssize_t first,
    Py_UCS4 delimiter,
    bint has_quoting,
    int64_t[:, ::1] cells,
    set doubtful_starts,
    dict columns,
):
    """Append to each list in `columns` the cell at its key, for the lines from `first` on.

    Stop at a line that is not ordinary, or whose first cell is in `doubtful_starts`, and return
    its place. `cells` comes from `room_for`.
    """
    cdef Py_ssize_t width = cells.shape[0], at, column
    cdef str line, start
    cdef list texts
    if width == 0 or cells.shape[1] != N_FACTS or first < 0:
        raise ValueError("cells must come from room_for, and first must not be negative")
    cdef list wanted = list(columns.items())
    if not all([0 <= column < width for column in columns]):
        raise ValueError("a wanted column is beyond the table")

    for at in range(first, len(lines)):
        line = lines[at]
        if not _find_cells(line, delimiter, has_quoting, cells):
            return at
        if _is_blank_or_padded(line, cells[0, START], cells[0, END]):
            return at
        start = _text(line, &cells[0, 0])
        if start in doubtful_starts:
            return at
        for column, texts in wanted:
            texts.append(_text(line, &cells[column, 0]) if column else start)
    return max(first, len(lines))


def room_for(Py_ssize_t width):
    """Return the scratch array for rows of `width` cells."""
    return np.zeros((width, N_FACTS), np.int64)


cdef bint _find_cells(str line, Py_UCS4 delimiter, bint has_quoting, int64_t[:, ::1] cells):
    """Note where each cell lies, and return whether the line has just as many as `cells`."""
    cdef int kind = PyUnicode_KIND(line)
    cdef void* data = PyUnicode_DATA(line)
    if kind == PyUnicode_1BYTE_KIND:
        return _find_cells_in(<uint8_t*>data, len(line), delimiter, has_quoting, cells)
    if kind == PyUnicode_2BYTE_KIND:
        return _find_cells_in(<uint16_t*>data, len(line), delimiter, has_quoting, cells)
    return _find_cells_in(<uint32_t*>data, len(line), delimiter, has_quoting, cells)


cdef inline bint _find_cells_in(
    const Character* line, Py_ssize_t length, uint32_t delimiter, bint has_quoting,
    int64_t[:, ::1] cells,
) noexcept:
    cdef Py_ssize_t at = 0, column
    cdef uint32_t quote = QUOTE if has_quoting else delimiter
    for column in range(cells.shape[0]):
        if at > length:
            return False
        cells[column, HAS_QUOTES] = False
        if has_quoting and at < length and line[at] == QUOTE:
            cells[column, START] = at + 1
            at = _closing_quote(line, at + 1, length, &cells[column, HAS_QUOTES])
            cells[column, END] = at
            at += 1
        else:
            cells[column, START] = at
            while at < length and line[at] != delimiter and line[at] != quote:
                at += 1
            cells[column, END] = at
        if at > length or (at < length and line[at] != delimiter):
            return False
        at += 1
    return at > length


cdef inline Py_ssize_t _closing_quote(
    const Character* line, Py_ssize_t at, Py_ssize_t length, int64_t* has_quotes
) noexcept:
    """Return the place of the quote that ends a cell, or `length` if there is none for certain."""
    while at < length:
        if line[at] == QUOTE:
            if line[at - 1] == BACKSLASH:
                break
            if at + 1 == length or line[at + 1] != QUOTE:
                return at
            has_quotes[0] = True
            at += 1
        at += 1
    return length


cdef inline bint _is_blank_or_padded(str line, Py_ssize_t start, Py_ssize_t end):
    return start == end or _is_padding(line[start]) or _is_padding(line[end - 1])


cdef inline bint _is_padding(Py_UCS4 character):
    return character.isspace() or character in "\x00\ufeff\u200b"


cdef inline str _text(str line, const int64_t* cell):
    cdef str text = PyUnicode_Substring(line, cell[START], cell[END])
    return text.replace('""', '"') if cell[HAS_QUOTES] else text
