/* What a code family implements. The public functions check the arguments first. */
#ifndef UWA_CODES_CODEC_H
#define UWA_CODES_CODEC_H

#include "core/spec.h"

#include <uwa/codec.h>

typedef struct {
    uwa_family family;
    size_t size; /* of the family's own structure, which reaches each function as `self` */
    /* Fills *info but for its spec, and takes its memory from the pool. */
    uwa_status (*init)(void *self, uwa_spec *spec, uwa_pool *pool, uwa_codec_info *info,
                       uwa_error *error);
    void (*encode)(void *self, const uint8_t *message, size_t k, uint8_t *coded);
    /* decoding->k is never 0 here. The outer check is applied afterwards in any case. */
    void (*decode)(void *self, const uwa_decoding *decoding);
    /* With UWA_CODEC_VARIABLE_LENGTH: n for a shorter k, rising with it; 0 where k is refused. */
    size_t (*coded_length)(const void *self, size_t k);
    /* With UWA_CODEC_STREAM. An input of NULL flushes. */
    size_t (*push_encoder)(void *self, const uint8_t *message, size_t count, uint8_t *coded);
    size_t (*push_decoder)(void *self, const float *llr, size_t count, uint8_t *message);
    void (*reset)(void *self);
} uwa_codec_family;

uwa_status uwa_codec_open(uwa_codec **codec, const uwa_codec_family *family, uwa_spec *spec,
                          uwa_error *error);

/* The family's own structure, or NULL if the codec is of another. */
void *uwa_codec_as(const uwa_codec *codec, const uwa_codec_family *family);

/* Frame `index` of a batch, as a batch of one, for families that decode frame by frame. */
uwa_decoding uwa_decoding_frame(const uwa_decoding *batch, size_t index, size_t n,
                                size_t state_size);

#endif
