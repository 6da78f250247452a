/** @file
 * A streaming resampler for complex samples, at any ratio, which may change while it runs.
 * It has no delay: output j is the input's value at time j / ratio, so the output trails the input
 * by half of its filter's length.
 */
#ifndef UWA_RESAMPLER_H
#define UWA_RESAMPLER_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct uwa_resampler uwa_resampler;

typedef struct {
    double ratio;    /**< outputs per input, from 1/1024 to 1024 */
    double passband; /**< kept up to here, in cycles per input sample */
    double stopband; /**< 80 dB down from here on */
    /** Replaces the low-pass filter, to shape pulses: the kernel at a time in input samples. */
    double (*kernel)(double time, const void *context);
    const void *context;
    size_t half_width; /**< with `kernel`: it is zero past this many input samples */
} uwa_resampler_config;

UWA_API uwa_status uwa_resampler_create(uwa_resampler **resampler,
                                        const uwa_resampler_config *config, uwa_error *error);
UWA_API void uwa_resampler_destroy(uwa_resampler *resampler);

/** Forgets all input. The next output is at @p time, in samples after the next input (>= 0). */
UWA_API void uwa_resampler_reset(uwa_resampler *resampler, double time);

/** Changes the ratio from the next output on. The filter stays as it was made. */
UWA_API uwa_status uwa_resampler_set_ratio(uwa_resampler *resampler, double ratio,
                                           uwa_error *error);

/**
 * Resamples until the input or the room runs out.
 * @param in [in_count], or NULL for zeros
 * @param[out] consumed inputs taken
 * @return outputs written to out[room]
 */
UWA_API size_t uwa_resampler_process(uwa_resampler *resampler, const uwa_complex *in,
                                     size_t in_count, size_t *consumed, uwa_complex *out,
                                     size_t room);

UWA_END_DECLS
#endif
