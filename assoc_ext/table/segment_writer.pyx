"""Invert items into posting lists, a block at a time, so that no plain matrix ever exists."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from assoc_ext.base.bits cimport highest_bit
from assoc_ext.base.cpu cimport prefetch
from assoc_ext.base.interrupts cimport check_interrupt
from assoc_ext.table.codes.interface cimport ENCODE_SLACK, PostingCode, room_to_decode
from assoc_ext.table.codes.registry cimport CodeChooser, posting_codes
from assoc_ext.table.segment cimport table_entry

cdef enum:
    NO_UNIT = -1
    ITEMS_AHEAD = 8
    UNITS_AHEAD = 32
    MAX_CACHED_BITS = 16


# A flag beside the value keeps a slot at eight bytes, and so more of a map in cache.
cdef extern from *:
    """
    typedef struct { int32_t unit; uint32_t value : 31, is_long : 1; } UnitSlot;
    """
    ctypedef struct UnitSlot:
        int32_t unit
        uint32_t value
        bint is_long


@cython.final
cdef class UnitMap:
    """A hash table from units to integers, so that cost follows the units in use.

    It has Fibonacci hashing and linear probing (Knuth, 1973), and is at most half full.
    """

    cdef object array
    cdef UnitSlot* slots
    cdef int bits
    cdef int64_t n_units, steps

    def __init__(self, int64_t expected_units):
        self.allocate(highest_bit(expected_units + 8) + 2)

    cdef allocate(self, int bits):
        self.array = np.full((<int64_t>1 << bits, 2), NO_UNIT, np.int32)
        cdef int32_t[:, ::1] view = self.array
        self.slots, self.bits = <UnitSlot*>&view[0, 0], bits

    cdef inline uint64_t home_of(self, int32_t unit) noexcept nogil:
        return (<uint64_t>unit * 0x9E3779B97F4A7C15ULL) >> (64 - self.bits)

    cdef inline void prefetch_slots(self, const int32_t* units, int64_t count) noexcept nogil:
        """Start to load the slots of units that will be sought soon, if the map is out of cache."""
        cdef int64_t i
        if self.bits > MAX_CACHED_BITS:
            for i in range(count):
                prefetch(self.slots + self.home_of(units[i]))

    cdef inline UnitSlot* find(self, int32_t unit) noexcept nogil:
        """Return the unit's slot, or the empty one where it belongs."""
        cdef uint64_t place = self.home_of(unit)
        while self.slots[place].unit != unit and self.slots[place].unit != NO_UNIT:
            place = (place + 1) & ((<uint64_t>1 << self.bits) - 1)
        return self.slots + place

    cdef int add(self, UnitSlot slot) except -1 nogil:
        self.find(slot.unit)[0] = slot
        self.n_units += 1
        if self.n_units >> (self.bits - 1):
            with gil:
                self.grow()
        return 0

    cdef grow(self):
        old_array = self.array  # keeps the old slots alive
        cdef const UnitSlot* old = self.slots
        cdef int64_t i, n_old = len(old_array)
        self.allocate(self.bits + 1)
        with nogil:
            for i in range(n_old):
                if old[i].unit != NO_UNIT:
                    self.find(old[i].unit)[0] = old[i]
                check_interrupt(&self.steps, 1)


