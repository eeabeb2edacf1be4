"""Split text into the words of names, titles and codes. Saved files depend on every rule here."""

import numpy as np

cimport cython

from assoc_ext.base.buffers cimport release, reserve
from assoc_ext.base.hashing cimport WORD, absorb, start_hash
from assoc_ext.encoders.folding cimport (
    IDEOGRAPH,
    LETTER,
    LONGEST_REPLACEMENT,
    PUNCTUATION,
    SPACE,
    SYMBOL,
    fold_points,
    folded_length,
)

MAX_COLUMNS = 256

WORD_TYPE = np.dtype([
    ("start", np.int64), ("hash", np.uint64), ("alphabet", np.uint32), ("length", np.uint8),
    ("position", np.uint8), ("column", np.uint8), ("traits", np.uint8),
], align=True)

cdef enum:
    MINUS_SIGN = 0x2212
    EN_DASH = 0x2013
    ARABIC_DECIMAL_POINT = 0x066B
    ARABIC_THOUSANDS = 0x066C
    # Scripts from here on write a syllable or a word with one letter, which is no initial.
    END_OF_ALPHABETS = 0x0590


cdef inline int64_t digits_from(Cell cell, int64_t start) noexcept nogil:
    cdef int64_t end = start
    while end < cell.length and is_digit(cell.points[end]):
        end += 1
    return end - start


cdef inline bint has_decimals(Cell cell, int64_t place) noexcept nogil:
    """Whether a point or comma stands at `place`, with a digit after it."""
    if place + 1 >= cell.length or not is_digit(cell.points[place + 1]):
        return False
    return cell.points[place] in (c".", c",", ARABIC_DECIMAL_POINT)


cdef inline bint is_zero(Cell cell, int64_t end) noexcept nogil:
    """Whether the digits before `end` are one zero."""
    return cell.points[end - 1] == c"0" and not (end > 1 and is_digit(cell.points[end - 2]))


cdef int64_t join_numbers(Cell cell) noexcept nogil:
    """Make signs and decimal points letters, drop thousands separators; return the new length."""
    cdef int64_t i, n_digits, kept = 0, next_of_several = -1
    cdef uint32_t point, before = c" "
    cdef uint8_t role, role_before = SPACE
    for i in range(cell.length):
        point, role = cell.points[i], cell.roles[i]
        if role == LETTER:
            point = usual_form(point)
        elif point == c"&":
            role = PUNCTUATION
        elif role != SPACE:
            n_digits = digits_from(cell, i + 1)
            if n_digits and is_digit(before):
                if n_digits == 3 and point in (c",", ARABIC_THOUSANDS) and not is_zero(cell, kept):
                    continue
                # Several points make a date, a version or a phone number, and no decimal.
                if has_decimals(cell, i) and has_decimals(cell, i + 1 + n_digits):
                    next_of_several = i + 1 + n_digits
                elif has_decimals(cell, i) and i != next_of_several:
                    point, role = c".", LETTER
            elif n_digits and (role_before == SPACE or before in (c"(", c"[", c"=")):
                if point in (c"-", MINUS_SIGN, EN_DASH):
                    point, role = c"-", LETTER
                elif point == c".":
                    role = LETTER
                elif point == c"+":
                    role = PUNCTUATION
        cell.points[kept], cell.roles[kept] = point, role
        before, role_before = point, role
        kept += 1
    return kept


cdef int64_t drop_idle_zeros(Cell cell) noexcept nogil:
    """Write 2.0 and 2.00 as 2, and 0.5 as .5; return the new length.

    Other zeros stay, since 1.000 may be a thousand and 3.10 a version.
    """
    cdef int64_t n_digits, i = 0, kept = 0
    while i < cell.length:
        if cell.points[i] == c"." and cell.roles[i] == LETTER and kept:
            n_digits = digits_from(cell, i + 1)
            if (
                n_digits <= 2 and is_digit(cell.points[kept - 1])
                and cell.points[i + 1] == cell.points[i + n_digits] == c"0"
            ):
                i += 1 + n_digits
                continue
            kept -= is_zero(cell, kept)
        cell.points[kept], cell.roles[kept] = cell.points[i], cell.roles[i]
        i, kept = i + 1, kept + 1
    return kept


cdef inline bint could_be_initial(uint32_t letter, uint8_t role) noexcept nogil:
    return role == LETTER and c"a" <= letter < END_OF_ALPHABETS


