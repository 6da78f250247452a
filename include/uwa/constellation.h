/** @file
 * Mapping between bits and symbols, hard and soft.
 *
 * The built-in constellations are Gray-mapped, with a mean power of 1. As in GNU Radio's BPSK and
 * QPSK, bit 0 is the negative half of an axis, and a symbol's first bits are its imaginary part.
 */
#ifndef UWA_CONSTELLATION_H
#define UWA_CONSTELLATION_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

#define UWA_MAX_BITS_PER_SYMBOL 8

/** Selects a fast path; UWA_CONSTELLATION_GENERAL suits any points. */
typedef enum {
    UWA_CONSTELLATION_GENERAL,
    UWA_CONSTELLATION_BPSK,
    UWA_CONSTELLATION_QPSK,
    UWA_CONSTELLATION_SQUARE /**< the same levels on each axis, with half of the bits */
} uwa_constellation_kind;

typedef struct {
    uwa_constellation_kind kind;
    size_t bits;                                      /**< per symbol */
    uwa_complex points[1 << UWA_MAX_BITS_PER_SYMBOL]; /**< by label, first bit most significant */
} uwa_constellation;

/** Built-in modulation number @p index: bpsk, qpsk, 8psk, 16qam, 64qam, and then NULL. */
UWA_API const char *uwa_modulation_name(size_t index);

UWA_API uwa_status uwa_constellation_init(uwa_constellation *constellation, const char *modulation,
                                          uwa_error *error);

/** Your own points[count], by label. Their count is a power of two. */
UWA_API uwa_status uwa_constellation_from_points(uwa_constellation *constellation,
                                                 const uwa_complex *points, size_t count,
                                                 uwa_error *error);

/** symbols[count] from bits[count][bits]. */
UWA_API void uwa_map(const uwa_constellation *constellation, const uint8_t *bits, size_t count,
                     uwa_complex *symbols);

/** Each symbol's mean[count] and variance[count], given its bits' llr[count][bits]. */
UWA_API void uwa_soft_map(const uwa_constellation *constellation, const float *llr, size_t count,
                          uwa_complex *mean, float *variance);

/**
 * Exact extrinsic LLRs of received = gain * symbol + complex Gaussian noise.
 * @param received [count]
 * @param gain [count], or NULL for 1
 * @param prior [count][bits], or NULL for none
 * @param[out] llr [count][bits]
 */
UWA_API void uwa_demap(const uwa_constellation *constellation, const uwa_complex *received,
                       size_t count, const uwa_complex *gain, float noise_power, const float *prior,
                       float *llr);

/**
 * Rounds a frame's llr[count] to what a converter of @p bits bits keeps; 0 bits keeps all.
 * One bit gives hard decisions, +-ln((1 - p) / p) with p the error rate that the frame predicts.
 * More give even steps, with none at 0, out to 0.6 @p bits times the frame's mean magnitude.
 */
UWA_API void uwa_quantize(float *llr, size_t count, unsigned bits);

UWA_END_DECLS
#endif
