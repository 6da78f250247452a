#include "support.h"

#include <set>

BOOST_AUTO_TEST_SUITE(simulation)

uwa_counts count(const uwa_sim_link_config &config, double ebn0_db, const uwa_run &run)
{
    const auto link = create(uwa_sim_link_create, &config);
    uwa_counts counts;
    call(uwa_sim_link_set_ebn0, link.get(), ebn0_db);
    call(uwa_run_trials, uwa_sim_link_trial, link.get(), &run, &counts);
    return counts;
}

BOOST_AUTO_TEST_CASE(a_frame_depends_on_the_seed_and_its_number_alone)
{
    for (const uwa_sim_link_config &config :
         {uwa_sim_link_config{"ldpc:n=576"},
          {"ldpc:n=576,decoder=spa", nullptr, "isvg", "fde:block=700", "qpsk", 3},
          {"uncoded:k=50", nullptr, "taps:gain=2,phase=30", nullptr, "8psk", 1},
          {"ldpc:n=576", nullptr, "isvg:fading=rician,doppler=2,symbol_rate=4000"},
          {"ldpc:n=576", nullptr, "isvg:fading=rayleigh+impulsive:level=dispersion"},
          {"ldpc:n=576", nullptr, "gilbert-elliott:p_gb=0.02"}}) {
        const uwa_counts whole = count(config, 1.5, {7, 0, 40, 99});
        const uwa_counts first = count(config, 1.5, {7, 0, 13, 99});
        const uwa_counts rest = count(config, 1.5, {7, 13, 27, 99});
        BOOST_CHECK_GT(whole.bit_errors, 0);
        BOOST_CHECK_EQUAL(whole.bit_errors, first.bit_errors + rest.bit_errors);
        BOOST_CHECK_EQUAL(whole.work, first.work + rest.work);
        BOOST_CHECK_NE(whole.bit_errors_squared,
                       count(config, 1.5, {8, 0, 40, 99}).bit_errors_squared);
    }
}

BOOST_AUTO_TEST_CASE(a_run_ends_on_the_frame_that_meets_its_limit)
{
    uwa_trial *const every_third = [](void *, uint64_t, uint64_t index, uwa_counts *frame,
                                      uwa_error *) {
        frame->bit_errors = index % 3 ? 0 : 5;
        return UWA_OK;
    };
    const uwa_run run{0, 1, 100, 2};
    uwa_counts counts;
    call(uwa_run_trials, every_third, nullptr, &run, &counts);
    BOOST_CHECK(counts.frames == 6 && counts.bit_errors == 10 && counts.bit_errors_squared == 50);
}

double limit(const char *channel, const char *modulation, const char *code = "ldpc")
{
    const uwa_sim_link_config config{code, nullptr, channel, nullptr, modulation};
    return uwa_sim_link_limit_db(create(uwa_sim_link_create, &config).get());
}

BOOST_AUTO_TEST_CASE(capacity_limits_are_the_known_ones)
{
    BOOST_CHECK_SMALL(limit("awgn", "bpsk") - 0.187, 0.005);
    BOOST_CHECK_SMALL(limit("awgn", "qpsk") - 0.187, 0.005);
    BOOST_CHECK_SMALL(limit("awgn", "bpsk", "ldpc:rate=3/4") - 1.626, 0.01);
    BOOST_CHECK_SMALL(limit("awgn", "16qam") - 2.11, 0.02);
    BOOST_CHECK_SMALL(limit("isvg", "bpsk") - 0.50, 0.01);
    BOOST_CHECK_SMALL(limit("psvg", "qpsk") - 0.70, 0.01);
    BOOST_CHECK_SMALL(limit("nsvg", "bpsk") - 0.39, 0.01);
    BOOST_CHECK_SMALL(limit("proakis-b", "bpsk") - 1.32, 0.01);
    BOOST_CHECK_SMALL(limit("proakis-c", "bpsk") - 2.88, 0.01);
    BOOST_CHECK_SMALL(limit("awgn:hydrophones=2", "bpsk") - (0.187 - 3.010), 0.005);
    BOOST_CHECK_SMALL(limit("bsc", "bpsk") - 1.772, 0.005);
    for (const char *fading : {"rayleigh", "rayleigh:doppler=10,symbol_rate=4000"})
        BOOST_CHECK_SMALL(limit(fading, "bpsk") - 1.83, 0.04); // Hall and Wilson's
    BOOST_CHECK(std::isnan(limit("bsc:p=0.01", "bpsk")));
    BOOST_CHECK(std::isnan(limit("awgn", "bpsk", "uncoded")));
}

BOOST_AUTO_TEST_CASE(quantised_llrs_keep_their_sign_and_have_few_levels)
{
    const bit_vector sent(20000);
    const floats soft = dice().llrs(sent, 0);
    for (const unsigned bits : {1, 2, 3, 6}) {
        floats rounded = soft;
        uwa_quantize(rounded.data(), rounded.size(), bits);
        BOOST_CHECK(std::equal(soft.begin(), soft.end(), rounded.begin(),
                               [](float a, float b) { return a * b > 0; }));
        BOOST_CHECK_LE(std::set<float>(rounded.begin(), rounded.end()).size(), 1u << bits);
        if (bits == 1) // p = Q(sqrt 2) = 0.0786
            BOOST_CHECK_CLOSE(std::abs(rounded[0]), std::log(0.9214 / 0.0786), 2);
    }
}

BOOST_AUTO_TEST_SUITE_END()
