
#include "bit_formats.h"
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
    encoder_impl(kernel::owner<uwa_codec> codec, bool packed)
        : frame_block("uwa_encoder", streams(1, 1)), d_codec(std::move(codec)), d_packed(packed)
    {
        set_frame(d_code.k, d_code.n, 1, packed ? 8 : 1);
    }

private:
    size_t usable(const void *items, size_t count) const override
    {
        return d_packed ? count : frame_block::usable(items, count);
    }

    void take(const void *items, size_t count, uint8_t *to) override
    {
        if (d_packed)
            unpack_bytes(static_cast<const uint8_t *>(items), count, to);
        else
            frame_block::take(items, count, to);
    }

    size_t convert(size_t count, uint8_t *out) override
    {
        const size_t k = uwa_codec_coded_length(d_codec.get(), count) ? count : d_code.k;
        if (k > count) {
            gr::tag_t tag;
            tag.key = pmt::mp("padding");
            tag.value = pmt::from_long(long(k - count));
            tag.srcid = padding_source(d_code);
            tag_output(d_code.n / 2, tag); // where no later rounding can move it to another frame
        }
        uwa_codec_encode(d_codec.get(), input(), 1, k, out, nullptr);
        return uwa_codec_coded_length(d_codec.get(), k);
    }

    kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());
    const bool d_packed;
};

class decoder_impl : public frame_block<decoder, float, uint8_t>
{
public:
    decoder_impl(kernel::owner<uwa_codec> codec, const soft_input &input, bool packed)
        : frame_block("uwa_decoder", streams(1, input.item_size())),
          d_codec(std::move(codec)),
          d_soft(input),
          d_bits(packed ? d_reports.size() * d_code.k : 0)
    {
        set_frame(d_code.n, packed ? (d_code.k + 7) / 8 : d_code.k, d_reports.size());
        ask_for_room(d_reports.size());
    }

private:
    void begin_stream() override
    {
        d_soft.look_upstream(line_upstream(0));
        d_packer = {};
    }

    size_t usable(const void *items, size_t count) const override
    {
        return d_soft.usable(items, count);
    }

    void take(const void *items, size_t count, float *to) override
    {
        d_soft.to_llr(items, count, to);
        if (const char *reason = d_soft.take_complaint())
            complain(reason);
    }

    // An inner decoder's reports would be taken for this one's.
    bool passes_on(const gr::tag_t &tag) const override { return !pmt::eq(tag.key, d_report_key); }

    // A last frame that is cut short, and is no frame of the code, has erasures for the rest.
    size_t convert(size_t count, uint8_t *out) override
    {
        const size_t shorter =
            count < d_code.n ? uwa_codec_message_length(d_codec.get(), count) : 0;
        uwa_decoding decoding{};
        decoding.frames = std::max<size_t>(count / d_code.n, 1);
        decoding.k = shorter ? shorter : d_code.k;
        decoding.llr = input();
        decoding.message = d_bits.empty() ? out : d_bits.data();
        decoding.reports = d_reports.data();
        uwa_codec_decode(d_codec.get(), &decoding, nullptr);
        const size_t per_item = d_bits.empty() ? 1 : 8;
        for (size_t frame = 0; frame < decoding.frames; frame++)
            tag_output((d_packer.held() + frame * d_code.k) / per_item, d_report_key,
                       value_of(d_reports[frame]));
        const size_t bits = decoding.frames * decoding.k - padding_of(d_encoder, decoding.k);
        if (d_bits.empty())
            return bits;
        const size_t bytes = d_packer.pack(d_bits.data(), bits);
        std::copy_n(d_bits.data(), bytes, out);
        return bytes;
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
    const pmt::pmt_t d_report_key = pmt::mp("report"), d_encoder = padding_source(d_code);
    soft_input d_soft;
    std::vector<uint8_t> d_bits; // before they are packed; empty if they are not
    bit_packer d_packer;
};

// These two are for a code with UWA_CODEC_STREAM.
class endless_encoder : public piecewise_block<encoder>
{
public:
    endless_encoder(kernel::owner<uwa_codec> codec, bool packed)
        : piecewise_block("uwa_encoder", 1, 1), d_codec(std::move(codec)), d_packed(packed)
    {
        const size_t per_item = packed ? 8 : 1;
        set_sizes(d_code.k, per_item * d_code.stream_room, double(per_item) / d_code.stream_rate);
    }

private:
    size_t usable(const uint8_t *items, size_t count) const override
    {
        return d_packed ? count : leading_bits(items, count);
    }

