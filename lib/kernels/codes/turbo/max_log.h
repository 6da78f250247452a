/*
 * Max-Log-MAP in 8 bits, on windows of a frame side by side. A row holds one step of up to 32, and
 * a second bank of as many may lie in the rows below. Every variant gives the same bits.
 */
#ifndef UWA_CODES_TURBO_MAX_LOG_H
#define UWA_CODES_TURBO_MAX_LOG_H

#include "core/dispatch.h"

#include <uwa/types.h>

enum { UWA_ROW = 32, UWA_MAX_LOG_STATES = 16, UWA_MAX_LOG_OUTPUTS = 4, UWA_MAX_BANKS = 2 };
enum { UWA_NORMALIZE_EVERY = 4 /* steps */ };

typedef int8_t uwa_row[UWA_ROW];

/* The cost of each state in each window. Only their differences mean anything. */
typedef struct {
    uint8_t of[UWA_MAX_LOG_STATES][UWA_MAX_BANKS * UWA_ROW];
} uwa_edge;

/* One component decoder's trellis and rows. */
typedef struct {
    size_t memory, outputs, windows;
    uint32_t taps;          /* a byte for each output, the first lowest */
    const uint16_t *labels; /* [register] */
    int16_t scale;          /* of extrinsic values, in units of 2^-15 */
    uwa_row *llr[UWA_MAX_LOG_OUTPUTS];
    uwa_row *prior;
    uwa_row *extrinsic[UWA_MAX_LOG_OUTPUTS]; /* out; the first leaves out the prior too */
    uwa_row *posterior;                      /* out, of the message bit */
    int8_t *forward;    /* room for [rows + 1][states][UWA_MAX_BANKS * UWA_ROW] */
    int8_t *by_label;   /* and for [rows][labels][the same] */
    uintptr_t upcoming; /* half a line for each row: see core/prefetch.h */
} uwa_max_log;

/* A sweep goes forward from *start and back from *end, over `count` rows from `first`. */
typedef struct {
    size_t first, count;
    size_t banks;  /* the second starts `count` rows on, and needs whole rows of windows */
    size_t margin; /* it leaves in each the costs that it had so many rows before it finished */
    uwa_edge *start, *end;
    bool gives_posterior, gives_parities;
} uwa_sweep;

typedef struct {
    /* Takes *start through the last `margin` rows into *alpha, and *end back through the first into
     * *beta. */
    void (*warm_up)(const uwa_max_log *part, const uwa_sweep *sweep, uwa_edge *alpha,
                    uwa_edge *beta);
    void (*sweep)(const uwa_max_log *part, const uwa_sweep *sweep);
    /* to[t][w] = from[rows[t]][lanes[t][w]] */
    void (*permute)(const uwa_row *from, const uint32_t *rows, const uwa_row *lanes, size_t count,
                    uwa_row *to);
    /* A bit for each lane, set if the two differ in a sign there, or the second is within +-weak.
     */
    uint32_t (*disagreements)(const uwa_row *first, const uwa_row *second, size_t count,
                              int8_t weak);
} uwa_max_log_kernels;

extern const uwa_max_log_kernels UWA_VARIANTS(uwa_max_log);

#endif
