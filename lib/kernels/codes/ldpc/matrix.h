/* A quasi-cyclic parity-check matrix: layers of z checks, over columns of z bits. */
#ifndef UWA_CODES_LDPC_MATRIX_H
#define UWA_CODES_LDPC_MATRIX_H

#include "codes/ldpc/tables.h"

enum { UWA_LDPC_MAX_LAYERS = 12, UWA_LDPC_MAX_CIRCULANTS = 88, UWA_LDPC_MAX_Z = 96 };

/* Check i of the layer involves bit (i + shift) mod z of the column. */
typedef struct {
    size_t column, shift;
} uwa_ldpc_circulant;

typedef struct {
    size_t z, layers;
    size_t
        layer_start[UWA_LDPC_MAX_LAYERS + 1]; /* each layer's first circulant, then their count */
    uwa_ldpc_circulant circulants[UWA_LDPC_MAX_CIRCULANTS];
} uwa_ldpc_matrix;

/* How a base matrix's entry s becomes a shift. */
typedef enum {
    UWA_LDPC_SHIFT_MODULO, /* s mod z */
    UWA_LDPC_SHIFT_SCALED  /* floor(s z / 96) */
} uwa_ldpc_lifting;

void uwa_ldpc_lift(uwa_ldpc_matrix *matrix, const uwa_ldpc_base *base, size_t z,
                   uwa_ldpc_lifting lifting);

static inline size_t uwa_ldpc_circulant_count(const uwa_ldpc_matrix *matrix)
{
    return matrix->layer_start[matrix->layers];
}

/* Fills in the parity bits that follow the message in codeword[24 z]. */
void uwa_ldpc_encode(const uwa_ldpc_matrix *matrix, uint8_t *codeword);

#endif
