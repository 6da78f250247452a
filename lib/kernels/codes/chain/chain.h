/* Codes in a row, the outer one first. */
#ifndef UWA_CODES_CHAIN_CHAIN_H
#define UWA_CODES_CHAIN_CHAIN_H

#include "codes/codec.h"

typedef struct {
    const uwa_codec_family *family;
    uwa_codec *codec;
    const uwa_codec_info *info;
    size_t bits;  /* that it takes in one frame of the chain */
    size_t whole; /* its own frames, of which a last one may follow that is shorter: */
    size_t rest;  /* that one's message bits */
    size_t coded; /* bits that it gives */
} uwa_chain_stage;

typedef struct {
    uwa_chain_stage stages[UWA_SPEC_MAX_STAGES];
    size_t count;
    uint8_t *bits[2];
    float *llr[2];
    uwa_report *reports;
} uwa_code_chain;

/* Opens the stages, and matches their sizes. `families` is the list that the chain's indices count
 * in. */
uwa_status uwa_code_chain_match(uwa_code_chain *self, const uwa_codec_family *const *families,
                                const uwa_chain *chain, uwa_error *error);

/* The same as a codec. */
uwa_status uwa_code_chain_open(uwa_codec **codec, const uwa_codec_family *const *families,
                               const uwa_chain *chain, uwa_error *error);

#endif