@cython.final
cdef class Splitter:
    """Collects the words of one cell after another."""

    def __dealloc__(self):
        release(&self.points)
        release(&self.roles)
        release(&self.words)
        release(&self.letters)

    cdef int split_one(self, const uint32_t* text, int64_t length, Record* record) except -1 nogil:
        """Forget all earlier cells, and give the record of one text as `Words` sees it."""
        self.n_words = self.n_letters = 0
        self.add_cell(text, length, 0, length * LONGEST_REPLACEMENT, True)
        record[0] = Record(<Word*>self.words.data, self.n_words, <uint32_t*>self.letters.data)
        return 0

    cdef int add_cell(
        self, const uint32_t* text, int64_t length, int column, int64_t max_words,
        bint keep_punctuation,
    ) except -1 nogil:
        cdef int64_t i, room = folded_length(text, length), first_word = self.n_words
        cdef Cell cell
        cell.points = <uint32_t*>reserve(&self.points, room * sizeof(uint32_t))
        cell.roles = <uint8_t*>reserve(&self.roles, room)
        cell.length = fold_points(text, length, cell.points, cell.roles)
        cell.length = join_numbers(cell)
        cell.length = drop_idle_zeros(cell)
        reserve(&self.words, (self.n_words + min(cell.length, max_words)) * sizeof(Word))
        reserve(&self.letters, (self.n_letters + cell.length + 1) * sizeof(uint32_t))
        self.add_words(cell, column, max_words)
        if keep_punctuation and self.n_words == first_word:
            # Punctuation is all that such a text can be found by.
            for i in range(cell.length):
                cell.roles[i] = SYMBOL if cell.roles[i] == PUNCTUATION else SPACE
            self.add_words(cell, column, max_words)
        if self.n_words > first_word:
            (<uint32_t*>self.letters.data)[self.n_letters] = CELL_END
            self.n_letters += 1
        return 0

    cdef void add_words(self, Cell cell, int column, int64_t max_words) noexcept nogil:
        """A word is a run of letters, a run of symbols, one ideograph, or a run of initials."""
        cdef Word* words = <Word*>self.words.data + self.n_words
        cdef int64_t end, start = 0, count = 0
        cdef uint64_t empty_hash = start_hash(WORD, 0)
        cdef uint8_t role, traits = 0
        cdef bint is_initial, follows_initial = False
        while start < cell.length:
            role, end = cell.roles[start], start + 1
            if role == SPACE or role == PUNCTUATION:
                if cell.points[start] in (c"(", c"[") and count:
                    traits = IN_BRACKETS
                elif cell.points[start] in (c")", c"]"):
                    traits = 0
                start = end
                continue
            while (
                role != IDEOGRAPH and end < min(cell.length, start + MAX_WORD_LENGTH)
                and cell.roles[end] == role
            ):
                end += 1
            is_initial = end == start + 1 and could_be_initial(cell.points[start], role)
            if not (is_initial and follows_initial and words[count - 1].length < MAX_WORD_LENGTH):
                if count == max_words:
                    break
                words[count] = Word(
                    self.n_letters, empty_hash, 0, 0, min(count, MAX_POSITION), column, traits)
                count += 1
            self.extend(words + count - 1, cell.points + start, end - start)
            start, follows_initial = end, is_initial
        self.n_words += count

    cdef inline void extend(self, Word* word, const uint32_t* points, int64_t count) noexcept nogil:
        cdef uint32_t* letters = <uint32_t*>self.letters.data + self.n_letters
        cdef Word longer = word[0]
        cdef int64_t i
        for i in range(count):
            letters[i] = points[i]
            longer.hash = absorb(longer.hash, points[i])
            longer.alphabet |= 1u << (points[i] & 31)
            longer.traits |= HAS_DIGIT * is_digit(points[i])
        longer.length += count
        word[0] = longer
        self.n_letters += count


@cython.final
cdef class Records:
    """The arrays that `split` makes, which the kernels trust."""

    def __init__(self, starts, words, letters):
        # Dask hands a worker arrays that start at any byte.
        starts, words, letters = [np.require(part, None, "A") for part in (starts, words, letters)]
        self.starts, self.words, self.letters = starts, words, letters
        cdef const int64_t[::1] start_view = starts
        cdef const uint8_t[::1] word_view = words.view(np.uint8)
        cdef const uint32_t[::1] letter_view = letters
        self.start_data, self.letter_data = &start_view[0], &letter_view[0]
        self.word_data = <const Word*>&word_view[0]
        self.n_records = start_view.shape[0] - 1

    def __len__(self):
        return self.n_records

    def __reduce__(self):
        return Records, (self.starts, self.words, self.letters)


cdef copy_of(const Buffer* buffer, int64_t count, dtype):
    if count == 0:
        return np.empty(0, dtype)
    cdef int64_t n_bytes = count * dtype.itemsize
    return np.array(<uint8_t[:n_bytes]>buffer.data).view(dtype)


def split(
    const int64_t[::1] offsets, const uint32_t[::1] points, int64_t n_columns, int64_t max_words,
    bint keep_punctuation,
):
    """Return the records of cells that come column by column, with `max_words` a cell at most."""
    cdef int64_t row, column, cell, n_rows = (offsets.shape[0] - 1) // n_columns
    starts_array = np.zeros(n_rows + 1, np.int64)
    cdef int64_t[::1] starts = starts_array
    cdef Splitter splitter = Splitter()
    with nogil:
        for row in range(n_rows):
            for column in range(n_columns):
                cell = column * n_rows + row
                splitter.add_cell(
                    &points[offsets[cell]], offsets[cell + 1] - offsets[cell], column, max_words,
                    keep_punctuation)
            starts[row + 1] = splitter.n_words
    return Records(
        starts_array,
        copy_of(&splitter.words, splitter.n_words, WORD_TYPE),
        copy_of(&splitter.letters, splitter.n_letters, np.dtype(np.uint32)),
    )