def count_units(const int32_t[::1] indices):
    """Return the distinct units in ascending order, and how often each occurs."""
    cdef UnitMap counts = UnitMap(min(indices.shape[0], 4096))
    cdef int64_t i, steps = 0
    cdef UnitSlot* slot
    with nogil:
        for i in range(indices.shape[0]):
            if i + UNITS_AHEAD < indices.shape[0]:
                counts.prefetch_slots(&indices[i + UNITS_AHEAD], 1)
            slot = counts.find(indices[i])
            if slot.unit == NO_UNIT:
                counts.add(UnitSlot(indices[i], 1, False))
            else:
                slot.value += 1
            check_interrupt(&steps, 1)

    # Each unit goes in the high half of a word and its count in the low, so one sort orders both.
    pairs = np.empty(counts.n_units + 1, np.int64)
    cdef int64_t[::1] pair_view = pairs
    cdef int64_t n_pairs = 0
    with nogil:
        for i in range(<int64_t>1 << counts.bits):
            pair_view[n_pairs] = <int64_t>counts.slots[i].unit * (1LL << 32) + counts.slots[i].value
            n_pairs += counts.slots[i].unit != NO_UNIT
    pairs = pairs[:n_pairs]
    pairs.sort()
    return pairs >> 32, pairs & 0xFFFFFFFF


cdef int refuse_changed_input() except -1 nogil:
    """Stop on units other than those counted. They may lie in the caller's own array."""
    with gil:
        raise RuntimeError("the addresses changed while they were being stored; store a copy")


