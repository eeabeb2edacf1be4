"""Search one block of a segment for the items that can enter a ranking.

The ranking sets the least overlap that an item needs, and so the number of the query's rows that
it may miss. Counting a few more rows than that, the cheapest, leaves few candidates. Those are
then looked up in the other rows until they have missed too many.
"""

cimport cython
from libc.stdint cimport uint16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from assoc_ext.cpu cimport LINE_BITS, LINE_BYTES, WRITE_SLACK, level, prefetch, routines
from assoc_ext.packed cimport packed_at
from assoc_ext.ranking cimport Match, enter, least_overlap, would_enter
from assoc_ext.segment cimport (
    BITS,
    DECODED,
    ELIAS_FANO,
    GOLOMB_ZEROS,
    block_width,
    class_of,
    decode_piece,
    elias_fano_at,
    elias_fano_decode,
    elias_fano_look_up,
    elias_fano_prepare,
    has_bit,
    lines_of,
    piece_at,
)


cdef extern from "simd/counters.h" nogil:
    enum:
        COLLECT_SLACK
    int64_t collect_columns(
        int level, const uint8_t* counters, int64_t start, int64_t end, int threshold,
        int32_t* columns)
    void count_columns(uint8_t* counters, const uint16_t* columns, int64_t count)


cdef enum:
    MOST_PER_COUNTER = 255
    ONES_PER_LOOK_UP = 12  # counting so many ones takes as long as looking up one column
    MOST_LINES_AHEAD = 16
    FIRST_RUN = 128  # columns, after which the ranking first tightens the threshold

elias_fano_prepare()


cdef inline int64_t first_from(
    const int32_t* columns, int64_t count, int64_t column
) noexcept nogil:
    """Return the index of the first of the ascending columns that is at least `column`."""
    cdef int64_t half, start = 0
    if count == 0:
        return 0
    while count > 1:
        half = count >> 1
        start += half * (columns[start + half - 1] < column)
        count -= half
    return start + (columns[start] < column)


