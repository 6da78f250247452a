/* What each decoder of a convolutional code implements. */
#ifndef UWA_CODES_CONV_DECODER_H
#define UWA_CODES_CONV_DECODER_H

#include "codes/codec.h"
#include "codes/conv/code.h"

/* In the order of the words of the key `metric`. */
enum { UWA_METRIC_AUTO, UWA_METRIC_FLOAT, UWA_METRIC_FIXED };

typedef struct {
    const uwa_conv_code *code; /* which outlives the decoder */
    size_t steps;              /* in the longest frame, with its tail */
    uwa_spec *spec;
    uwa_pool *pool;
    uwa_codec_info *info; /* for its capabilities and its instruction set */
    int variant;          /* the decoder's own, below */
} uwa_conv_setup;

typedef struct {
    size_t size;
    uwa_status (*init)(void *self, const uwa_conv_setup *setup, uwa_error *error);
    void (*decode)(void *self, const uwa_decoding *frame);
    int variant; /* lets decoders share their functions */
} uwa_conv_decoder;

extern const uwa_conv_decoder uwa_conv_viterbi, uwa_conv_fano, uwa_conv_stack;
extern const uwa_conv_decoder uwa_conv_lazy, uwa_conv_mlsda, uwa_conv_astar;
extern const uwa_conv_decoder uwa_conv_bcjr, uwa_conv_logmap, uwa_conv_maxlog;
extern const uwa_conv_decoder uwa_conv_sova, uwa_conv_tsova;

/* Whether a decoder can visit every state. */
bool uwa_conv_has_small_trellis(const uwa_conv_code *code);

/* Refuses a trellis that is not small, or would take over 512 MiB at `bits` for each node. */
uwa_status uwa_conv_check_trellis(const uwa_conv_setup *setup, size_t bits, uwa_error *error);

/* The key `nodes`, or its default. */
size_t uwa_conv_node_limit(const uwa_conv_setup *setup);

/* The frame's message holds w for `depth` steps. Short of the end, it has failed; the rest is 0. */
void uwa_conv_finish_path(const uwa_conv_code *code, const uwa_decoding *frame, uint64_t start,
                          size_t depth, uint64_t work);

#endif
