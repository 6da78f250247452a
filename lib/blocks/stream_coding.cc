
#include "frame_block.h"
#include "kernel.h"
#include "piecewise_block.h"

#include <array>
#include <gnuradio/uwa/coding.h>

namespace gr::uwa
{
namespace
{

class encoder_impl : public frame_block<encoder, uint8_t, uint8_t>
{
public:
    explicit encoder_impl(kernel::owner<uwa_codec> codec)
        : frame_block("uwa_encoder", streams(1, 1)), d_codec(std::move(codec))
    {
        set_frame(d_code.k, d_code.n);
    }

private:
    size_t convert(size_t count, uint8_t *out) override
    {
        const size_t k = uwa_codec_coded_length(d_codec.get(), count) ? count : d_code.k;
        if (k > count) // in the middle, where no later rounding can move it to another frame
            tag_output(d_code.n / 2, "padding", pmt::from_long(long(k - count)));
        uwa_codec_encode(d_codec.get(), input(), 1, k, out, nullptr);
        return uwa_codec_coded_length(d_codec.get(), k);
    }

    kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());
};

class decoder_impl : public frame_block<decoder, float, uint8_t>
{
public:
    explicit decoder_impl(kernel::owner<uwa_codec> codec)
        : frame_block("uwa_decoder", streams(1, sizeof(float))), d_codec(std::move(codec))
    {
        set_frame(d_code.n, d_code.k, d_reports.size());
        ask_for_room(d_reports.size());
    }

private:
    void take(const float *from, size_t count, float *to) override
    {
        flip_soft_bits(from, count, to);
    }

    // A last frame that is cut short, and is no frame of the code, has erasures for the rest.
    size_t convert(size_t count, uint8_t *out) override
    {
        const size_t shorter =
            count < d_code.n ? uwa_codec_message_length(d_codec.get(), count) : 0;
        uwa_decoding decoding{};
        decoding.frames = std::max<size_t>(count / d_code.n, 1);
        decoding.k = shorter ? shorter : d_code.k;
        decoding.llr = input();
        decoding.message = out;
        decoding.reports = d_reports.data();
        uwa_codec_decode(d_codec.get(), &decoding, nullptr);
        for (size_t frame = 0; frame < decoding.frames; frame++)
            tag_output(frame * d_code.k, d_report_key, value_of(d_reports[frame]));
        return decoding.frames * decoding.k - tagged_count("padding", decoding.k);
    }

    // Making a dictionary takes as long as decoding a frame, and most reports have been seen
    // before.
    const pmt::pmt_t &value_of(const uwa_report &report)
    {
        auto &[known, value] = d_values[report.iterations % d_values.size()];
        if (!value || known.status != report.status || known.iterations != report.iterations ||
            known.work != report.work || known.tracebacks != report.tracebacks)
            value = with_report(pmt::make_dict(), known = report);
        return value;
    }

    static constexpr size_t batch_bits = 1 << 15;
    kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());
    std::vector<uwa_report> d_reports{std::max<size_t>(batch_bits / d_code.n, 1)};
    std::array<std::pair<uwa_report, pmt::pmt_t>, 32> d_values{};
    const pmt::pmt_t d_report_key = pmt::mp("report");
};

//! An encoder, or with floats a decoder, for a code with UWA_CODEC_STREAM.
template <typename Interface, typename In>
class endless_coder : public piecewise_block<Interface>
{
public:
    endless_coder(const std::string &name, kernel::owner<uwa_codec> codec)
        : piecewise_block<Interface>(name, sizeof(In), 1), d_codec(std::move(codec))
    {
        const uwa_codec_info &code = *uwa_codec_get_info(d_codec.get());
        this->set_sizes(code.k, code.stream_room,
                        decodes ? code.stream_rate : 1 / code.stream_rate);
    }

private:
    static constexpr bool decodes = std::is_same_v<In, float>;

    size_t usable(const uint8_t *items, size_t count) const override
    {
        return decodes ? count : leading_bits(items, count);
    }

    void reset() override { uwa_codec_reset(d_codec.get()); }

    size_t push(const void *in, size_t count, uint8_t *out) override
    {
        if (!decodes)
            return uwa_codec_push_encoder(d_codec.get(), static_cast<const uint8_t *>(in), count,
                                          out);
        d_llr.resize(count);
        flip_soft_bits(static_cast<const float *>(in), count, d_llr.data());
        return uwa_codec_push_decoder(d_codec.get(), d_llr.data(), count, out);
    }

    size_t flush(uint8_t *out) override
    {
        return (decodes ? uwa_codec_flush_decoder : uwa_codec_flush_encoder)(d_codec.get(), out);
    }

    const kernel::owner<uwa_codec> d_codec;
    std::vector<float> d_llr;
};

template <typename Interface, typename Framed, typename In>
typename Interface::sptr make_coder(const char *name, const code_definition &code)
{
    auto codec = kernel::create_codec(code);
    if (uwa_codec_get_info(codec.get())->capabilities & UWA_CODEC_STREAM)
        return gnuradio::make_block_sptr<endless_coder<Interface, In>>(name, std::move(codec));
    return gnuradio::make_block_sptr<Framed>(std::move(codec));
}

} // namespace

encoder::sptr encoder::make(const code_definition &code)
{
    return make_coder<encoder, encoder_impl, uint8_t>("uwa_encoder", code);
}

decoder::sptr decoder::make(const code_definition &code)
{
    return make_coder<decoder, decoder_impl, float>("uwa_decoder", code);
}

} // namespace gr::uwa
