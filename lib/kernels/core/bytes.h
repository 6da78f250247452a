/* Unsigned fields of 1 to 4 bytes, most significant first. */
#ifndef UWA_CORE_BYTES_H
#define UWA_CORE_BYTES_H

#include <uwa/types.h>

static inline void uwa_put_field(uint8_t *bytes, size_t width, uint32_t value)
{
    for (size_t i = 0; i < width; i++)
        bytes[i] = (uint8_t)(value >> 8 * (width - 1 - i));
}

static inline uint32_t uwa_get_field(const uint8_t *bytes, size_t width)
{
    uint32_t value = 0;
    for (size_t i = 0; i < width; i++)
        value = value << 8 | bytes[i];
    return value;
}

#endif
