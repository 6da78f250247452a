#include "support.h"

#include <uwa/random.h>

BOOST_AUTO_TEST_SUITE(random_numbers)

floats gaussians(uint64_t seed, uint64_t index, size_t count, size_t piece,
                 uwa_isa isa = UWA_ISA_AUTO)
{
    uwa_random random;
    uwa_random_seed(&random, seed, index);
    random.isa = isa;
    floats values(count);
    for (size_t first = 0; first < count; first += piece)
        uwa_random_add_gaussian(&random, 1, &values[first], std::min(piece, count - first));
    return values;
}

BOOST_AUTO_TEST_CASE(is_xoshiro256_plus_plus)
{
    uwa_random random{{1, 2, 3, 4}};
    for (const uint64_t expected : {41943041ull, 58720359ull, 3588806011781223ull})
        BOOST_CHECK_EQUAL(uwa_random_next(&random), expected);
}

BOOST_AUTO_TEST_CASE(has_gaussian_tails)
{
    const floats values = gaussians(1, 0, 4000000, 4096);
    for (const double limit : {0.0, 0.5, 1.0, 2.0, 3.0, 4.0}) {
        const double expected = double(values.size()) * std::erfc(limit / M_SQRT2) / 2;
        for (const double sign : {-1, 1}) {
            const auto beyond = std::count_if(values.begin(), values.end(),
                                              [&](float x) { return sign * x > limit; });
            BOOST_CHECK_SMALL(double(beyond) - expected, 3.9 * std::sqrt(expected));
        }
    }
}

BOOST_AUTO_TEST_CASE(simd_agrees_with_plain_c)
{
    const floats plain = gaussians(5, 0, 300000, 1001, UWA_ISA_SCALAR);
    for (const uwa_isa isa : {UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON}) {
        const floats fast =
            uwa_isa_available(isa) ? gaussians(5, 0, plain.size(), 1001, isa) : floats();
        float worst = 0;
        for (size_t i = 0; i < fast.size(); i++)
            worst = std::abs(fast[i] - plain[i]) <= worst ? worst : std::abs(fast[i] - plain[i]);
        BOOST_CHECK_SMALL(worst, 5e-5f);
    }
}

BOOST_AUTO_TEST_CASE(depends_on_seed_and_index_alone)
{
    const floats reference = gaussians(7, 3, 10000, 10000);
    BOOST_CHECK(gaussians(7, 3, 10000, 7) == reference);
    for (const floats &other : {gaussians(7, 4, 10000, 99), gaussians(3, 7, 10000, 99)})
        BOOST_CHECK_SMALL(std::inner_product(other.begin(), other.end(), reference.begin(), 0.0),
                          330.0);
}

BOOST_AUTO_TEST_SUITE_END()
