/* A matrix times a vector, y - a x, x* y, and a plane rotation (Golub and Van Loan, "Matrix
 * Computations"). */
#include "dsp/linear_algebra.h"

#include "core/maths.h"

#include <complex.h>
#include <string.h>

static void subtract(double complex *restrict from, double complex gain,
                     const double complex *restrict values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        from[i] -= gain * values[i];
}

static void combine(const uwa_term *terms, size_t term_count, size_t count, double complex *sum)
{
    memset(sum, 0, count * sizeof *sum);
    for (const uwa_term *term = terms; term < terms + term_count; term++)
        subtract(sum, -term->gain, term->values, uwa_min(term->count, count));
}

static double complex inner_product(const double complex *a, const double complex *b, size_t count)
{
    double complex sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += conj(a[i]) * b[i];
    return sum;
}

static void rotate(double complex *restrict a, double complex *restrict b,
                   const uwa_rotation *rotation, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const double complex own = a[i];
        a[i] = rotation->cosine * own + rotation->back * b[i];
        b[i] = rotation->cosine * b[i] + rotation->forth * own;
    }
}

const uwa_linear_algebra_kernels uwa_linear_algebra_scalar = {combine, subtract, inner_product,
                                                              rotate};

const uwa_linear_algebra_kernels *uwa_linear_algebra_for(uwa_isa isa)
{
    return UWA_DISPATCH(uwa_linear_algebra, isa);
}
