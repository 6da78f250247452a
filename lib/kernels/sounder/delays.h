/* What a row of measured responses says of a channel. Delays wrap around. */
#ifndef UWA_SOUNDER_DELAYS_H
#define UWA_SOUNDER_DELAYS_H

#include <uwa/sounder.h>

typedef struct {
    uwa_complex *values; /* [periods][hydrophones][taps] */
    size_t periods, hydrophones, taps;
    bool is_in_order; /* tap 0 is known to come before the first path */
    float *power;     /* [taps]: the mean of each, less the noise; 0 where there is only noise */
    float *sorted;    /* [taps] */
    float noise;      /* the mean power of a tap with no path */
} uwa_delays;

/* Sets `power` and `noise`. */
void uwa_delays_find(uwa_delays *self);

/* The sum of later conj(earlier) over the paths of two periods. */
uwa_complex uwa_delays_product(const uwa_delays *self, size_t later, size_t earlier);

/* Sets the spreads, and then cuts `values` down to the paths, and sets the response to that. */
void uwa_delays_describe(uwa_delays *self, uwa_complex *scratch, uwa_sounding *sounding);

#endif
