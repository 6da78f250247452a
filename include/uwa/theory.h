/** @file
 * What theory says, to draw beside a simulation.
 */
#ifndef UWA_THEORY_H
#define UWA_THEORY_H

#include <uwa/constellation.h>

UWA_BEGIN_DECLS

/** The exact BER of a built-in constellation in white noise, deciding for the nearest point. */
UWA_API double uwa_uncoded_ber(const uwa_constellation *constellation, double ebn0_db);

/**
 * The Eb/N0 in dB below which no code of this rate works with independent, equally likely symbols
 * through response[taps]; NaN for a rate of 1. It is the larger of two bounds: the constellation's
 * on a flat channel of the same energy, which is exact for one, and a Gaussian input's on this
 * channel.
 */
UWA_API double uwa_capacity_limit_db(const uwa_constellation *constellation, double rate,
                                     const uwa_complex *response, size_t taps);

UWA_END_DECLS
#endif
