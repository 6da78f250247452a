/* A burst as polyphase branches at the symbol rate, each with noise of power 1. */
#ifndef UWA_EQUALIZER_POLYPHASE_H
#define UWA_EQUALIZER_POLYPHASE_H

#include "dsp/fir.h"
#include "equalizer/equalizer.h"

typedef struct {
    uwa_geometry shape;
    size_t count;             /* of branches */
    size_t max_taps, periods; /* a branch's taps at most, and its samples */
    size_t *spans;            /* [blocks]: taps up to the last that is not 0 */
    uwa_complex *taps;        /* [blocks][count][max_taps] */
    uwa_complex *samples;     /* [blocks][count][periods] */
    size_t margin;            /* of the residual, on either side */
    uwa_complex *residual;    /* [count][margin + periods + margin] */
    uwa_complex *reversed,
        *extended; /* a branch's taps, and the means with what lies around them */
    uwa_fir_kernel *fir;
} uwa_polyphase;

void uwa_polyphase_init(uwa_polyphase *self, const uwa_geometry *shape, size_t margin, uwa_isa isa,
                        uwa_pool *pool);
void uwa_polyphase_load(uwa_polyphase *self, const uwa_burst *burst, const uwa_block *block);

/* Makes the residual: the samples less what mean[symbols] explains. Its margins wrap, or are 0. */
void uwa_polyphase_cancel(uwa_polyphase *self, size_t block, const uwa_complex *mean);

/* out[n] += the sum of filter[branches][length] times the residuals from period first + n on. */
void uwa_polyphase_filter(const uwa_polyphase *self, const uwa_complex *filter, size_t length,
                          ptrdiff_t first, size_t count, uwa_complex *out);

static inline const uwa_complex *uwa_branch_taps(const uwa_polyphase *self, size_t block,
                                                 size_t branch)
{
    return self->taps + (block * self->count + branch) * self->max_taps;
}

/* At the block's first sample. */
static inline uwa_complex *uwa_branch_residual(const uwa_polyphase *self, size_t branch)
{
    return self->residual + branch * (self->periods + 2 * self->margin) + self->margin;
}

/* The symbol at a time that may lie outside the block; the count of symbols if there is none. */
static inline size_t uwa_symbol_at(const uwa_geometry *shape, ptrdiff_t time)
{
    const ptrdiff_t symbols = (ptrdiff_t)shape->symbols;
    if (time >= 0 && time < symbols)
        return (size_t)time;
    return (size_t)(shape->is_cyclic && symbols ? (time % symbols + symbols) % symbols : symbols);
}

#endif
