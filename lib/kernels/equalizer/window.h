/* Linear MMSE estimation from a window of samples, with a variance for each symbol. */
#ifndef UWA_EQUALIZER_WINDOW_H
#define UWA_EQUALIZER_WINDOW_H

#include "dsp/linear_algebra.h"
#include "equalizer/polyphase.h"

#include <complex.h>

/* Symbol i of the window is sent at period i - (span - 1), so the first just reaches into it. */
typedef struct {
    const uwa_polyphase *branches;
    size_t block, span, periods, symbols;
    bool is_real;
    double energy; /* of one symbol's whole response, doubled if it is real */
    const uwa_linear_algebra_kernels *kernels;
    uwa_term *terms; /* [span] */
    double complex
        *sums; /* [span][span + 1]: running sums of the taps' products; for filters, row 0 */
    double complex *band;     /* [symbols][span and some zeros]: the factors of B */
    double complex *solution; /* [symbols] */

    /* For estimates; or else for filters, the generators of schur.c. */
    double *deviation;    /* [symbols]: the caller's to fill */
    double *pivots;       /* [symbols]: D, and then the diagonal of B^-1 */
    uwa_complex *gains;   /* [span]: a column of -L */
    uwa_complex *product; /* and B^-1 times that */
    uwa_complex *inverse; /* the part of B^-1 that is still needed */
    double complex *gram; /* [span]: a column of H* H */
    double complex *row;  /* [span] */
    double complex *generators;
} uwa_window;

/* For uwa_window_filter(), or else uwa_window_estimate(). Refuses one that would take too much
 * memory. */
uwa_status uwa_window_init(uwa_window *self, const uwa_polyphase *branches, size_t max_periods,
                           bool gives_filters, const uwa_equalizer_setup *setup, uwa_error *error);

/* It is false if the block has no response. */
bool uwa_window_open(uwa_window *self, const uwa_pass *pass, size_t periods);

/* A standard deviation, kept large enough for the symbol's own gain to be measured. */
double uwa_window_deviation(const uwa_window *self, float variance);

/*
 * For every symbol that is not known: what the residual from period `first` on adds to its mean,
 * in self->solution, and that estimate's error, in errors[symbols].
 */
void uwa_window_estimate(uwa_window *self, ptrdiff_t first, float *errors);

/* The same for one symbol, as filter[branches][periods] on the residual, if the first `known` are
 * known and the rest have this variance. Returns the error. */
float uwa_window_filter(uwa_window *self, size_t symbol, size_t known, float variance,
                        uwa_complex *filter);

/* A symbol's error, from the share of its variance that is left. */
float uwa_window_error(const uwa_window *self, double deviation, double left);

#endif
