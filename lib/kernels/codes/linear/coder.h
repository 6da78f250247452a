/* What the families hamming, linear, cyclic and fire share. */
#ifndef UWA_CODES_LINEAR_CODER_H
#define UWA_CODES_LINEAR_CODER_H

#include "codes/codec.h"
#include "codes/linear/soft_ml.h"
#include "codes/linear/syndromes.h"

/* In the order of the words of the key `decoder`. */
typedef enum { UWA_DECODER_SYNDROME, UWA_DECODER_ML, UWA_DECODER_TRAP } uwa_linear_decoder;

typedef struct {
    uwa_linear_code code;
    uint64_t polynomial;    /* of a cyclic code, and else 0 */
    uint16_t generator[64]; /* the same, highest power first */
    size_t distance, burst; /* where the family knows them */
    uwa_linear_decoder decoder;
    uwa_syndrome_table table;
    uwa_soft_ml ml;
    uint8_t *word; /* [n] */
} uwa_linear_coder;

/* Once the code is made. Without the key `decoder` it takes the first that can cope. */
uwa_status uwa_linear_coder_init(uwa_linear_coder *self, uwa_spec *spec, uwa_pool *pool,
                                 uwa_codec_info *info, uwa_error *error);

/* The functions of a uwa_codec_family. */
void uwa_linear_coder_encode(void *object, const uint8_t *message, size_t k, uint8_t *coded);
void uwa_linear_coder_decode(void *object, const uwa_decoding *frame);
void uwa_linear_coder_describe(const void *object, uwa_code_facts *facts);

#define UWA_LINEAR_CODER_FUNCTIONS                                                                 \
    .size = sizeof(uwa_linear_coder), .encode = uwa_linear_coder_encode,                           \
    .decode_frame = uwa_linear_coder_decode, .describe = uwa_linear_coder_describe

#endif
