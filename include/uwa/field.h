/** @file
 * Arithmetic in GF(2^m). An element's bit i is the coefficient of x^i, and addition is XOR.
 */
#ifndef UWA_FIELD_H
#define UWA_FIELD_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct uwa_field uwa_field;

/** @p bits is m, from 2 to 16. @p polynomial has its leading term; 0 picks MATLAB's for that m. */
UWA_API uwa_status uwa_field_create(uwa_field **field, unsigned bits, unsigned polynomial,
                                    uwa_error *error);
UWA_API void uwa_field_destroy(uwa_field *field);
UWA_API unsigned uwa_field_get_polynomial(const uwa_field *field);

/** alpha^exponent, where alpha is x. */
UWA_API unsigned uwa_field_power(const uwa_field *field, int64_t exponent);

/** The way back; -1 for what is 0, or no element. */
UWA_API int uwa_field_log(const uwa_field *field, unsigned element);

/** 0 if either is no element. */
UWA_API unsigned uwa_field_multiply(const uwa_field *field, unsigned a, unsigned b);

UWA_END_DECLS
#endif