@cython.final
cdef class PostingWriter:
    """Sends each unit of each item, as a posting, to that unit's row.

    `units` and `is_long` go by row. The short rows gather in `short_columns`, laid out by
    `short_indptr`, for the caller to encode at the end. The long ones are encoded block by block.
    """

    cdef const int64_t[::1] indptr
    cdef const int32_t[::1] indices
    cdef CodeChooser chooser
    # A long row's value is its rank among those; a short row's, the place for its next posting.
    cdef UnitMap rows
    cdef int32_t[::1] short_view
    cdef int64_t n_long_rows, steps
    cdef object short_columns
    cdef readonly int64_t n_bytes  # of the pieces so far

    def __init__(
        self, indptr, indices, const int64_t[::1] units, const uint8_t[::1] is_long,
        const int64_t[::1] short_indptr, CodeChooser chooser not None,
    ):
        self.indptr, self.indices, self.chooser = indptr, indices, chooser
        self.short_columns = np.empty(short_indptr[units.shape[0]], np.int32)
        self.short_view = self.short_columns
        self.rows = UnitMap(units.shape[0])
        cdef int64_t row, value
        with nogil:
            for row in range(units.shape[0]):
                value = self.n_long_rows if is_long[row] else short_indptr[row]
                self.rows.add(UnitSlot(<int32_t>units[row], <uint32_t>value, is_long[row]))
                self.n_long_rows += is_long[row]
                check_interrupt(&self.steps, 1)

    def write_block(self, const int64_t[::1] items, int64_t first_column, uint64_t[:] table_column):
        """Write the next block, fill its column of the piece table, and return its pieces."""
        cdef int64_t i, n_postings = 0, width = items.shape[0]
        for i in range(width):
            n_postings += self.indptr[items[i] + 1] - self.indptr[items[i]]
        cdef int32_t[::1] ranks = np.empty(n_postings + 1, np.int32)
        cdef int64_t[::1] item_ends = np.empty(width, np.int64)
        cdef int64_t[::1] counts = np.zeros(self.n_long_rows + 1, np.int64)
        with nogil:
            self.route(items, first_column, &ranks[0], &item_ends[0], &counts[0])
        return self.encode(self.transposed(ranks, item_ends, counts), counts, width, table_column)

    def finish(self, const int64_t[::1] units, const int64_t[::1] short_indptr):
        """Return the short rows' columns, once every block is written."""
        cdef const UnitSlot* slot
        cdef int64_t row
        with nogil:
            for row in range(units.shape[0]):
                slot = self.rows.find(<int32_t>units[row])
                if not slot.is_long and slot.value != short_indptr[row + 1]:
                    refuse_changed_input()
                check_interrupt(&self.steps, 1)
        return self.short_columns

    cdef inline void prefetch_items(self, const int64_t* items) noexcept nogil:
        """Start to load what later items need: their bounds, then their units, then the slots."""
        prefetch(&self.indptr[items[2 * ITEMS_AHEAD]])
        cdef const int64_t* bounds = &self.indptr[items[ITEMS_AHEAD]]
        prefetch(&self.indices[bounds[0]])
        prefetch(&self.indices[(bounds[0] + bounds[1]) >> 1])
        prefetch(&self.indices[bounds[1]])
        bounds = &self.indptr[items[2]]
        self.rows.prefetch_slots(&self.indices[bounds[0]], bounds[1] - bounds[0])

    cdef int route(
        self, const int64_t[::1] items, int64_t first_column,
        int32_t* ranks, int64_t* item_ends, int64_t* counts,
    ) except -1 nogil:
        """Append to the short rows, and list and count the long rows of each item."""
        cdef int64_t i, column, start, end, n_listed = 0
        cdef int32_t unit, previous
        cdef UnitSlot* slot
        for column in range(items.shape[0]):
            if column + 2 * ITEMS_AHEAD < items.shape[0]:
                self.prefetch_items(&items[column])
            start, end = self.indptr[items[column]], self.indptr[items[column] + 1]
            previous = -1
            for i in range(start, end):
                unit = self.indices[i]
                slot = self.rows.find(unit)
                if unit <= previous or slot.unit != unit:
                    refuse_changed_input()
                previous = unit
                if slot.is_long:
                    ranks[n_listed] = slot.value
                    counts[slot.value] += 1
                    n_listed += 1
                elif slot.value >= self.short_view.shape[0]:
                    refuse_changed_input()
                else:
                    self.short_view[slot.value] = <int32_t>(first_column + column)
                    slot.value += 1
            item_ends[column] = n_listed
            check_interrupt(&self.steps, end - start)
        return 0

    cdef transposed(self, int32_t[::1] ranks, int64_t[::1] item_ends, int64_t[::1] counts):
        """Return the columns of each long row in turn, by a counting sort of the items' rows."""
        cdef int64_t i, column, start = 0, width = item_ends.shape[0]
        cdef int64_t[::1] places = np.cumsum(counts) - counts
        cdef uint16_t[::1] columns = np.empty(item_ends[width - 1] + 1, np.uint16)
        with nogil:
            for column in range(width):
                for i in range(start, item_ends[column]):
                    columns[places[ranks[i]]] = <uint16_t>column
                    places[ranks[i]] += 1
                check_interrupt(&self.steps, item_ends[column] - start)
                start = item_ends[column]
        return columns.base

    cdef encode(
        self, uint16_t[::1] columns, int64_t[::1] counts, int64_t width, uint64_t[:] table_column
    ):
        """Return the block's pieces, each in the code that the chooser picks."""
        pieces = np.zeros(self.room_for(counts, width), np.uint8)
        cdef uint8_t[::1] target = pieces
        cdef int32_t[::1] scratch = np.empty(room_to_decode(width), np.int32)
        cdef int64_t rank, start = 0, first_byte = self.n_bytes
        cdef const PostingCode* code
        cdef int number
        with nogil:
            for rank in range(self.n_long_rows):
                if counts[rank] == 0:
                    continue
                number = self.chooser.choose(counts[rank], width)
                code = posting_codes() + number
                self.n_bytes += -self.n_bytes & (code.alignment - 1)
                table_column[rank] = table_entry(number, counts[rank], self.n_bytes)
                self.n_bytes += code.encode(
                    &columns[start], counts[rank], width, &scratch[0],
                    &target[self.n_bytes - first_byte])
                start += counts[rank]
                check_interrupt(&self.steps, counts[rank])
        return pieces[:self.n_bytes - first_byte].copy()

    cdef int64_t room_for(self, int64_t[::1] counts, int64_t width) noexcept:
        cdef int64_t rank, room = ENCODE_SLACK
        cdef const PostingCode* code
        with nogil:
            for rank in range(self.n_long_rows):
                if counts[rank]:
                    code = posting_codes() + self.chooser.choose(counts[rank], width)
                    room += code.max_bytes(counts[rank], width) + code.alignment
        return room
