#include "support.h"

extern "C" {
#include "dsp/linear_algebra.h"
}

BOOST_AUTO_TEST_SUITE(linear_algebra)

using vector = std::vector<uwa_double_complex>;

static vector drawn(dice &random, size_t count)
{
    const complexes values = random.noise(count, 1);
    vector padded(values.begin(), values.end());
    padded.resize(count + UWA_COMBINATION_BLOCK);
    return padded;
}

static double distance(const vector &a, const vector &b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += std::abs(a[i] - b[i]);
    return sum;
}

static void check_kernels(const uwa_linear_algebra_kernels &kernels, size_t count, dice &random)
{
    const uwa_double_complex gain{0.3, -1.7}, other{-0.4, 0.2};
    const vector a = drawn(random, count), b = drawn(random, count), c = drawn(random, count / 3);
    vector sum = a, difference = a, first = a, second = b;
    uwa_double_complex product = 0;
    for (size_t i = 0; i < count; i++) {
        sum[i] = gain * a[i] + (i < count / 3 ? other * c[i] : 0);
        difference[i] -= gain * b[i];
        product += std::conj(a[i]) * b[i];
        first[i] = 0.6 * a[i] + gain * b[i];
        second[i] = 0.6 * b[i] + other * a[i];
    }
    vector x = b, y = b;
    const uwa_term terms[] = {{gain, a.data(), count}, {other, c.data(), count / 3}};
    kernels.combine(terms, 2, count, x.data());
    BOOST_TEST(distance(x, sum, count) < 1e-12);
    x = a;
    kernels.subtract(x.data(), gain, b.data(), count);
    BOOST_TEST(distance(x, difference, x.size()) < 1e-12);
    BOOST_TEST(std::abs(kernels.inner_product(a.data(), b.data(), count) - product) < 1e-12);
    x = a;
    const uwa_rotation rotation{0.6, gain, other};
    kernels.rotate(x.data(), y.data(), &rotation, count);
    BOOST_TEST(distance(x, first, x.size()) + distance(y, second, y.size()) < 1e-12);
}

BOOST_AUTO_TEST_CASE(every_instruction_set_matches_the_formulas)
{
    dice random;
    for (const uwa_isa isa : {UWA_ISA_SCALAR, UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON})
        for (size_t count = 0; uwa_isa_available(isa) && count < 70; count++)
            check_kernels(*uwa_linear_algebra_for(isa), count, random);
}

BOOST_AUTO_TEST_SUITE_END()
