/* Vector routines over the byte counters of a look-up table's block. */
#ifndef ASSOC_COUNTERS_H
#define ASSOC_COUNTERS_H

#include "compiler.h"

/* Add one to the counter of each column. Compilers do not unroll this by themselves. */
static inline void count_columns(uint8_t *counters, const uint16_t *columns, int64_t count) {
    int64_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int j = 0; j < 4; j++) counters[columns[i + j]]++;
    for (; i < count; i++) counters[columns[i]]++;
}

/* Append `first` plus the position of each one of `word`. */
ALWAYS_INLINE int32_t *append_ones(uint64_t word, int64_t first, int32_t *out) {
    for (; word; word &= word - 1) *out++ = (int32_t)(first + lowest_bit(word));
    return out;
}

/* The vector loops may have run past `end`. */
ALWAYS_INLINE int64_t count_before(const int32_t *columns, const int32_t *stop, int64_t end) {
    while (stop > columns && stop[-1] >= end) stop--;
    return stop - columns;
}

static int64_t collect_scalar(const uint8_t *counters, int64_t start, int64_t end, int threshold,
                              int32_t *columns) {
    /* Adding `lift` to seven bits carries into the eighth just when they reach the threshold's. */
    const uint64_t bytes = 0x0101010101010101u, tops = bytes * 128;
    const uint64_t lift = bytes * (uint64_t)(128 - (threshold & 127));
    int32_t *out = columns;
    for (int64_t at = start; at < end; at += 8) {
        uint64_t word = load64(counters + at), carried = (word & ~tops) + lift;
        uint64_t reached = (threshold < 128 ? carried | word : carried & word) & tops;
        for (; reached; reached &= reached - 1) *out++ = (int32_t)(at + lowest_bit(reached) / 8);
    }
    return count_before(columns, out, end);
}

#if ASSOC_X86

TARGET_AVX2 ALWAYS_INLINE uint64_t reaching_avx2(__m256i counts, __m256i thresholds) {
    __m256i reached = _mm256_cmpeq_epi8(_mm256_max_epu8(counts, thresholds), counts);
    return (uint32_t)_mm256_movemask_epi8(reached);
}

TARGET_AVX2 static int64_t collect_avx2(const uint8_t *counters, int64_t start, int64_t end,
                                        int threshold, int32_t *columns) {
    const __m256i thresholds = _mm256_set1_epi8((char)threshold);
    int32_t *out = columns;
    for (int64_t at = start; at < end; at += 128) {
        __m256i counts[4];
        for (int v = 0; v < 4; v++) counts[v] = _mm256_loadu_si256((const __m256i *)(counters + at) + v);
        __m256i most = _mm256_max_epu8(_mm256_max_epu8(counts[0], counts[1]),
                                       _mm256_max_epu8(counts[2], counts[3]));
        if (!reaching_avx2(most, thresholds)) continue;
        for (int v = 0; v < 4; v += 2) {
            uint64_t upper = reaching_avx2(counts[v + 1], thresholds) << 32;
            out = append_ones(upper | reaching_avx2(counts[v], thresholds), at + 32 * v, out);
        }
    }
    return count_before(columns, out, end);
}

TARGET_AVX512 static int64_t collect_avx512(const uint8_t *counters, int64_t start, int64_t end,
                                            int threshold, int32_t *columns) {
    const __m512i thresholds = _mm512_set1_epi8((char)threshold);
    int32_t *out = columns;
    for (int64_t at = start; at < end; at += 128) {
        uint64_t lower = _mm512_cmpge_epu8_mask(_mm512_loadu_si512(counters + at), thresholds);
        uint64_t upper = _mm512_cmpge_epu8_mask(_mm512_loadu_si512(counters + at + 64), thresholds);
        if (lower | upper) out = append_ones(upper, at + 64, append_ones(lower, at, out));
    }
    return count_before(columns, out, end);
}

#endif

/* How far collect_columns() may read past `end`, and write past its result. */
enum { COLLECT_SLACK = 128 };

/* Write the columns in [start, end) whose counters reach a threshold from 1 to 255, and return how
   many. `level` is a Level of cpu.pxd. */
static inline int64_t collect_columns(int level, const uint8_t *counters, int64_t start,
                                      int64_t end, int threshold, int32_t *columns) {
#if ASSOC_X86
    if (level == 2) return collect_avx512(counters, start, end, threshold, columns);
    if (level == 1) return collect_avx2(counters, start, end, threshold, columns);
#endif
    return collect_scalar(counters, start, end, threshold, columns);
}

#endif
