/* The code's trellis a whole symbol at a time, as textbooks draw it and count its distances. */
#ifndef UWA_CODES_CONV_SYMBOLS_H
#define UWA_CODES_CONV_SYMBOLS_H

#include "codes/conv/conv.h"

/* Refuses a codec of another family. */
uwa_status uwa_conv_require(const uwa_codec *codec, const uwa_conv_code **code, uwa_error *error);

/* The register's bits that make up the state between symbols. */
uint64_t uwa_conv_live_bits(const uwa_conv_code *code);

/* For the register after a symbol: the ones that were sent, and the message's bits. */
static inline unsigned uwa_conv_sent_weight(const uwa_conv_code *code, uint64_t bits, size_t phase)
{
    return uwa_weight(uwa_conv_parities(code, bits) & code->kept[phase]);
}

unsigned uwa_conv_symbol_message(const uwa_conv_code *code, uint64_t bits);

#endif
