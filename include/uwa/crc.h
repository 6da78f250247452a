/** @file
 * Cyclic redundancy checks of 1 to 32 bits, most significant bit first.
 */
#ifndef UWA_CRC_H
#define UWA_CRC_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct {
    unsigned width;
    uint32_t polynomial; /**< without its leading term */
    uint32_t initial;    /**< the register before the first bit */
    uint32_t final_xor;
} uwa_crc;

/** The default check of 8, 16 or 32 bits: 0xD5, 0x1021 or 0x04C11DB7, starting from all ones. */
UWA_API uwa_status uwa_crc_default(unsigned width, uwa_crc *crc, uwa_error *error);

/** The check of bits[count], one bit per byte. */
UWA_API uint32_t uwa_crc_bits(const uwa_crc *crc, const uint8_t *bits, size_t count);

/** The check of bytes[count]. */
UWA_API uint32_t uwa_crc_bytes(const uwa_crc *crc, const uint8_t *bytes, size_t count);

UWA_END_DECLS
#endif
