/*
 * Decoders that run the corrector one or more times, and keep the likeliest codeword.
 *
 *   algebraic  once, with the erased symbols
 *   gmd        also with ever more of the weakest symbols erased (Forney, "Generalized Minimum
 *              Distance Decoding")
 *   chase      also with the weakest bits flipped in every way (Chase, "A Class of Algorithms for
 *              Decoding Block Codes with Channel Measurement Information")
 */
#ifndef UWA_CODES_ALGEBRAIC_TRIALS_H
#define UWA_CODES_ALGEBRAIC_TRIALS_H

#include "codes/algebraic/coder.h"

/* Corrects coder->word[length], which holds the LLRs' hard decisions. */
uwa_report uwa_try_corrections(uwa_algebraic_coder *coder, const float *llr, size_t length,
                               bool has_erasures);

#endif
