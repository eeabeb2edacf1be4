/* Add rows of bits to sums, each row with its own weight.

   Both versions add to a sum in the order of the rows, so they round alike. */
#ifndef ASSOC_WEIGHTED_H
#define ASSOC_WEIGHTED_H

#include "compiler.h"

static void add_weighted_scalar(double *sums, const uint64_t *const *rows, const double *weights,
                                int64_t n_rows, int64_t n_words) {
    for (int64_t row = 0; row < n_rows; row++) {
        const double weight = weights[row];
        const double added[4][2] = {{0, 0}, {weight, 0}, {0, weight}, {weight, weight}};
        for (int64_t word = 0; word < n_words; word++) {
            uint64_t bits = rows[row][word];
            double *sum = sums + 64 * word;
            for (int pair = 0; pair < 32; pair++, bits >>= 2, sum += 2) {
                sum[0] += added[bits & 3][0];
                sum[1] += added[bits & 3][1];
            }
        }
    }
}

#if ASSOC_X86

TARGET_AVX2 static void add_weighted_avx2(double *sums, const uint64_t *const *rows,
                                          const double *weights, int64_t n_rows, int64_t n_words) {
    /* The blend looks at sign bits, so each lane shifts its own bit up to there. */
    const __m256i to_sign = _mm256_setr_epi64x(63, 62, 61, 60);
    for (int64_t half = 0; half < 2 * n_words; half++, sums += 32) {
        __m256d held[8];
        for (int part = 0; part < 8; part++) held[part] = _mm256_loadu_pd(sums + 4 * part);
        for (int64_t row = 0; row < n_rows; row++) {
            const __m256d weight = _mm256_set1_pd(weights[row]);
            __m256i bits = _mm256_set1_epi64x((int64_t)(rows[row][half / 2] >> (half % 2 * 32)));
            for (int part = 0; part < 8; part++, bits = _mm256_srli_epi64(bits, 4)) {
                const __m256d set = _mm256_castsi256_pd(_mm256_sllv_epi64(bits, to_sign));
                const __m256d added = _mm256_blendv_pd(_mm256_setzero_pd(), weight, set);
                held[part] = _mm256_add_pd(held[part], added);
            }
        }
        for (int part = 0; part < 8; part++) _mm256_storeu_pd(sums + 4 * part, held[part]);
    }
}

#endif

/* `level` is that of cpu.pxd. A processor with AVX-512 runs the AVX2 version. */
static void add_weighted(int level, double *sums, const uint64_t *const *rows,
                         const double *weights, int64_t n_rows, int64_t n_words) {
#if ASSOC_X86
    if (level >= 1) {
        add_weighted_avx2(sums, rows, weights, n_rows, n_words);
        return;
    }
#endif
    add_weighted_scalar(sums, rows, weights, n_rows, n_words);
}

#endif
