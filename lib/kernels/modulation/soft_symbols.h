/* What the equalisers ask of a constellation, beside its public functions. */
#ifndef UWA_MODULATION_SOFT_SYMBOLS_H
#define UWA_MODULATION_SOFT_SYMBOLS_H

#include <uwa/constellation.h>

bool uwa_constellation_is_real(const uwa_constellation *constellation);

/* Each symbol's mean[count] and variance[count] a posteriori, from an estimate and its priors. */
void uwa_posterior(const uwa_constellation *constellation, const uwa_complex *estimate,
                   size_t count, float error, const float *prior, uwa_complex *mean,
                   float *variance);

/* The same with an error for each symbol. */
void uwa_posteriors(const uwa_constellation *constellation, const uwa_complex *estimate,
                    const float *errors, size_t count, const float *prior, uwa_complex *mean,
                    float *variance);

/* And for one symbol, as a feedback loop needs it. */
void uwa_posterior_of(const uwa_constellation *constellation, uwa_complex estimate, float error,
                      const float *prior, uwa_complex *mean, float *variance);

uwa_complex uwa_nearest_point(const uwa_constellation *constellation, uwa_complex value);

/* Extrinsic llr[bits] from each label's log-likelihood, to which the priors are added. */
void uwa_marginalize(float *metric, size_t bits, const float *prior, float *llr);

#endif
