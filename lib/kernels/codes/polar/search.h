/*
 * Successive cancellation, and its list form (Tal and Vardy, "List Decoding of Polar Codes"), by
 * min-sum in 16 bits. Every variant finds the same paths.
 *
 * A node of `size` bits hands its first half the LLRs of a + b, and then its second half those of
 * b.
 */
#ifndef UWA_CODES_POLAR_SEARCH_H
#define UWA_CODES_POLAR_SEARCH_H

#include "codes/polar/program.h"
#include "core/dispatch.h"
#include "core/maths.h"

enum {
    UWA_POLAR_MAX_LIST = 128,
    UWA_POLAR_MAX_LEVELS = 16,
    UWA_POLAR_LANES = 16,
    UWA_POLAR_CERTAIN = 16383, /* the largest LLR, so that two add up within 16 bits */
    UWA_POLAR_UNUSED = 1 << 23 /* the metric of a path that has yet to fork from the first */
};

typedef struct {
    const uwa_polar_code *code;
    const uwa_polar_step *program;
    size_t paths, lanes;    /* the second is the first, rounded up to whole UWA_POLAR_LANES */
    const int16_t *channel; /* [size] */
    int16_t *llr;           /* room for [2 size][lanes] */
    int16_t *bits;          /* out: [size][lanes], each path's codeword as masks */
    int16_t *spare;         /* room for [size][lanes] */
    uint32_t metrics[UWA_POLAR_MAX_LIST]; /* out */
} uwa_polar_search;

typedef struct {
    /* One path, into bits[size]. It is true if a decision was won by less than `margin`. */
    bool (*cancel)(uwa_polar_search *search, int16_t margin);
    void (*list)(uwa_polar_search *search);
    /* Optional: `cancel` on a frame in each lane of llr[size, 2 size), with margins[LANES]. */
    void (*cancel_frames)(uwa_polar_search *search, int16_t *margins);
} uwa_polar_kernels;

extern const uwa_polar_kernels UWA_VARIANTS(uwa_polar);

static inline int16_t uwa_polar_size(int16_t llr)
{
    return (int16_t)(llr < 0 ? -llr : llr);
}

static inline int16_t uwa_polar_least(int16_t a, int16_t b)
{
    return (int16_t)(a < b ? a : b);
}

static inline int16_t uwa_polar_signed(int16_t value, int16_t mask)
{
    return (int16_t)((value ^ mask) - mask);
}

static inline int16_t uwa_polar_first(int16_t a, int16_t b)
{
    return uwa_polar_signed(uwa_polar_least(uwa_polar_size(a), uwa_polar_size(b)),
                            (int16_t)((int16_t)(a ^ b) >> 15));
}

static inline int16_t uwa_polar_second(int16_t a, int16_t b, int16_t sum_mask)
{
    const int16_t llr =
        uwa_polar_least((int16_t)(b + uwa_polar_signed(a, sum_mask)), UWA_POLAR_CERTAIN);
    return (int16_t)(llr < -UWA_POLAR_CERTAIN ? -UWA_POLAR_CERTAIN : llr);
}

/*
 * Each path can go against its llr[lanes], for the size of that. The cheapest of those take the
 * places of the dearest paths. Writes parents[lanes], and returns whether any path was replaced.
 */
UWA_SPECIALIZED bool uwa_polar_fork(uint32_t *restrict metrics, size_t paths, size_t lanes,
                                    const int16_t *llr, uint8_t *restrict parents)
{
    uint32_t stays[UWA_POLAR_MAX_LIST];
    uint32_t turns[UWA_POLAR_MAX_LIST];
    for (uint32_t p = 0; p < lanes; p++) {
        const uint32_t unused = p < (uint32_t)paths ? 0 : UINT32_MAX;
        stays[p] = (metrics[p] << 7 | p) & ~unused;
        turns[p] = (metrics[p] + (uint16_t)uwa_polar_size(llr[p])) << 7 | p | unused;
        parents[p] = (uint8_t)p;
    }
    uint32_t taken = 0;
    uint32_t dropped = UINT32_MAX;
    for (bool any = false;; any = true) { /* keys are distinct, so each round finds the next two */
        uint32_t cheapest = UINT32_MAX;
        uint32_t dearest = 0;
        for (size_t p = 0; p < lanes; p++) {
            const uint32_t turn = turns[p] - taken;
            const uint32_t stay = stays[p] - dropped;
            cheapest = turn < cheapest ? turn : cheapest;
            dearest = stay > dearest ? stay : dearest;
        }
        cheapest += taken;
        dropped += dearest;
        if (cheapest >> 7 >= dropped >> 7)
            return any;
        taken = cheapest + 1;
        metrics[dropped % 128] = cheapest >> 7;
        parents[dropped % 128] = (uint8_t)(cheapest % 128);
    }
}

#endif
