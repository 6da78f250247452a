/*
 * What an equaliser family implements: from the symbols' prior means to new estimates of them.
 * The common code checks the arguments, and does the soft mapping and demapping.
 */
#ifndef UWA_EQUALIZER_EQUALIZER_H
#define UWA_EQUALIZER_EQUALIZER_H

#include "core/spec.h"

#include <uwa/equalizer.h>

/* Every family's table starts with these rows, which are about the frame. */
enum { UWA_PARAM_BLOCK, UWA_PARAM_PREFIX, UWA_PARAM_INTERLEAVE, UWA_FRAME_PARAM_COUNT };

/* clang-format off */
#define UWA_FRAME_PARAMS \
    {"block", UWA_PARAM_INT, 1, 1 << 20, NULL, NULL, \
     "In a simulation, the symbols in a block. By default one codeword, or while fading holds."}, \
    {"prefix", UWA_PARAM_INT, 0, 1 << 20, NULL, NULL, \
     "In a simulation, the symbols of cyclic prefix. By default the channel's length."}, \
    {"interleave", UWA_PARAM_SWITCH, 0, 0, NULL, "on", \
     "In a simulation, whether the coded bits are interleaved."}
#define UWA_ITERS_PARAM \
    {"iters", UWA_PARAM_INT, 1, 100, NULL, "5", \
     "Most equaliser passes on a frame; 1 is no feedback from the decoder."}
/* clang-format on */

/* One block of a burst, or all of a burst that has no blocks. */
typedef struct {
    size_t index, symbols;
    size_t first_sample, samples;
    const uwa_complex *response; /* [receivers][burst->response.taps] */
    size_t response_step;        /* from one sample's response to the next; 0 if it holds */
} uwa_block;

typedef struct {
    uwa_family family;
    size_t size; /* of the family's own structure, which reaches each function as `self` */
    /* Takes its memory from the pool. It may set the passes and follows_samples in *info. */
    void (*init)(void *self, const uwa_spec *spec, uwa_pool *pool, uwa_equalizer_info *info);
    void (*release)(void *self); /* optional */
    void (*reset)(void *self);   /* optional: for a family that learns from pass to pass */
    void (*load)(void *self, const uwa_burst *burst, const uwa_block *block);
    /*
     * Writes estimate[symbols] = symbol + error, and returns the error's power. `variance` is the
     * average over the block's data. On BPSK only the real part counts, with half of that power.
     */
    float (*estimate)(void *self, size_t block, const uwa_complex *mean, float variance,
                      uwa_complex *estimate);
    /* Optional: after `estimate`, each symbol's own error. */
    const float *(*errors)(const void *self);
} uwa_equalizer_family;

uwa_status uwa_equalizer_open(uwa_equalizer **equalizer, const uwa_equalizer_family *family,
                              const uwa_spec *spec, const uwa_burst_shape *shape, uwa_error *error);

static inline size_t uwa_block_symbols(const uwa_burst_shape *shape)
{
    return shape->block ? shape->block : shape->symbols;
}

/* The error of an estimate that says nothing. */
#define UWA_ERROR_POWER_BLIND 1e30f

/* 1 / noise power, held under an SNR of 60 dB so that a null in the spectrum stays finite. */
float uwa_noise_precision(float noise_power, double response_energy);

#endif
