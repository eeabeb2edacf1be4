/* Random inputs, in memory of exactly the size that a routine's contract promises. */
#include <stdio.h>
#include <stdlib.h>

static uint64_t stream = 1;

static uint64_t draw(void) {
    stream = stream * 6364136223846793005u + 1442695040888963407u;
    return stream >> 32;
}

static int64_t draw_below(int64_t bound) { return (int64_t)(draw() % (uint64_t)bound); }

/* From 1 to 2**most_bits - 1, with every magnitude as likely. */
static int64_t draw_size(int most_bits) {
    int64_t least = (int64_t)1 << draw_below(most_bits);
    return least + draw_below(least);
}

static void *allocations[64];
static int n_allocations;

static void *zeros(int64_t n_bytes) {
    return allocations[n_allocations++] = calloc((size_t)n_bytes, 1);
}

static void free_all(void) {
    while (n_allocations) free(allocations[--n_allocations]);
}

static void *copy_of(const void *source, int64_t n_bytes) {
    return memcpy(zeros(n_bytes), source, (size_t)n_bytes);
}

/* Bytes whose share of ones is anything from almost none to almost all. */
static void *noise(int64_t n_bytes) {
    uint8_t *bytes = zeros(n_bytes);
    int64_t thinning = draw_below(3) * draw_below(6), inversion = draw_below(4) ? 0 : 255;
    for (int64_t i = 0; i < n_bytes; i++) {
        uint64_t byte = draw();
        for (int64_t round = 0; round < thinning; round++) byte &= draw();
        bytes[i] = (uint8_t)(byte ^ inversion);
    }
    return bytes;
}

/* `count` distinct, ascending values below `width`, with room for `slack` more. */
static int32_t *ascending(int64_t count, int64_t width, int64_t slack) {
    int32_t *values = zeros(4 * (count + slack));
    for (int64_t i = 0, next = 0; i < count; next = values[i++] + 1) {
        int64_t spare = width - next - (count - i), gap = draw_below(2 * spare / (count - i) + 2);
        values[i] = (int32_t)(next + (gap < spare ? gap : spare));
    }
    return values;
}

static int64_t draw_count(int64_t width) {
    int64_t count = draw_size(10);
    return count < width ? count : 1 + draw_below(width);
}

#define CHECK(condition)                                                  \
    do {                                                                  \
        if (!(condition)) {                                               \
            printf("%s, line %d: %s\n", __func__, __LINE__, #condition); \
            exit(1);                                                      \
        }                                                                 \
    } while (0)

#define SAME(first, second, n_bytes) (memcmp(first, second, (size_t)(n_bytes)) == 0)