    void reset() override { uwa_codec_reset(d_codec.get()); }

    size_t push(const void *in, size_t count, uint8_t *out) override
    {
        const auto *items = static_cast<const uint8_t *>(in);
        if (!d_packed)
            return uwa_codec_push_encoder(d_codec.get(), items, count, out);
        d_bits.resize(8 * count);
        unpack_bytes(items, count, d_bits.data());
        size_t made = 0;
        for (size_t piece = 0; piece < 8; piece++)
            made +=
                uwa_codec_push_encoder(d_codec.get(), &d_bits[piece * count], count, out + made);
        return made;
    }

    size_t flush(uint8_t *out) override { return uwa_codec_flush_encoder(d_codec.get(), out); }

    const kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());
    const bool d_packed;
    std::vector<uint8_t> d_bits;
};

class endless_decoder : public piecewise_block<decoder>
{
public:
    endless_decoder(kernel::owner<uwa_codec> codec, const soft_input &input, bool packed)
        : piecewise_block("uwa_decoder", input.item_size(), 1),
          d_codec(std::move(codec)),
          d_soft(input),
          d_packed(packed)
    {
        const uwa_codec_info &code = *uwa_codec_get_info(d_codec.get());
        set_sizes(code.k, code.stream_room, code.stream_rate / (packed ? 8 : 1));
    }

private:
    size_t usable(const uint8_t *items, size_t count) const override
    {
        return d_soft.usable(items, count);
    }

    void reset() override
    {
        uwa_codec_reset(d_codec.get());
        d_soft.look_upstream(line_upstream(0));
        d_packer = {};
    }

    size_t push(const void *in, size_t count, uint8_t *out) override
    {
        d_llr.resize(count);
        d_soft.to_llr(in, count, d_llr.data());
        if (const char *reason = d_soft.take_complaint())
            complain(reason);
        return given(out, uwa_codec_push_decoder(d_codec.get(), d_llr.data(), count, out));
    }

    size_t flush(uint8_t *out) override
    {
        return given(out, uwa_codec_flush_decoder(d_codec.get(), out));
    }

    size_t given(uint8_t *bits, size_t count)
    {
        return d_packed ? d_packer.pack(bits, count) : count;
    }

    const kernel::owner<uwa_codec> d_codec;
    soft_input d_soft;
    const bool d_packed;
    bit_packer d_packer;
    std::vector<float> d_llr;
};

template <typename Interface, typename Framed, typename Endless, typename... Settings>
typename Interface::sptr make_coder(const code_definition &code, const Settings &...settings)
{
    auto codec = kernel::create_codec(code);
    if (uwa_codec_get_info(codec.get())->capabilities & UWA_CODEC_STREAM)
        return gnuradio::make_block_sptr<Endless>(std::move(codec), settings...);
    return gnuradio::make_block_sptr<Framed>(std::move(codec), settings...);
}

} // namespace

encoder::sptr encoder::make(const code_definition &code, bool packed)
{
    return make_coder<encoder, encoder_impl, endless_encoder>(code, packed);
}

decoder::sptr decoder::make(const code_definition &code, const std::string &input, bool packed)
{
    return make_coder<decoder, decoder_impl, endless_decoder>(code, soft_input(input), packed);
}

} // namespace gr::uwa
