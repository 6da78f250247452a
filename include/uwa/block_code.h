/** @file
 * What can be told about a block code: its matrices or polynomials, and what it can correct.
 */
#ifndef UWA_BLOCK_CODE_H
#define UWA_BLOCK_CODE_H

#include <uwa/codec.h>

UWA_BEGIN_DECLS

/** Whatever is not known, or is too large to work out, is 0 or NULL. */
typedef struct {
    size_t distance; /**< in symbols */
    bool is_bound;   /**< the true distance may be larger */
    long burst;      /**< the longest single burst of bits that is always correctable, or -1 */
    unsigned field;  /**< the polynomial of the field in which the code's roots lie */
    /** With the highest power first. The check polynomial is that of the unshortened code. */
    const uint16_t *generator, *check;
    size_t generator_length, check_length;
    /** For a binary code of up to 1024 bits: [k][n] and [n - k][n]. */
    const uint8_t *generator_matrix, *check_matrix;
    /** With up to 10 checks: the errors of less than half the distance, as [error_count][n]. */
    const uint8_t *errors;
    size_t error_count;
} uwa_block_code;

/** It takes any code, and up to a few seconds. */
UWA_API uwa_status uwa_block_code_create(uwa_block_code **made, uwa_codec *codec, uwa_error *error);
UWA_API void uwa_block_code_destroy(uwa_block_code *made);

UWA_END_DECLS
#endif
