/* A frame for a decoder with soft output. */
#ifndef UWA_CODES_CONV_SOFT_FRAME_H
#define UWA_CODES_CONV_SOFT_FRAME_H

#include <uwa/types.h>

typedef struct {
    size_t k;
    const float *values; /* [steps][width] */
    const float *prior;  /* [k], or NULL */
    float *message_llr;  /* out: [k], a posteriori */
    float *extrinsic;    /* out: [steps][width], for the first `wanted` outputs of each step */
    size_t wanted;
    size_t iteration; /* of a turbo decoder, counted from 0 */
} uwa_soft_frame;

#endif
