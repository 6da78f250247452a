#include "channel/rig.h"

BOOST_AUTO_TEST_SUITE(bit_errors)

constexpr size_t sent_bits = 1000000;

owner<uwa_channel> on_bits(const char *spec)
{
    return create_channel(spec, {UWA_SIGNAL_BITS});
}

double share_of(const bit_vector &bits, uint8_t value)
{
    return double(std::count(bits.begin(), bits.end(), value)) / double(bits.size());
}

BOOST_AUTO_TEST_CASE(flips_and_erasures_have_their_chances)
{
    const auto channel = on_bits("bec:p=0.3+bsc:p=0.1");
    const bit_vector received = pass(channel.get(), bit_vector(sent_bits, 1));
    BOOST_CHECK_CLOSE(share_of(received, UWA_ERASED), 0.3, 0.6);
    BOOST_CHECK_CLOSE(share_of(received, 0), 0.07, 1.3);
    floats llr(3);
    uwa_channel_llr(channel.get(), bit_vector{0, 1, UWA_ERASED}.data(), 3, llr.data());
    BOOST_CHECK(std::abs(llr[0] - std::log(9)) < 1e-6 && llr[1] == -llr[0] && llr[2] == 0);
}

BOOST_AUTO_TEST_CASE(with_no_chance_given_it_is_hard_bpsk)
{
    const auto channel = on_bits("bsc");
    call(uwa_channel_set_snr, channel.get(), 0.0, 1.0);
    BOOST_CHECK_CLOSE(share_of(pass(channel.get(), bit_vector(sent_bits)), 1), 0.07865, 1.2);
}

BOOST_AUTO_TEST_CASE(bursts_have_their_share_and_length)
{
    const auto channel = on_bits("gilbert-elliott:p_gb=0.01,p_bg=0.09,p_bad=1");
    const bit_vector errors = pass(channel.get(), bit_vector(sent_bits));
    double bursts = 0;
    for (size_t i = 1; i < errors.size(); i++)
        bursts += errors[i] > errors[i - 1];
    BOOST_CHECK_CLOSE(uwa_channel_flip_chance(channel.get()), 0.1, 1e-6);
    BOOST_CHECK_CLOSE(share_of(errors, 1), 0.1, 4.5);
    BOOST_CHECK_CLOSE(share_of(errors, 1) * sent_bits / bursts, 1 / 0.09, 3.5);
    double starts_in_a_burst = 0;
    for (uint64_t index = 0; index < 10000; index++) {
        uwa_channel_reset(channel.get(), 1, index);
        starts_in_a_burst += pass(channel.get(), bit_vector(1), 1)[0];
    }
    BOOST_CHECK_CLOSE(starts_in_a_burst, 1000, 10);
}

BOOST_AUTO_TEST_SUITE_END()