cdef inline void prefetch_piece(const Piece* piece) noexcept nogil:
    cdef int64_t line
    for line in range(1, min(piece.n_bytes // LINE_BYTES + 2, MOST_LINES_AHEAD)):
        prefetch(piece.code + line * LINE_BYTES)


cdef void look_up_in_bits(Candidates* candidates, const uint8_t* bitmap) noexcept nogil:
    cdef int64_t i
    for i in range(candidates.count):
        candidates.surplus[i] += has_bit(bitmap, candidates.columns[i])


cdef void drop_hopeless(Candidates* candidates, int64_t n_rows_left) noexcept nogil:
    """Keep the candidates that would reach their need if they had all the rows that are left."""
    cdef int32_t* columns = candidates.columns
    cdef int32_t* needed = candidates.needed
    cdef int32_t* surplus = candidates.surplus
    cdef int64_t i, n_kept = 0
    for i in range(candidates.count):
        columns[n_kept], needed[n_kept], surplus[n_kept] = columns[i], needed[i], surplus[i]
        n_kept += surplus[n_kept] + n_rows_left >= 0
    candidates.count = n_kept


@cython.final
cdef class BlockSearch:
    """The scratch space of one thread, for blocks and queries up to the given sizes."""

    def __cinit__(self, int64_t most_columns, int64_t most_terms):
        cdef int64_t room = lines_of(most_columns) * LINE_BITS + COLLECT_SLACK + WRITE_SLACK
        cdef int64_t per_column = 1 + 5 * sizeof(int32_t)
        cdef int64_t per_term = sizeof(Piece) + sizeof(RowBytes)
        self.memory = malloc(LINE_BYTES + room * per_column + most_terms * per_term)
        if self.memory == NULL:
            raise MemoryError()
        self.counters = <uint8_t*>self.memory + (-<size_t>self.memory & (LINE_BYTES - 1))
        self.sparse = <Piece*>(self.counters + room)
        self.dense = <RowBytes*>(self.sparse + most_terms)
        self.decoded = <int32_t*>(self.dense + most_terms)
        self.sums = self.decoded + room
        self.candidates.columns = self.sums + room
        self.candidates.needed = self.candidates.columns + room
        self.candidates.surplus = self.candidates.needed + room

    def __dealloc__(self):
        free(self.memory)

    cdef int search(self, const Segment* segment, int64_t block, Query* query) except -1 nogil:
        self.segment, self.query = segment, query
        self.first_column, self.width = block << segment.block_bits, block_width(segment, block)
        cdef int64_t first_class = class_of(segment, self.first_column)
        cdef int64_t last_class = class_of(segment, self.first_column + self.width - 1)
        cdef int64_t lowest_id = segment.first_id
        if first_class == last_class:
            lowest_id = packed_at(&segment.ids, self.first_column)
        cdef int32_t most = <int32_t>min(query.n_terms, segment.class_activities[last_class])
        cdef int32_t needed = least_overlap(
            &query.ranking, lowest_id, <int32_t>segment.class_activities[first_class], 1, most)
        if needed > most:
            return 0
        self.gather_pieces(block)
        cdef int64_t i, n_misses = self.n_sparse + self.n_dense - needed
        if n_misses < 0:
            return 0

        cdef int64_t n_counted = n_misses + 2 + n_misses // 5
        cdef int64_t n_sparse = min(n_counted, self.n_sparse)
        cdef int64_t n_dense = min(n_counted - n_sparse, self.n_dense)
        self.summed = min(n_sparse + n_dense, most) > MOST_PER_COUNTER
        self.count(n_sparse, n_dense)
        cdef int64_t n_left = self.n_sparse + self.n_dense - n_sparse - n_dense
        self.collect(needed, <int32_t>n_left)
        for i in range(n_dense, self.n_dense):
            look_up_in_bits(&self.candidates, self.dense[i])
            n_left -= 1
            drop_hopeless(&self.candidates, n_left)
        for i in range(n_sparse, self.n_sparse):
            if self.candidates.count == 0:
                break
            self.look_up(self.sparse + i)
            n_left -= 1
            drop_hopeless(&self.candidates, n_left)
        return self.enter_candidates()

    cdef void gather_pieces(self, int64_t block) noexcept nogil:
        """List the query's rows that have ones in the block, the bitmaps apart."""
        cdef int64_t i, start, end
        cdef const Term* term
        cdef Piece piece
        self.n_sparse = self.n_dense = 0
        for i in range(self.query.n_terms):
            term = self.query.terms + i
            if term.pieces == NULL:
                start = first_from(term.columns, term.count, self.first_column)
                end = first_from(term.columns, term.count, self.first_column + self.width)
                piece = Piece(DECODED, <int32_t>(end - start), <RowBytes>(term.columns + start), 0)
            else:
                piece = piece_at(self.segment, term.pieces[block], self.width)
                prefetch(piece.code)
            if piece.coding == BITS:
                self.dense[self.n_dense] = piece.code
                self.n_dense += 1
            else:
                self.sparse[self.n_sparse] = piece
                self.n_sparse += piece.count > 0

    cdef void count(self, int64_t n_sparse, int64_t n_dense) noexcept nogil:
        """Count each column's ones in the first pieces of both kinds."""
        cdef int64_t i, n_lines = lines_of(self.width), n_at_once = n_dense
        memset(self.counters, 0, n_lines * LINE_BITS)
        if self.summed:
            memset(self.sums, 0, n_lines * LINE_BITS * sizeof(int32_t))
            n_at_once = MOST_PER_COUNTER
        i = 0
        while i < n_dense:
            routines().tally_rows(
                self.counters, self.dense + i, min(n_dense - i, n_at_once), n_lines)
            i += n_at_once
            if self.summed:
                routines().flush_tally(self.counters, 0, n_lines, self.sums)
        for i in range(n_sparse):
            if i + 1 < self.n_sparse:
                prefetch_piece(self.sparse + i + 1)
            self.tally(self.sparse + i)
            if self.summed and (i + 1 == n_sparse or (i + 1) % MOST_PER_COUNTER == 0):
                routines().flush_tally(self.counters, 0, n_lines, self.sums)

    cdef void tally(self, const Piece* piece) noexcept nogil:
        """Add one to the counter of each column where the piece has a one."""
        cdef uint8_t* counters = self.counters
        cdef const int32_t* columns = self.decoded
        cdef uint16_t* narrow_columns = <uint16_t*>self.decoded
        cdef int64_t i, count = piece.count, width = self.width
        cdef int32_t within_block = (1 << self.segment.block_bits) - 1
        if piece.coding == ELIAS_FANO:
            count = elias_fano_decode(
                level(), elias_fano_at(piece.code, count, width), narrow_columns)
            count_columns(counters, narrow_columns, count)
            return
        if piece.coding == DECODED:
            columns = <const int32_t*>piece.code
            for i in range(count):
                counters[columns[i] & within_block] += 1
            return
        count = decode_piece(piece, width, self.decoded)
        if piece.coding == GOLOMB_ZEROS:
            for i in range(width):
                counters[i] += 1
            for i in range(count):
                counters[columns[i]] -= 1
        else:
            for i in range(count):
                counters[columns[i]] += 1

    cdef int collect(self, int32_t least_needed, int32_t n_uncounted) except -1 nogil:
        """List the columns that the uncounted rows could still lift into the ranking."""
        cdef const Segment* segment = self.segment
        cdef int64_t start = 0, end, run = FIRST_RUN, c = class_of(segment, self.first_column)
        cdef int32_t activity, most, needed
        self.candidates.count = 0
        while start < self.width:
            end = min(segment.class_starts[c + 1] - self.first_column, self.width)
            activity = <int32_t>segment.class_activities[c]
            most = <int32_t>min(self.n_sparse + self.n_dense, activity)
            needed = least_overlap(
                &self.query.ranking, packed_at(&segment.ids, self.first_column + start), activity,
                least_needed, most)
            if needed <= most and n_uncounted:
                self.collect_run(start, end, needed, n_uncounted)
            elif needed <= most:
                # The counts are final, so each run can raise the bar for the next.
                end = min(end, start + run)
                run = min(4 * run, self.width)
                self.collect_run(start, end, needed, 0)
                self.enter_candidates()
            start = end
            c += self.first_column + end == segment.class_starts[c + 1]
        return 0

    cdef void collect_run(
        self, int64_t start, int64_t end, int32_t needed, int32_t n_uncounted
    ) noexcept nogil:
        cdef int32_t* columns = self.candidates.columns + self.candidates.count
        cdef int32_t* surplus = self.candidates.surplus + self.candidates.count
        cdef int32_t threshold = needed - n_uncounted
        cdef int64_t i, count = 0
        if self.summed:
            for i in range(start, end):
                if self.sums[i] >= threshold:
                    columns[count], surplus[count] = <int32_t>i, self.sums[i] - needed
                    count += 1
        else:
            count = collect_columns(level(), self.counters, start, end, threshold, columns)
            for i in range(count):
                surplus[i] = self.counters[columns[i]] - needed
        for i in range(count):
            self.candidates.needed[self.candidates.count + i] = needed
        self.candidates.count += count

    cdef void look_up(self, const Piece* piece) noexcept nogil:
        """Add one to the surplus of each candidate where the piece has a one."""
        cdef const int32_t* sought = self.candidates.columns
        cdef int32_t* surplus = self.candidates.surplus
        cdef int64_t i, at, count, offset = 0, n_sought = self.candidates.count
        if n_sought * ONES_PER_LOOK_UP > piece.count:
            for i in range(n_sought):
                self.counters[sought[i]] = 0
            self.tally(piece)
            for i in range(n_sought):
                surplus[i] += self.counters[sought[i]]
            return
        if piece.coding == ELIAS_FANO:
            elias_fano_look_up(
                level(), elias_fano_at(piece.code, piece.count, self.width),
                sought, n_sought, surplus)
            return
        cdef const int32_t* columns = self.decoded
        cdef bint recorded
        if piece.coding == DECODED:
            columns, count, offset = <const int32_t*>piece.code, piece.count, self.first_column
        else:
            count = decode_piece(piece, self.width, self.decoded)
        for i in range(n_sought):
            at = first_from(columns, count, offset + sought[i])
            recorded = at < count and columns[at] == offset + sought[i]
            surplus[i] += recorded != (piece.coding == GOLOMB_ZEROS)

    cdef int enter_candidates(self) except -1 nogil:
        """Offer the ranking every candidate that is present and allowed, and clear the list."""
        cdef const Segment* segment = self.segment
        cdef Query* query = self.query
        cdef int64_t i, column, c = 0
        cdef Match match
        if self.candidates.count:
            c = class_of(segment, self.first_column + self.candidates.columns[0])
        for i in range(self.candidates.count):
            column = self.first_column + self.candidates.columns[i]
            if segment.removed != NULL and has_bit(segment.removed, column):
                continue
            match.id = packed_at(&segment.ids, column)
            if not segment.first_id <= match.id < segment.end_id:
                continue  # damaged
            if query.allowed != NULL:
                if match.id >= query.n_allowed or not query.allowed[match.id]:
                    continue
            while segment.class_starts[c + 1] <= column:
                c += 1
            match.activity = <int32_t>segment.class_activities[c]
            match.overlap = self.candidates.needed[i] + self.candidates.surplus[i]
            match.overlap = min(match.overlap, match.activity, <int32_t>query.n_terms)  # if damaged
            if would_enter(&query.ranking, match):
                enter(&query.ranking, match)
        self.candidates.count = 0
        return 0
