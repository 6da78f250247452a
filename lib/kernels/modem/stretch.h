/*
 * Measures and undoes a small, constant stretch of time, as between the clocks of two sound cards.
 * A packet stretched by a is heard as x((1 + a) t), so its baseband turns by a carrier cycles a
 * second.
 */
#ifndef UWA_MODEM_STRETCH_H
#define UWA_MODEM_STRETCH_H

#include "core/pool.h"
#include "modem/waveform.h"

#include <uwa/estimator.h>
#include <uwa/framing.h>
#include <uwa/resampler.h>

typedef struct {
    double cycles_per_sample; /* of the carrier, at the receiver's baseband rate */
    uwa_resampler *resampler;
    uwa_complex *groups; /* the known symbols' phasors, summed over a few milliseconds each */
} uwa_stretch;

uwa_status uwa_stretch_init(uwa_stretch *self, const uwa_waveform *waveform, size_t max_symbols,
                            uwa_pool *pool, uwa_error *error);
void uwa_stretch_release(uwa_stretch *self);

/* The stretch that best lines up a frame's known symbols; 0 unless it is clearly better than none.
 */
double uwa_stretch_measure(uwa_stretch *self, const uwa_complex *const *samples,
                           const uwa_framing_info *frame, const uwa_estimate *channel);

/* out[count] is in[count] without the stretch. */
void uwa_stretch_undo(uwa_stretch *self, double stretch, const uwa_complex *in, size_t count,
                      uwa_complex *out);

#endif
