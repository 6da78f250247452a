#ifndef INCLUDED_UWA_ENDLESS_CODING_H
#define INCLUDED_UWA_ENDLESS_CODING_H

#include "kernel.h"
#include "ports.h"

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

//! An encoder, or with floats a decoder, for a code with UWA_CODEC_STREAM.
template <typename Interface, typename In>
class endless_coder : public Interface
{
public:
    endless_coder(const std::string &name, kernel::owner<uwa_codec> codec)
        : Interface(name, streams(1, sizeof(In)), streams(1, 1)), d_codec(std::move(codec))
    {
        this->set_relative_rate(decodes ? d_code.stream_rate : 1 / d_code.stream_rate);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    bool start() override
    {
        if (this->is_new_stream()) {
            uwa_codec_reset(d_codec.get());
            d_made = d_sent = 0;
            d_flushed = false;
        }
        return true;
    }

    void forecast(int, gr_vector_int &required) override
    {
        required[0] = d_sent < d_made || this->input_is_done(0) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const bool ended = this->input_ends_within(0, 0);
        size_t taken = 0;
        size_t written = 0;
        for (;;) {
            const size_t count = std::min(d_made - d_sent, room - written);
            std::copy_n(d_output.data() + d_sent, count, static_cast<uint8_t *>(out[0]) + written);
            d_sent += count;
            written += count;
            const size_t piece = std::min(available[0] - taken, d_code.k);
            if (d_sent < d_made || (piece == 0 && (!ended || d_flushed)))
                break;
            d_made = piece > 0 ? push(static_cast<const In *>(in[0]) + taken, piece) : flush();
            d_sent = 0;
            taken += piece;
        }
        carry_tags(taken);
        this->consume_each(int(taken));
        return d_flushed && written == 0 ? this->WORK_DONE : int(written);
    }

private:
    static constexpr bool decodes = std::is_same_v<In, float>;

    size_t push(const In *in, size_t count)
    {
        if constexpr (decodes) {
            flip_soft_bits(in, count, d_llr.data());
            return uwa_codec_push_decoder(d_codec.get(), d_llr.data(), count, d_output.data());
        } else {
            return uwa_codec_push_encoder(d_codec.get(), in, count, d_output.data());
        }
    }

    size_t flush()
    {
        d_flushed = true;
        return (decodes ? uwa_codec_flush_decoder : uwa_codec_flush_encoder)(d_codec.get(),
                                                                             d_output.data());
    }

    // Rounding up into the longer stream and down into the shorter makes the round trip exact.
    void carry_tags(size_t taken)
    {
        constexpr double slack = 1e-4;
        this->get_tags_in_window(d_tags, 0, 0, taken);
        for (gr::tag_t &tag : d_tags) {
            const auto offset = double(tag.offset);
            tag.offset = uint64_t(decodes ? offset * d_code.stream_rate + slack
                                          : std::ceil(offset / d_code.stream_rate - slack));
            tag.offset = std::max(tag.offset, this->nitems_written(0));
            this->add_item_tag(0, tag);
        }
    }

    const kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());
    std::vector<float> d_llr = std::vector<float>(decodes ? d_code.k : 0);
    std::vector<uint8_t> d_output = std::vector<uint8_t>(d_code.stream_room);
    size_t d_made = 0, d_sent = 0;
    bool d_flushed = false;
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::uwa

#endif
