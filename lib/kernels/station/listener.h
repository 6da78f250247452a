/* A station's receiver, on a clock that goes on through lost and muted sound. */
#ifndef UWA_STATION_LISTENER_H
#define UWA_STATION_LISTENER_H

#include "station/capture.h"

#include <uwa/modem.h>

/* Indices count captured samples, lost ones included. */
typedef struct {
    uwa_modem_rx *rx;
    uwa_capture capture;
    double sample_rate;
    uint64_t position; /* of the next sample for the receiver */
    uint64_t gap;      /* lost samples that come first */
    uint64_t silence;  /* of those, given to the receiver so far */
    uint64_t skipped;  /* of all gaps, never given to it */
    uint64_t gaps;
    const float *zeros;
    uwa_packet packet;
} uwa_listener;

/* The structure starts zeroed. Release it whether this succeeds or not. */
uwa_status uwa_listener_init(uwa_listener *self, const uwa_modem_config *modem,
                             const char *equalizer, size_t hydrophones, double buffer_s,
                             uwa_pool *pool, uwa_error *error);
void uwa_listener_release(uwa_listener *self);

/* Gives the receiver a little of the sound that waits, with silence from `mute_start` to
 * `mute_end`. */
uwa_status uwa_listener_step(uwa_listener *self, uint64_t mute_start, uint64_t mute_end,
                             const uwa_packet **packet, uwa_error *error);

#endif
