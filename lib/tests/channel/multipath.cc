#include "support.h"

BOOST_AUTO_TEST_SUITE(multipath)

template <typename T>
std::vector<T> pass(uwa_channel *channel, const std::vector<T> &in, size_t piece = 1 << 20)
{
    std::vector<T> out(in.size() + uwa_channel_get_info(channel)->taps);
    size_t made = 0;
    for (size_t taken = 0, consumed = 0; taken < in.size(); taken += consumed) {
        const void *from = &in[taken];
        void *to = &out[made];
        made += uwa_channel_process(channel, &from, std::min(piece + 2, in.size() - taken),
                                    &consumed, &to, piece);
    }
    for (size_t written = 1; written > 0; made += written) {
        void *to = &out[made];
        written = uwa_channel_flush(channel, &to, piece);
    }
    out.resize(made);
    BOOST_CHECK_EQUAL(made, in.size() + uwa_channel_get_info(channel)->tail);
    return out;
}

owner<uwa_channel> on_waveform(const char *spec, uwa_signal signal, double sample_rate)
{
    const uwa_channel_config config{signal, sample_rate, 12000};
    return create(uwa_channel_create, spec, &config, nullptr);
}

BOOST_AUTO_TEST_CASE(has_the_papers_taps)
{
    const std::pair<std::string, std::vector<std::pair<size_t, float>>> cases[] = {
        {"isvg", {{0, 1}, {20, 0.599971}}},
        {"nsvg", {{0, 1}, {7, 0.263112}, {39, 0.151214}, {67, 0.391599}}},
        {"psvg", {{0, 0.734189}, {13, 1}, {14, -0.406511}, {55, -0.295130}}}};
    for (const auto &[name, paths] : cases) {
        complexes taps(paths.back().first + 1);
        for (const auto &[delay, gain] : paths)
            taps[delay] = gain;
        BOOST_CHECK(pass(create_channel(name + ":normalize=off").get(), complexes{1}) == taps);
    }
    const complexes symbols = dice().noise(5000, 1);
    BOOST_CHECK_LT(mean_square_error(pass(create_channel("psvg").get(), symbols),
                                     convolve(symbols, psvg_taps())),
                   1e-11);
}

//! What PSVG does to a tone, with taps 0.1 ms apart.
std::complex<double> psvg_gain(double hertz)
{
    std::complex<double> sum;
    const complexes taps = psvg_taps();
    for (size_t tap = 0; tap < taps.size(); tap++)
        sum += std::complex<double>(taps[tap]) *
               std::polar(1.0, -2 * M_PI * hertz * 1e-4 * double(tap));
    return sum;
}

void check_passband_tone(const char *spec, double rate, double hertz, std::complex<double> gain)
{
    floats tone;
    for (int i = 0; i < 3000; i++)
        tone.push_back(float(std::cos(2 * M_PI * hertz * i / rate)));
    const floats out = pass(on_waveform(spec, UWA_SIGNAL_PASSBAND, rate).get(), tone);
    for (int i = 2000; i < 2010; i++)
        BOOST_CHECK_SMALL(out[i] - (gain * std::polar(1.0, 2 * M_PI * hertz * i / rate)).real(),
                          1e-3);
}

BOOST_AUTO_TEST_CASE(delays_a_waveform_alike_at_every_rate)
{
    for (const double hertz : {9700.0, 12345.0, 14400.0}) {
        for (const double rate : {44100.0, 48000.0, 192000.0}) {
            check_passband_tone("psvg", rate, hertz, psvg_gain(hertz));
            check_passband_tone("taps:gain=1,phase=60,delay_ms=1.01", rate, hertz,
                                std::polar(1.0, M_PI / 3 - 2 * M_PI * hertz * 1.01e-3));
        }
        complexes envelope;
        for (int i = 0; i < 300; i++)
            envelope.emplace_back(std::polar(1.0, 2 * M_PI * (hertz - 12000) * i / 8000));
        const complexes out = pass(on_waveform("psvg", UWA_SIGNAL_BASEBAND, 8000).get(), envelope);
        BOOST_CHECK_SMALL(
            std::abs(std::complex<double>(out[150] / envelope[150]) - psvg_gain(hertz)), 1e-3);
    }
}

BOOST_AUTO_TEST_CASE(does_not_depend_on_the_cuts)
{
    const auto channel = on_waveform("nsvg", UWA_SIGNAL_PASSBAND, 48000);
    call(uwa_channel_set_noise_power, channel.get(), 0.1);
    const floats in = dice().llrs(bit_vector(6000), 0);
    const floats whole = pass(channel.get(), in);
    for (const size_t piece : {1, 7, 1500}) {
        uwa_channel_reset(channel.get(), 0, 0);
        BOOST_CHECK(pass(channel.get(), in, piece) == whole);
    }
    uwa_channel_reset(channel.get(), 0, 1);
    BOOST_CHECK(pass(channel.get(), in) != whole);
}

BOOST_AUTO_TEST_CASE(sets_noise_by_the_snr_in_band)
{
    const auto audio = on_waveform("awgn", UWA_SIGNAL_PASSBAND, 48000);
    call(uwa_channel_set_snr, audio.get(), 10.0, 0.5, 6000.0);
    const floats hiss = pass(audio.get(), floats(100000));
    BOOST_CHECK_CLOSE(std::inner_product(hiss.begin(), hiss.end(), hiss.begin(), 0.0) / 1e5,
                      0.05 * 24000 / 6000, 1.5);

    const auto symbols = create_channel("awgn");
    call(uwa_channel_set_snr, symbols.get(), 10.0, 1.0, 6000.0);
    BOOST_CHECK_CLOSE(mean_square_error(pass(symbols.get(), complexes(100000)), complexes(100000)),
                      0.1, 1.5);
}

BOOST_AUTO_TEST_CASE(refuses_wrong_paths)
{
    check_refused([] { create_channel("taps"); }, "needs either gain=");
    check_refused([] { create_channel("taps:gain=1/2,delay=0"); }, "each of the 2 gains");
    check_refused([] { create_channel("taps:gain=0/0"); }, "not all zero");
    check_refused([] { create_channel("taps:gain=1,delay=-1"); }, "from 0 to");
    check_refused([] { create_channel("taps:gain=1,delay=0.5"); }, "whole number");
    check_refused([] { create_channel("taps:gain=1,delay_ms=2"); }, "symbol_rate");
    check_refused([] { on_waveform("taps:gain=1,delay_ms=99999", UWA_SIGNAL_PASSBAND, 48000); },
                  "limit");
    check_refused([] { on_waveform("awgn", UWA_SIGNAL_PASSBAND, 0); }, "sample rate");
}

BOOST_AUTO_TEST_CASE(power_meter_leaves_out_pauses)
{
    const auto meter = create(uwa_power_meter_create, 48000.0);
    for (const auto &[level, count] :
         {std::pair{0.0f, 4800000}, {0.5f, 48000}, {0.01f, 96000}, {-0.4f, 48000}})
        uwa_power_meter_add(meter.get(), floats(count, level).data(), count);
    BOOST_CHECK_CLOSE(uwa_power_meter_power(meter.get()), (0.25 + 0.16) / 2, 1e-3);
    BOOST_CHECK_EQUAL(uwa_power_meter_peak(meter.get()), 0.5);
}

BOOST_AUTO_TEST_SUITE_END()
