/* The interleaver between a turbo code's parts. */
#ifndef UWA_CODES_TURBO_INTERLEAVER_H
#define UWA_CODES_TURBO_INTERLEAVER_H

#include "codes/codec.h"
#include "codes/turbo/code.h"

enum { UWA_TURBO_MAX_K = 1 << 17 };

/* Sets the code's k and its permutation. */
uwa_status uwa_turbo_make_interleaver(uwa_turbo_code *code, uwa_spec *spec, uwa_pool *pool,
                                      uwa_error *error);

/* The family's `fit`. A length that the standard lacks gets the interleaver `spread`. */
void uwa_turbo_fit(uwa_spec *spec, const uwa_codec_info *outer, size_t bits);

#endif
