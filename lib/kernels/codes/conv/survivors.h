/*
 * The best path into every state, step by step (Viterbi, "Error Bounds for Convolutional Codes and
 * an Asymptotically Optimum Decoding Algorithm"), with costs in floats or in 8 bits.
 */
#ifndef UWA_CODES_CONV_SURVIVORS_H
#define UWA_CODES_CONV_SURVIVORS_H

#include "codes/conv/acs.h"
#include "codes/conv/code.h"
#include "codes/fixed_point.h"

typedef struct {
    const uwa_conv_code *code;
    uwa_isa isa;
    size_t memory, states;
    size_t steps;       /* that are held */
    size_t stride;      /* bytes of decisions in a step, as acs.h lays them out */
    uint8_t *decisions; /* [steps][stride] */
    double taken;       /* off every cost so far */

    uwa_acs_kernel *kernel; /* NULL for floats */
    uwa_acs acs;
    int8_t *fixed; /* the values of a run of steps */

    float *costs, *spare; /* [states] */
    uint8_t *labels;      /* [2 * states], by the register */
    uint8_t before[512];  /* [place][decision]: the place one step back, if it fits a byte */
} uwa_survivors;

/* On failure it sets pool->failed. */
void uwa_survivors_init(uwa_survivors *self, const uwa_conv_code *code, bool in_floats,
                        size_t most_steps, uwa_isa isa, uwa_pool *pool);

/* Starts from every state that equals `state` under `mask`. */
void uwa_survivors_start(uwa_survivors *self, uint64_t state, uint64_t mask);

/* Takes values[steps][width], whose typical magnitude the survey tells. */
void uwa_survivors_advance(uwa_survivors *self, const float *values, size_t steps,
                           const uwa_llr_survey *survey);

/*
 * A frame of at least 24 steps from both ends at once, for 64 states in 8 bits: both[1] is for the
 * code's mirror image. `meet` then writes w for the first `count` steps of the best path.
 */
void uwa_survivors_approach(uwa_survivors *both, const float *values, size_t steps,
                            const uwa_llr_survey *survey);
void uwa_survivors_meet(const uwa_survivors *both, uint8_t *path, size_t count);

double uwa_survivors_cost(const uwa_survivors *self, uint64_t state);

/* The cheapest of the states that equal `state` under `mask`, which is some lowest bits. */
uint64_t uwa_survivors_best(const uwa_survivors *self, uint64_t state, uint64_t mask);

/* Writes w for the first `count` steps of the path into `state`, and returns where it began. */
uint64_t uwa_survivors_trace(const uwa_survivors *self, uint64_t state, uint8_t *path,
                             size_t count);

/* Drops the oldest steps. */
void uwa_survivors_forget(uwa_survivors *self, size_t steps);

#endif
