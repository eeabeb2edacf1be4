/* Count a cue's missing pairs in half of a symmetric matrix (see symmetric.pyx) whose rows are
   plain bits, `stride` bits apart. The count ends after the first unit that takes it past `most`.

   Units low < high meet at bit low * (stride - 1) + high if they are at most size / 2 apart, and
   otherwise at bit high * (stride - 1) + low + size. */
#ifndef ASSOC_PAIRS_H
#define ASSOC_PAIRS_H

#include "compiler.h"

static int64_t missing_pairs_scalar(const uint8_t *bits, int64_t stride, int64_t size,
                                    const int32_t *cue, int64_t activity, int64_t most) {
    int64_t missing = 0;
    for (int64_t place = 0; place < activity - 1 && missing <= most; place++) {
        const int64_t low = cue[place];
        for (int64_t other = place + 1; other < activity; other++) {
            const int64_t high = cue[other];
            const int64_t direct = low * (stride - 1) + high;
            const int64_t around = high * (stride - 1) + low + size;
            /* A branch would be mispredicted, and compilers make one of a conditional. */
            const int64_t bit = direct ^ ((direct ^ around) & -(int64_t)(high - low > size >> 1));
            missing += ~bits[bit >> 3] >> (bit & 7) & 1;
        }
    }
    return missing;
}

#if ASSOC_X86

/* Needs size * stride <= 2**32, and reads up to three bytes past the rows. */
TARGET_AVX2 static int64_t missing_pairs_avx2(const uint8_t *bits, int64_t stride, int64_t size,
                                              const int32_t *cue, int64_t activity, int64_t most) {
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    const __m256i step = _mm256_set1_epi32((int32_t)stride - 1);
    int64_t missing = 0;
    for (int64_t place = 0; place < activity - 1 && missing <= most; place++) {
        const __m256i low = _mm256_set1_epi32(cue[place]);
        const __m256i low_row = _mm256_mullo_epi32(low, step);
        const __m256i low_wrapped = _mm256_add_epi32(low, _mm256_set1_epi32((int32_t)size));
        const __m256i opposite = _mm256_add_epi32(low, _mm256_set1_epi32((int32_t)size >> 1));
        for (int64_t other = place + 1; other < activity; other += 8) {
            /* Lanes past the cue's end hold unit 0, so they still read inside the matrix. */
            const __m256i used =
                _mm256_cmpgt_epi32(_mm256_set1_epi32((int32_t)(activity - other)), lanes);
            const __m256i high = _mm256_maskload_epi32((const int *)cue + other, used);
            const __m256i direct = _mm256_add_epi32(low_row, high);
            const __m256i around = _mm256_add_epi32(_mm256_mullo_epi32(high, step), low_wrapped);
            const __m256i wraps = _mm256_cmpgt_epi32(high, opposite);
            const __m256i bit = _mm256_blendv_epi8(direct, around, wraps);
            const __m256i words =
                _mm256_i32gather_epi32((const int *)bits, _mm256_srli_epi32(bit, 5), 4);
            const __m256i in_sign =
                _mm256_sllv_epi32(words, _mm256_andnot_si256(bit, _mm256_set1_epi32(31)));
            const __m256 zeros = _mm256_castsi256_ps(_mm256_andnot_si256(in_sign, used));
            missing += count_ones((uint32_t)_mm256_movemask_ps(zeros));
        }
    }
    return missing;
}

#endif

/* `level` is that of cpu.pxd. A processor with AVX-512 runs the AVX2 version. */
static inline int64_t missing_pairs_in_bits(int level, const uint8_t *bits, int64_t stride,
                                            int64_t size, const int32_t *cue, int64_t activity,
                                            int64_t most) {
#if ASSOC_X86
    if (level >= 1 && size * stride <= (int64_t)1 << 32)
        return missing_pairs_avx2(bits, stride, size, cue, activity, most);
#endif
    return missing_pairs_scalar(bits, stride, size, cue, activity, most);
}

#endif
