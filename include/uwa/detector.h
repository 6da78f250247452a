/** @file
 * Finds a known preamble at any level, and the stretch of delays in which its echoes lie.
 */
#ifndef UWA_DETECTOR_H
#define UWA_DETECTOR_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct uwa_detector uwa_detector;

typedef struct {
    const uwa_complex *preamble; /**< [symbols], each of magnitude 1 */
    size_t symbols;
    const float *pulse; /**< [pulse_length] */
    size_t pulse_length;
    size_t samples_per_symbol;
    size_t receivers;
    size_t window;   /**< samples: the longest delay spread to look for */
    float threshold; /**< noise alone passes it at a share e^-threshold of all places */
} uwa_detector_config;

/** Places count samples from the start of the search, and mark where the first pulse begins. */
typedef struct {
    bool found;
    float score;   /**< of the strongest arrival: about 1 in noise, and at most `symbols` */
    size_t peak;   /**< that arrival */
    size_t window; /**< the start of a window centred on all the arrivals */
    size_t next;   /**< where the next search starts, unless the caller knows better */
} uwa_detection;

UWA_API uwa_status uwa_detector_create(uwa_detector **detector, const uwa_detector_config *config,
                                       uwa_error *error);
UWA_API void uwa_detector_destroy(uwa_detector *detector);

/** Samples that one search reads. */
UWA_API size_t uwa_detector_length(const uwa_detector *detector);

/** Searches samples[receivers][length]. The first `window` places serve only as context. */
UWA_API uwa_detection uwa_detector_search(uwa_detector *detector,
                                          const uwa_complex *const *samples);

UWA_END_DECLS
#endif
