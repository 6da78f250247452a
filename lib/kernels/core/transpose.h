/* Transposes bytes in blocks of 16 by 16, in vectors that every processor has. */
#ifndef UWA_CORE_TRANSPOSE_H
#define UWA_CORE_TRANSPOSE_H

#include <stddef.h>
#include <stdint.h>

enum { UWA_TILE = 16 };

/* to[c][r] = from[r][c]. Both counts are rounded up to whole tiles, which must have room. */
void uwa_transpose(const int8_t *from, size_t from_stride, size_t rows, size_t columns, int8_t *to,
                   size_t to_stride);

#endif
