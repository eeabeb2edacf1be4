/* Everything that differs between GCC, Clang and MSVC, and between processors. */
#ifndef ASSOC_COMPILER_H
#define ASSOC_COMPILER_H

#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "assoc needs a little-endian processor"
#endif

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define ASSOC_X86 1
#include <immintrin.h>
#else
#define ASSOC_X86 0
#endif

#if defined(__aarch64__) || defined(_M_ARM64)
#define ASSOC_NEON 1
#include <arm_neon.h>
#else
#define ASSOC_NEON 0
#endif

#if defined(_MSC_VER) && !defined(__clang__)

#include <intrin.h>
/* MSVC emits any intrinsic in any function. */
#define TARGET_AVX2
#define TARGET_AVX512
#define ALWAYS_INLINE static __forceinline

/* `word` must not be zero in these two. */
ALWAYS_INLINE int lowest_bit(uint64_t word) {
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
}

ALWAYS_INLINE int highest_bit(uint64_t word) {
    unsigned long position;
    _BitScanReverse64(&position, word);
    return (int)position;
}

/* __popcnt64 would fault on a processor without the instruction. */
ALWAYS_INLINE int count_ones(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu;
    return (int)((word * 0x0101010101010101u) >> 56);
}

ALWAYS_INLINE void prefetch(const void *address) {
#if ASSOC_X86
    _mm_prefetch((const char *)address, _MM_HINT_T0);
#else
    __prefetch(address);
#endif
}

#if ASSOC_X86
static inline void read_cpuid(unsigned leaf, unsigned registers[4]) {
    __cpuidex((int *)registers, (int)leaf, 0);
}

static inline uint64_t saved_register_sets(void) { return _xgetbv(0); }
#endif

#else

#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define TARGET_AVX512 \
    __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx2,bmi,bmi2,popcnt")))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* `word` must not be zero in these two. */
ALWAYS_INLINE int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
ALWAYS_INLINE int highest_bit(uint64_t word) { return 63 - __builtin_clzll(word); }
ALWAYS_INLINE int count_ones(uint64_t word) { return __builtin_popcountll(word); }
ALWAYS_INLINE void prefetch(const void *address) {
    __builtin_prefetch(address);
    /* Without this, GCC finds that a function which only prefetches has no effect, and drops it. */
    __asm__ volatile("");
}

#if ASSOC_X86
#include <cpuid.h>

static inline void read_cpuid(unsigned leaf, unsigned registers[4]) {
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
}

static inline uint64_t saved_register_sets(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return ((uint64_t)high << 32) | low;
}
#endif

#endif

/* Unaligned access. */
ALWAYS_INLINE uint64_t load64(const void *address) {
    uint64_t word;
    memcpy(&word, address, 8);
    return word;
}

ALWAYS_INLINE void store64(void *address, uint64_t word) { memcpy(address, &word, 8); }

/* The 57 or more bits that follow bit `position` of a stream. */
ALWAYS_INLINE uint64_t load_bits(const uint8_t *stream, uint64_t position) {
    return load64(stream + (position >> 3)) >> (position & 7);
}

/* A word with its lowest `count` bits set; count < 64. */
ALWAYS_INLINE uint64_t low_bits(int count) { return ((uint64_t)1 << count) - 1; }

#endif
