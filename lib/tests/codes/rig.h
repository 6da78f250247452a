#ifndef INCLUDED_UWA_TEST_RIG_H
#define INCLUDED_UWA_TEST_RIG_H

#include "support.h"

#include <uwa/bits.h>

//! A codec with a batch of random codewords, and room for every output.
struct rig {
    owner<uwa_codec> codec;
    uwa_codec_info code;
    size_t frames;
    bit_vector sent, coded, message, state;
    floats message_llr, extrinsic;
    std::vector<uwa_report> reports;

    rig(const gr::uwa::code_definition &spec, size_t count, uwa_isa isa = UWA_ISA_AUTO)
        : frames(count)
    {
        codec = create_codec(spec, isa);
        code = *uwa_codec_get_info(codec.get());
        sent = dice().bits(frames * code.k);
        coded.resize(frames * code.n);
        call(uwa_codec_encode, codec.get(), sent.data(), frames, 0, coded.data());
        message.resize(sent.size());
        message_llr.resize(sent.size());
        extrinsic.resize(coded.size());
        state.resize(frames * code.state_size);
        reports.resize(frames);
    }

    floats receive(double ebn0_db) const
    {
        return dice(2).llrs(coded, ebn0_db + 10 * std::log10(double(code.k) / double(code.n)));
    }

    //! Returns the count of wrong frames.
    size_t decode(const floats &llr, uwa_decoding decoding = {})
    {
        decoding.frames = frames;
        decoding.llr = llr.data();
        decoding.message = message.data();
        decoding.reports = reports.data();
        decoding.message_llr = message_llr.data();
        decoding.extrinsic = extrinsic.data();
        decoding.state = state.data();
        call(uwa_codec_decode, codec.get(), &decoding);
        size_t wrong = 0;
        for (size_t i = 0; i < frames; i++)
            wrong += uwa_bits_distance(&sent[i * code.k], &message[i * code.k], code.k) > 0;
        return wrong;
    }

    size_t count(uwa_frame_status status) const
    {
        return std::count_if(reports.begin(), reports.end(),
                             [&](const uwa_report &report) { return report.status == status; });
    }
};

#endif
