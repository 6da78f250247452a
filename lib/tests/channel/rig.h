/* What the channels' tests share. */
#ifndef INCLUDED_UWA_TEST_CHANNEL_RIG_H
#define INCLUDED_UWA_TEST_CHANNEL_RIG_H

#include "support.h"

//! The first hydrophone's whole output, with the same input at every transmitter.
template <typename T>
std::vector<T> pass(uwa_channel *channel, const std::vector<T> &in, size_t piece = 4096)
{
    const uwa_channel_info &info = *uwa_channel_get_info(channel);
    std::vector<T> out;
    std::vector<T> rooms(info.hydrophones * piece);
    std::vector<void *> to(info.hydrophones);
    for (size_t r = 0; r < info.hydrophones; r++)
        to[r] = &rooms[r * piece];
    for (size_t taken = 0, consumed = 0; taken < in.size(); taken += consumed) {
        const std::vector<const void *> from(info.transmitters, &in[taken]);
        const size_t made =
            uwa_channel_process(channel, from.data(), std::min(piece + 2, in.size() - taken),
                                &consumed, to.data(), piece);
        out.insert(out.end(), rooms.data(), rooms.data() + made);
    }
    while (const size_t made = uwa_channel_flush(channel, to.data(), piece))
        out.insert(out.end(), rooms.data(), rooms.data() + made);
    return out;
}

inline owner<uwa_channel> on_waveform(const gr::uwa::channel_definition &model, uwa_signal signal,
                                      double sample_rate, double band = 0)
{
    return create_channel(model, {signal, sample_rate, 12000, band});
}

inline complexes responses_of(uwa_channel *channel, size_t count, uint64_t time = 0,
                              uint64_t step = 1)
{
    const uwa_channel_info &info = *uwa_channel_get_info(channel);
    complexes values(count * info.hydrophones * info.transmitters * info.taps);
    uwa_channel_responses(channel, time, step, count, values.data());
    return values;
}

//! The mean of values[first + i * stride] conj(values[second + i * stride]).
inline std::complex<double> correlation(const complexes &values, size_t first, size_t second,
                                        size_t stride = 1)
{
    std::complex<double> sum;
    size_t count = 0;
    for (size_t i = 0; i + std::max(first, second) < values.size(); i += stride, count++)
        sum += values[first + i] * std::conj(values[second + i]);
    return sum / double(count);
}

//! A replay of two hydrophones whose taps wander, and whose delays drift apart.
inline gr::uwa::channel_definition wandering_replay(const std::string &spec)
{
    gr::uwa::channel_definition model(spec);
    complexes taps = dice().noise(size_t(41) * 2 * 9, 0.01f);
    for (size_t i = 18; i < taps.size(); i++)
        taps[i] += taps[i - 18];
    std::vector<double> phi;
    for (int i = 0; i < 16000; i++)
        phi.insert(phi.end(), {0.01 * i, -0.005 * i});
    model.arrays = {{"snapshots", taps},
                    {"shape", std::vector{41, 2, 9, 3}},
                    {"rates", std::vector{8000.0, 20.0, 12000.0, 1.0}},
                    {"phi", phi}};
    return model;
}

#endif
