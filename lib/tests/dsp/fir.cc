#include "support.h"

extern "C" {
#include "dsp/fir.h"
}

BOOST_AUTO_TEST_SUITE(fir)

BOOST_AUTO_TEST_CASE(every_instruction_set_matches_the_formula)
{
    dice random;
    constexpr size_t length = 7;
    complexes taps = random.noise(length, 1);
    taps[2] = 0;
    taps[3] = {0, 1};
    for (const uwa_isa isa : {UWA_ISA_SCALAR, UWA_ISA_AVX2, UWA_ISA_AVX512, UWA_ISA_NEON})
        for (size_t count = 0; uwa_isa_available(isa) && count < 70; count++)
            for (const size_t stride : {1, 9}) {
                const complexes in = random.noise(count + (length - 1) * stride, 1);
                complexes out = random.noise(count + 1, 1), expected = out;
                for (size_t n = 0; n < count; n++)
                    for (size_t j = 0; j < length; j++)
                        expected[n] += taps[j] * in[n + j * stride];
                uwa_fir_for(isa)(taps.data(), length, in.data(), stride, count, out.data());
                BOOST_TEST(mean_square_error(out, expected) < 1e-11);
            }
}

BOOST_AUTO_TEST_SUITE_END()
