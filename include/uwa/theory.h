/** @file
 * What theory says, to draw beside a simulation.
 */
#ifndef UWA_THEORY_H
#define UWA_THEORY_H

#include <uwa/channel.h>
#include <uwa/constellation.h>

UWA_BEGIN_DECLS

/** The exact BER of a built-in constellation in white noise, deciding for the nearest point. */
UWA_API double uwa_uncoded_ber(const uwa_constellation *constellation, double ebn0_db);

/**
 * Bounds on the Eb/N0 in dB at which a code can work, with independent symbols of even spectrum and
 * a receiver that knows the channel. On one that varies, they are for codewords that see all of its
 * states. What does not apply is NaN.
 */
typedef struct {
    double gaussian_db;      /**< for Gaussian symbols; real ones if the constellation is BPSK */
    double constellation_db; /**< for the constellation without echoes: exact on a flat channel */
    double capacity;         /**< on bits: what one can carry, if errors were independent */
} uwa_limits;

/**
 * The limits of a channel with one transmitter and white noise, for a code of this @p rate.
 * On symbols Eb is as sent. A waveform must be baseband at two samples per symbol; the pulse is
 * then a root raised cosine of roll-off 0.25, and Eb is as received. It resets the channel.
 */
UWA_API uwa_status uwa_channel_limits(uwa_channel *channel, const uwa_constellation *constellation,
                                      double rate, uwa_limits *limits, uwa_error *error);

UWA_END_DECLS
#endif
