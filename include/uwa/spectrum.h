/** @file
 * Power by frequency.
 */
#ifndef UWA_SPECTRUM_H
#define UWA_SPECTRUM_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

/**
 * The part of the mean power of samples[count] that lies from @p low to @p high, in cycles per
 * sample, by Welch's method. On passband that includes the mirror image.
 */
UWA_API uwa_status uwa_band_power(uwa_signal signal, const void *samples, size_t count, double low,
                                  double high, double *power, uwa_error *error);

UWA_END_DECLS
#endif
