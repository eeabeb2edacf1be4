"""The usual case of what is done to each cell of a column."""


cdef enum:
    # A longer whole part might not be finite.
    MAX_WHOLE_DIGITS = 100


def trimmed(list cells, str padding):
    """Return the cells without `padding` at their ends, or None unless all are plain strings.

    No visible ASCII character may be among the padding.
    """
    cdef list texts = []
    cdef str text
    for cell in cells:
        if type(cell) is not str:
            return None
        text = cell
        if text and not (_is_visible_ascii(text[0]) and _is_visible_ascii(text[len(text) - 1])):
            text = text.strip(padding)
        texts.append(text)
    return texts


def are_plain_numbers(list cells):
    """Tell whether each cell is only ASCII digits, with or without a point among them."""
    for cell in cells:
        if not _is_plain_number(str(cell)):
            return False
    return True


cdef inline bint _is_visible_ascii(Py_UCS4 character) noexcept:
    return "!" <= character <= "~"


cdef bint _is_plain_number(str text) except -1:
    cdef Py_ssize_t point = _end_of_digits(text, 0)
    if not 0 < point <= MAX_WHOLE_DIGITS:
        return False
    if point == len(text):
        return True
    return text[point] == "." and point + 1 < _end_of_digits(text, point + 1) == len(text)


cdef inline Py_ssize_t _end_of_digits(str text, Py_ssize_t at) except -1:
    while at < len(text) and "0" <= <Py_UCS4>text[at] <= "9":
        at += 1
    return at
