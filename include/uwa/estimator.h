/** @file
 * Sparse estimation of a fixed channel and its noise, from known symbols and soft ones alike.
 */
#ifndef UWA_ESTIMATOR_H
#define UWA_ESTIMATOR_H

#include <uwa/error.h>
#include <uwa/response.h>

UWA_BEGIN_DECLS

#define UWA_ESTIMATOR_MAX_TAPS 4096

typedef struct uwa_estimator uwa_estimator;

typedef struct {
    size_t symbols;            /**< in a frame */
    size_t taps;               /**< of the response, in samples, the pulse included */
    size_t samples_per_symbol; /**< 1 or 2; 0 means 1 */
    size_t receivers;          /**< 0 means 1 */
    const float *pulse;        /**< [pulse_length]: symmetric, of unit energy; NULL: an impulse */
    size_t pulse_length;       /**< odd */
    /**
     * [symbols]: 1 for the symbols of cyclic prefixes. The frame then has `symbols` periods of
     * samples. NULL: there are no prefixes, and the samples run on to the last echo.
     */
    const uint8_t *in_prefix;
} uwa_estimator_config;

/** Valid until the estimator's next call. */
typedef struct {
    uwa_response response;
    const float *noise_power; /**< [receivers]: per sample, of white noise as dense as in band */
} uwa_estimate;

UWA_API uwa_status uwa_estimator_create(uwa_estimator **estimator,
                                        const uwa_estimator_config *config, uwa_error *error);
UWA_API void uwa_estimator_destroy(uwa_estimator *estimator);

/**
 * Estimates from one frame. A known symbol has variance 0, and an unknown one has mean 0.
 * @param samples [receivers] streams
 * @param mean,variance [symbols]; they must not depend on the noise in that symbol's own samples
 */
UWA_API uwa_estimate uwa_estimator_run(uwa_estimator *estimator, const uwa_complex *const *samples,
                                       const uwa_complex *mean, const float *variance);

UWA_END_DECLS
#endif
