#include "channel/rig.h"

BOOST_AUTO_TEST_SUITE(multipath)

BOOST_AUTO_TEST_CASE(has_the_papers_taps)
{
    const std::pair<std::string, std::vector<std::pair<size_t, float>>> cases[] = {
        {"isvg", {{0, 1}, {20, 0.599971}}},
        {"nsvg", {{0, 1}, {7, 0.263112}, {39, 0.151214}, {67, 0.391599}}},
        {"psvg", {{0, 0.734189}, {13, 1}, {14, -0.406511}, {55, -0.295130}}},
        {"proakis-a",
         {{0, 0.04},
          {1, -0.05},
          {2, 0.07},
          {3, -0.21},
          {4, -0.5},
          {5, 0.72},
          {6, 0.36},
          {8, 0.21},
          {9, 0.03},
          {10, 0.07}}},
        {"proakis-b", {{0, 0.407}, {1, 0.815}, {2, 0.407}}},
        {"proakis-c", {{0, 0.227}, {1, 0.460}, {2, 0.688}, {3, 0.460}, {4, 0.227}}}};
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
    BOOST_CHECK_GT(out.size(), tone.size());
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

BOOST_AUTO_TEST_CASE(sees_a_delay_between_symbols_through_the_pulse)
{
    const complexes taps =
        pass(create_channel("taps:gain=1,delay=0.5,normalize=off").get(), complexes{1});
    for (size_t tap = 1; tap < taps.size(); tap++) {
        const double t = double(tap) - 8.5;
        BOOST_CHECK_SMALL(taps[tap].real() - std::sin(M_PI * t) / (M_PI * t) *
                                                 std::cos(M_PI * t / 4) / (1 - t * t / 4),
                          1e-6);
    }
    const complexes scaled = pass(create_channel("taps:gain=1,delay=0.5").get(), complexes{1});
    BOOST_CHECK_CLOSE(correlation(scaled, 0, 0).real() * double(scaled.size()), 1, 1e-3);
}

BOOST_AUTO_TEST_CASE(sets_noise_by_the_snr_in_band)
{
    const auto audio = on_waveform("awgn", UWA_SIGNAL_PASSBAND, 48000, 6000);
    call(uwa_channel_set_snr, audio.get(), 10.0, 0.5);
    const floats hiss = pass(audio.get(), floats(100000));
    BOOST_CHECK_CLOSE(std::inner_product(hiss.begin(), hiss.end(), hiss.begin(), 0.0) / 1e5,
                      0.05 * 24000 / 6000, 1.5);

    const auto symbols = create_channel("awgn");
    call(uwa_channel_set_snr, symbols.get(), 10.0, 1.0);
    BOOST_CHECK_CLOSE(mean_square_error(pass(symbols.get(), complexes(100000)), complexes(100000)),
                      0.1, 1.5);
}

BOOST_AUTO_TEST_CASE(refuses_wrong_paths)
{
    check_refused([] { create_channel("taps"); }, "needs either gain=");
    check_refused([] { create_channel("taps:gain=1/2,delay=0"); }, "each of the 2 gains");
    check_refused([] { create_channel("taps:gain=0/0"); }, "not all zero");
    check_refused([] { create_channel("taps:gain=1,delay=-1"); }, "from 0 to");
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
