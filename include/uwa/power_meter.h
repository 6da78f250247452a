/** @file
 * A waveform's mean power while it is on, measured in constant memory. It is on in each 5 ms whose
 * power is no more than 6 dB under the 90th percentile. Digital silence is left out altogether.
 */
#ifndef UWA_POWER_METER_H
#define UWA_POWER_METER_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct uwa_power_meter uwa_power_meter;

UWA_API uwa_status uwa_power_meter_create(uwa_power_meter **meter, double sample_rate,
                                          uwa_error *error);
UWA_API void uwa_power_meter_destroy(uwa_power_meter *meter);
UWA_API void uwa_power_meter_add(uwa_power_meter *meter, const float *samples, size_t count);

/** The mean square of the samples so far while on; 0 if all were silence. */
UWA_API double uwa_power_meter_power(const uwa_power_meter *meter);

/** The largest magnitude so far. */
UWA_API double uwa_power_meter_peak(const uwa_power_meter *meter);

UWA_END_DECLS
#endif
