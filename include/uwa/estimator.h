/** @file
 * Estimation of a channel and its noise, from known symbols and soft ones alike.
 */
#ifndef UWA_ESTIMATOR_H
#define UWA_ESTIMATOR_H

#include <uwa/error.h>
#include <uwa/response.h>

UWA_BEGIN_DECLS

#define UWA_ESTIMATOR_MAX_TAPS 4096
#define UWA_ESTIMATOR_MAX_DENSE_TAPS 512 /**< with `every_tap` */

/** How a receiver learns the channel. */
typedef enum {
    UWA_ESTIMATE_NONE,   /**< it is told */
    UWA_ESTIMATE_LS,     /**< once, from the known symbols, by least squares */
    UWA_ESTIMATE_SPARSE, /**< the same, with only the paths that stand out */
    UWA_ESTIMATE_SOFT    /**< and again on each pass, with the decoder's soft symbols too */
} uwa_estimation;

/** From "ls", "sparse" or "soft"; or for none, from "", "none" or NULL. */
UWA_API uwa_status uwa_estimation_named(const char *name, uwa_estimation *estimation,
                                        uwa_error *error);

typedef struct uwa_estimator uwa_estimator;

typedef struct {
    size_t symbols;            /**< in a frame */
    size_t taps;               /**< of the response, in samples, the pulse included */
    size_t samples_per_symbol; /**< 1 or 2; 0 means 1 */
    size_t hydrophones;        /**< 0 means 1 */
    const float *pulse;        /**< [pulse_length]: symmetric, of unit energy; NULL: an impulse */
    size_t pulse_length;       /**< odd */
    /**
     * [symbols]: 1 for the symbols of cyclic prefixes. The frame then has `symbols` periods of
     * samples. NULL: there are no prefixes, and the samples run on to the last echo.
     */
    const uint8_t *in_prefix;
    bool every_tap; /**< plain least squares, in place of picking the paths that stand out */
    /** It follows the channel over so many equal stretches, after the first `lead` symbols. */
    size_t segments, lead;
} uwa_estimator_config;

/** Valid until the estimator's next call. */
typedef struct {
    uwa_response response;
    const float *noise_power; /**< [hydrophones]: per sample, of white noise as dense as in band */
} uwa_estimate;

UWA_API uwa_status uwa_estimator_create(uwa_estimator **estimator,
                                        const uwa_estimator_config *config, uwa_error *error);
UWA_API void uwa_estimator_destroy(uwa_estimator *estimator);

/**
 * Estimates from one frame. A known symbol has variance 0, and an unknown one has mean 0.
 * @param samples [hydrophones] streams
 * @param mean,variance [symbols]; they must not depend on the noise in that symbol's own samples
 */
UWA_API uwa_estimate uwa_estimator_run(uwa_estimator *estimator, const uwa_complex *const *samples,
                                       const uwa_complex *mean, const float *variance);

UWA_END_DECLS
#endif
