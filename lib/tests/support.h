/* What the kernels' tests share: seeded data, and checks of errors. */
#ifndef INCLUDED_UWA_TEST_SUPPORT_H
#define INCLUDED_UWA_TEST_SUPPORT_H

#include "kernel.h"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

using namespace gr::uwa::kernel;
using bit_vector = std::vector<uint8_t>;
using floats = std::vector<float>;
using complexes = std::vector<uwa_complex>;

//! The standard library's generator, so that the library's own is not its own witness.
struct dice {
    std::mt19937_64 engine;
    std::normal_distribution<float> normal;

    explicit dice(uint64_t seed = 1) : engine(seed) {}
    float gaussian() { return normal(engine); }
    uwa_complex noise(float power)
    {
        return std::sqrt(power / 2) * uwa_complex{gaussian(), gaussian()};
    }

    bit_vector bytes(size_t count, unsigned mask = 255)
    {
        bit_vector values(count);
        for (uint8_t &value : values)
            value = engine() & mask;
        return values;
    }

    bit_vector bits(size_t count) { return bytes(count, 1); }

    complexes noise(size_t count, float power)
    {
        complexes values(count);
        for (uwa_complex &value : values)
            value = noise(power);
        return values;
    }

    //! True LLRs of BPSK at this Es/N0.
    floats llrs(const bit_vector &sent, double snr_db)
    {
        const auto mean = float(4 * std::pow(10, snr_db / 10));
        floats values;
        for (const uint8_t bit : sent)
            values.push_back((bit ? -mean : mean) + std::sqrt(2 * mean) * gaussian());
        return values;
    }
};

inline complexes convolve(const complexes &symbols, const complexes &taps,
                          size_t samples_per_symbol = 1)
{
    complexes out(samples_per_symbol * (symbols.size() - 1) + taps.size());
    for (size_t n = 0; n < symbols.size(); n++)
        for (size_t tap = 0; tap < taps.size(); tap++)
            out[samples_per_symbol * n + tap] += symbols[n] * taps[tap];
    return out;
}

inline double mean_square_error(const complexes &a, const complexes &b)
{
    BOOST_REQUIRE_EQUAL(a.size(), b.size());
    double sum = 0;
    for (size_t i = 0; i < a.size(); i++)
        sum += std::norm(a[i] - b[i]);
    return sum / double(a.size());
}

inline complexes psvg_taps()
{
    complexes taps(56);
    taps[0] = 0.734189f, taps[13] = 1, taps[14] = -0.406511f, taps[55] = -0.295130f;
    for (uwa_complex &tap : taps)
        tap /= std::sqrt(1.791386f);
    return taps;
}

template <typename Action>
void check_refused(const Action &action, const std::string &expected)
{
    std::string message = "(no error)";
    try {
        action();
    } catch (const std::invalid_argument &error) {
        message = error.what();
    }
    BOOST_CHECK_MESSAGE(message.find(expected) != std::string::npos,
                        message << " lacks: " << expected);
}

#endif
