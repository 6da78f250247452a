/* What the transmitter and the receiver agree on below the packet: profile, rates and pulse. */
#ifndef UWA_MODEM_WAVEFORM_H
#define UWA_MODEM_WAVEFORM_H

#include "modem/front_end.h"

#include <uwa/modem.h>

enum {
    UWA_SAMPLES_PER_SYMBOL = 2, /* in the receiver */
    UWA_PULSE_HALF_SYMBOLS = 8,
    UWA_PULSE_SAMPLES = 2 * UWA_PULSE_HALF_SYMBOLS * UWA_SAMPLES_PER_SYMBOL + 1,
    UWA_GAP_SYMBOLS = 64 /* of silence after each packet, for its echoes to fall into */
};

#define UWA_SOUND_SPEED 1500.0 /* m/s */

typedef struct {
    const uwa_profile *profile;
    uwa_front_end_config sampling; /* from the modem's samples to the receiver's baseband */
} uwa_waveform;

uwa_status uwa_waveform_init(uwa_waveform *waveform, const uwa_modem_config *config,
                             uwa_error *error);

/* The pulse at a time in symbols from its centre; `profile` is a uwa_profile. */
double uwa_waveform_pulse(double time, const void *profile);

#endif
