/*
 * As linear_algebra.c, on the real and imaginary parts as they lie. The sums for a gain's real and
 * its imaginary part stay apart in registers, so that lanes are swapped only at the end.
 */
#include "core/vector_float.h"
#include "dsp/linear_algebra.h"

#include <complex.h>
#include <string.h>

enum {
    LANES = VEC_BYTES / 8,
    VALUES = LANES / 2,
    VECTORS = 4 /* of a block */,
    BLOCK = VECTORS * VALUES
};

static inline vec_f64 load(const double complex *from)
{
    vec_f64 value;
    memcpy(&value, from, sizeof value);
    return value;
}

static inline void store(double complex *to, vec_f64 value)
{
    memcpy(to, &value, sizeof value);
}

static inline vec_f64 swap_parts(vec_f64 value)
{
    vec_f64 swapped;
    for (size_t lane = 0; lane < LANES; lane++)
        swapped[lane] = value[lane ^ 1];
    return swapped;
}

static inline vec_f64 times_i(vec_f64 value)
{
    vec_f64 signs;
    for (size_t lane = 0; lane < LANES; lane++)
        signs[lane] = lane % 2 ? 1 : -1;
    return swap_parts(value) * signs;
}

static inline __attribute__((always_inline)) void combine_block(const uwa_term *terms,
                                                                size_t term_count, size_t first,
                                                                size_t vectors, double complex *sum)
{
    vec_f64 real[VECTORS] = {0};
    vec_f64 imaginary[VECTORS] = {0};
    for (const uwa_term *term = terms; term < terms + term_count; term++)
        for (size_t v = 0; v < vectors; v++) {
            vec_f64 values = load(term->values + first + v * VALUES);
            VEC_IN_REGISTER(values);
            real[v] = vec_f64_fma(values, creal(term->gain), real[v]);
            imaginary[v] = vec_f64_fma(values, cimag(term->gain), imaginary[v]);
        }
    for (size_t v = 0; v < vectors; v++)
        store(sum + first + v * VALUES, real[v] + times_i(imaginary[v]));
}

static void combine(const uwa_term *terms, size_t term_count, size_t count, double complex *sum)
{
    for (size_t first = 0; first < count; first += BLOCK) {
        while (term_count > 0 && terms[term_count - 1].count <= first)
            term_count--;
        if (count - first > BLOCK / 2)
            combine_block(terms, term_count, first, VECTORS, sum);
        else
            combine_block(terms, term_count, first, VECTORS / 2, sum);
    }
}

static void subtract(double complex *from, double complex gain, const double complex *values,
                     size_t count)
{
    const size_t whole = count - count % VALUES;
    const vec_f64 cross = times_i((vec_f64){0} + cimag(gain));
    for (size_t i = 0; i < whole; i += VALUES) {
        const vec_f64 value = load(values + i);
        store(from + i, load(from + i) - (value * creal(gain) + swap_parts(value) * cross));
    }
    for (size_t i = whole; i < count; i++)
        from[i] -= gain * values[i];
}

/* From the end, since in a substitution the first values are the last to be ready. */
static double complex inner_product(const double complex *a, const double complex *b, size_t count)
{
    vec_f64 straight = {0};
    vec_f64 crossed = {0};
    double complex sum = 0;
    for (; count > VALUES; count -= VALUES) {
        const vec_f64 own = load(a + count - VALUES);
        straight += own * load(b + count - VALUES);
        crossed += swap_parts(own) * load(b + count - VALUES);
    }
    for (size_t lane = 0; lane < LANES; lane += 2) /* glibc hides CMPLX from Clang */
        sum += __builtin_complex(straight[lane] + straight[lane + 1],
                                 crossed[lane + 1] - crossed[lane]);
    while (count-- > 0)
        sum += conj(a[count]) * b[count];
    return sum;
}

static void rotate(double complex *a, double complex *b, const uwa_rotation *rotation, size_t count)
{
    const uwa_rotation by = *rotation;
    const size_t whole = count - count % VALUES;
    const vec_f64 back = times_i((vec_f64){0} + cimag(by.back));
    const vec_f64 forth = times_i((vec_f64){0} + cimag(by.forth));
    for (size_t i = 0; i < whole; i += VALUES) {
        const vec_f64 first = load(a + i);
        const vec_f64 second = load(b + i);
        store(a + i, vec_f64_fma(first, by.cosine,
                                 vec_f64_fma(second, creal(by.back), swap_parts(second) * back)));
        store(b + i, vec_f64_fma(second, by.cosine,
                                 vec_f64_fma(first, creal(by.forth), swap_parts(first) * forth)));
    }
    if (whole < count)
        uwa_linear_algebra_scalar.rotate(a + whole, b + whole, rotation, count - whole);
}

const uwa_linear_algebra_kernels UWA_SIMD(uwa_linear_algebra) = {combine, subtract, inner_product,
                                                                 rotate};
