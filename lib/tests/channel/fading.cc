#include "channel/rig.h"

BOOST_AUTO_TEST_SUITE(fading)

//! 100 samples to a Doppler cycle, and 20,000 cycles.
void check_jakes(uint64_t start)
{
    const auto channel = create_channel("rayleigh:doppler=40,symbol_rate=4000");
    const complexes gains = responses_of(channel.get(), 2000000, start);
    for (const size_t lag : {0, 10, 25, 38, 61, 100, 160, 300})
        BOOST_CHECK_SMALL(std::abs(correlation(gains, lag, 0) - j0(2 * M_PI * double(lag) / 100)),
                          0.03);
    for (const float level : {0.1f, 0.5f, 1.0f, 1.5f}) {
        double crossings = 0;
        for (size_t i = 1; i < gains.size(); i++)
            crossings +=
                std::norm(gains[i - 1]) < level * level && std::norm(gains[i]) >= level * level;
        BOOST_CHECK_CLOSE(crossings / 20000, std::sqrt(2 * M_PI) * level * std::exp(-level * level),
                          5);
    }
    float largest_bend = 0; // a seam between two runs of knots would show here
    for (size_t i = 2; i < gains.size(); i++)
        largest_bend =
            std::max(largest_bend, std::abs(gains[i] - 2.0f * gains[i - 1] + gains[i - 2]));
    BOOST_CHECK_LT(largest_bend, 0.013);
}

BOOST_AUTO_TEST_CASE(jakes_follows_theory_at_any_age)
{
    check_jakes(0);
    check_jakes(uint64_t(1) << 50);
}

BOOST_AUTO_TEST_CASE(paths_fade_apart_with_their_own_powers)
{
    const auto channel =
        create_channel("taps:gain=0.8/0.6,fading=rayleigh,doppler=200,symbol_rate=4000");
    const complexes taps = responses_of(channel.get(), 400000);
    BOOST_CHECK_SMALL(std::abs(correlation(taps, 0, 0, 2) - 0.64), 0.02);
    BOOST_CHECK_SMALL(std::abs(correlation(taps, 1, 1, 2) - 0.36), 0.02);
    BOOST_CHECK_SMALL(std::abs(correlation(taps, 0, 1, 2)), 0.015);
}

BOOST_AUTO_TEST_CASE(arrays_have_the_correlation_that_is_asked)
{
    for (const double rho : {0.0, 0.7}) {
        const auto channel = create_channel("rayleigh:hydrophones=3,transmitters=2,correlation=" +
                                            std::to_string(rho));
        const complexes gains = responses_of(channel.get(), 100000);
        for (int a = 0; a < 6; a++)
            for (int b = 0; b <= a; b++)
                BOOST_CHECK_SMALL(std::abs(correlation(gains, a, b, 6) -
                                           std::pow(rho, a / 2 - b / 2 + (a + b) % 2)),
                                  0.015);
    }
}

BOOST_AUTO_TEST_CASE(a_block_holds_its_gain)
{
    const complexes gains = pass(create_channel("rician:block=7").get(), complexes(9000, 1));
    for (size_t i = 1; i < gains.size(); i++)
        BOOST_REQUIRE_EQUAL(gains[i] == gains[i - 1], i % 7 != 0);
    const complexes frame = pass(create_channel("rayleigh:doppler=0").get(), complexes(9000, 1));
    BOOST_CHECK(frame == complexes(9000, frame[0]));
}

BOOST_AUTO_TEST_CASE(doppler_changes_without_a_jump)
{
    const auto channel = create_channel("rayleigh:doppler=1,symbol_rate=4000");
    const complexes ones(1000, 1);
    complexes gains(1000);
    size_t consumed = 0;
    const void *from = ones.data();
    void *to = gains.data();
    uwa_channel_process(channel.get(), &from, 1000, &consumed, &to, 1000);
    call(uwa_channel_set_doppler, channel.get(), 40.0);
    const complexes later = pass(channel.get(), complexes(400000, 1));
    BOOST_CHECK_SMALL(std::abs(later[0] - gains.back()), 0.01f);
    BOOST_CHECK_SMALL(std::abs(correlation(later, 38, 0)), 0.06);
    BOOST_CHECK_EQUAL(uwa_channel_get_info(channel.get())->steady, 5);
}

BOOST_AUTO_TEST_CASE(refuses_keys_that_would_do_nothing)
{
    check_refused([] { create_channel("psvg:doppler=2"); }, "add fading=");
    check_refused([] { create_channel("psvg:fading=rayleigh,kfactor=2"); }, "fading=rician");
    check_refused([] { create_channel("rayleigh:doppler=2"); }, "symbol_rate=");
    check_refused([] { create_channel("rayleigh:doppler=2,block=5"); }, "not both");
    check_refused([] { create_channel("rayleigh:doppler=600,symbol_rate=1000"); }, "half the rate");
    check_refused([] { create_channel("psvg:transmitters=2"); }, "fades");
    check_refused([] { create_channel("psvg:fading=rician,transmitters=64,hydrophones=64"); },
                  "at most 4096");
    check_refused([] { call(uwa_channel_set_doppler, create_channel("rayleigh").get(), 1.0); },
                  "no Doppler");
}

BOOST_AUTO_TEST_SUITE_END()
