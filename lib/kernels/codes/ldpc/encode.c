/*
 * Encoding in linear time, by back-substitution (IEEE 802.16e-2005, 8.4.9.2.5.2, method 1).
 *
 * The parity part of H is one column of weight three, then a staircase of identities. In the sum
 * of all layers the staircase cancels, and so do the two equal shifts of that column, which leaves
 * the first parity block, shifted. Each layer then gives the next block.
 */
#include "codes/ldpc/matrix.h"

#include <string.h>

/* sum[i] ^= block[(i + shift) mod z] */
static void add_shifted(uint8_t *restrict sum, const uint8_t *restrict block, size_t shift,
                        size_t z)
{
    for (size_t i = 0; i < z - shift; i++)
        sum[i] ^= block[i + shift];
    for (size_t i = 0; i < shift; i++)
        sum[z - shift + i] ^= block[i];
}

/* Adds to sum[z] what the columns from `first` up to `end` contribute to a layer's checks. */
static void add_columns(uint8_t *sum, const uwa_ldpc_matrix *matrix, size_t layer,
                        const uint8_t *codeword, size_t first, size_t end)
{
    for (size_t c = matrix->layer_start[layer]; c < matrix->layer_start[layer + 1]; c++) {
        const uwa_ldpc_circulant circulant = matrix->circulants[c];
        if (circulant.column >= first && circulant.column < end)
            add_shifted(sum, codeword + circulant.column * matrix->z, circulant.shift, matrix->z);
    }
}

static size_t unpaired_shift(const uwa_ldpc_matrix *matrix, size_t column)
{
    size_t shift = 0;
    for (size_t c = 0; c < uwa_ldpc_circulant_count(matrix); c++)
        if (matrix->circulants[c].column == column)
            shift ^= matrix->circulants[c].shift;
    return shift;
}

void uwa_ldpc_encode(const uwa_ldpc_matrix *matrix, uint8_t *codeword)
{
    const size_t z = matrix->z;
    const size_t first_parity = UWA_LDPC_COLUMNS - matrix->layers;
    uint8_t checks[UWA_LDPC_MAX_LAYERS][UWA_LDPC_MAX_Z] = {{0}};
    uint8_t all_layers[UWA_LDPC_MAX_Z] = {0};
    for (size_t layer = 0; layer < matrix->layers; layer++) {
        add_columns(checks[layer], matrix, layer, codeword, 0, first_parity);
        add_shifted(all_layers, checks[layer], 0, z);
    }

    uint8_t *parity = codeword + first_parity * z;
    memset(parity, 0, z);
    add_shifted(parity, all_layers, (z - unpaired_shift(matrix, first_parity)) % z, z);
    for (size_t layer = 0; layer + 1 < matrix->layers; layer++) {
        add_columns(checks[layer], matrix, layer, codeword, first_parity, first_parity + layer + 1);
        memcpy(parity + (layer + 1) * z, checks[layer], z);
    }
}
