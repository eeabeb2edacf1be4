/* Find what the processor can run. Included by cpu.pyx alone. */
#ifndef ASSOC_DISPATCH_H
#define ASSOC_DISPATCH_H

#include "scalar.h"

#if ASSOC_X86
#include "avx512.h"

static const char *const level_names[] = {"scalar", "avx2", "avx512"};

enum { EAX, EBX, ECX, EDX };

static int has_all(uint64_t flags, uint64_t wanted) { return (flags & wanted) == wanted; }

/* Call once. Returns a Level of cpu.pxd: 0 for scalar, 1 for AVX2, 2 for AVX-512. */
static int detect_level(void) {
    const unsigned popcnt = 1u << 23, osxsave = 1u << 27, avx = 1u << 28;
    const unsigned bmi1 = 1u << 3, avx2 = 1u << 5, bmi2 = 1u << 8;
    const unsigned avx512_f_dq_bw_vl = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xe6, intel = 0x756e6547;
    unsigned vendor[4], basic[4], extended[4];
    read_cpuid(0, vendor);
    if (vendor[EAX] < 7) return 0;
    read_cpuid(1, basic);
    read_cpuid(7, extended);
    if (!has_all(basic[ECX], popcnt | osxsave | avx) || !has_all(extended[EBX], bmi1 | avx2 | bmi2))
        return 0;
    if (!has_all(saved_register_sets(), ymm_state)) return 0;

    fill_ones_of_byte();
    /* Before family 19h (Zen 3), AMD runs PDEP and PEXT in microcode, slower than plain code. */
    unsigned family = (basic[EAX] >> 8 & 15) + (basic[EAX] >> 20 & 255);
    if (vendor[EBX] != intel && family < 0x19) avx2_routines.golomb_to_bits = golomb_to_bits_scalar;
    if (has_all(extended[EBX], avx512_f_dq_bw_vl) && has_all(saved_register_sets(), zmm_state))
        return 2;
    return 1;
}

static const Routines *routines_of(int level) {
    return level == 2 ? &avx512_routines : level == 1 ? &avx2_routines : &scalar_routines;
}

#elif ASSOC_NEON
#include "neon.h"

static const char *const level_names[] = {"scalar", "neon"};

/* Every 64-bit ARM processor has NEON. */
static int detect_level(void) { return 1; }

static const Routines *routines_of(int level) {
    return level == 1 ? &neon_routines : &scalar_routines;
}

#else

static const char *const level_names[] = {"scalar"};

static int detect_level(void) { return 0; }
static const Routines *routines_of(int level) { return &scalar_routines; }

#endif
#endif
