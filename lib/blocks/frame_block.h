#ifndef INCLUDED_UWA_FRAME_BLOCK_H
#define INCLUDED_UWA_FRAME_BLOCK_H

#include "ports.h"

#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

/*!
 * \brief A block that turns frames of input into frames of output.
 *
 * It gathers frames in its own memory, so they may be longer than the scheduler's buffers. It moves
 * tags to the same position in the output frame, and converts what is left when the input ends.
 * Unless it says otherwise, an input of bytes is one of bits.
 */
template <typename Interface, typename In, typename Out>
class frame_block : public Interface
{
public:
    bool check_topology(int inputs, int outputs) override
    {
        this->set_output_multiple(d_buffer_multiple);
        return block::check_topology(inputs, outputs);
    }

    bool start() override
    {
        block::start();
        this->set_output_multiple(1);
        if (!this->is_new_stream())
            return true;
        d_input.assign(this->detail()->ninputs(),
                       std::vector<In>(d_batch * d_in_length + d_per_item));
        d_tags.assign(d_input.size(), {});
        d_held = d_made = d_sent = 0;
        begin_stream();
        return true;
    }

    void forecast(int, gr_vector_int &required) override
    {
        for (size_t port = 0; port < required.size(); port++)
            required[port] = d_sent < d_made || this->input_is_done(port) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const size_t offered = *std::min_element(available.begin(), available.end());
        size_t taken = 0;
        size_t written = 0;
        for (;;) {
            const size_t count = std::min(d_made - d_sent, room - written);
            std::copy_n(d_output.data() + d_sent, count, static_cast<Out *>(out[0]) + written);
            d_sent += count;
            written += count;
            if (d_sent < d_made)
                break;
            taken += gather(in, taken, offered - taken);
            const bool is_cut = taken < offered && d_held < d_in_length;
            if (is_cut && written == 0)
                return this->fail(not_a_bit(static_cast<const uint8_t *>(in[0])[taken]));
            const bool ended = taken == offered && this->any_input_ends_within(taken);
            if (d_held == 0 && ended && written == 0) {
                this->consume_each(int(taken));
                return this->WORK_DONE;
            }
            if (d_held == 0 || (d_held < d_in_length && !ended))
                break;
            convert_held(this->write_offset(0) + written);
        }
        this->consume_each(int(taken));
        return int(written);
    }

protected:
    using tag_list = std::vector<gr::tag_t>;

    frame_block(const std::string &name, const gr::io_signature::sptr &inputs)
        : Interface(name, inputs, streams(1, sizeof(Out)))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    //! Up to \p batch frames are converted at once, but none waits for the batch to fill. Each
    //! item at the input is \p per_item of a frame's.
    void set_frame(size_t in_length, size_t out_length, size_t batch = 1, size_t per_item = 1)
    {
        d_per_item = per_item;
        d_in_length = in_length;
        d_out_length = out_length;
        d_batch = batch;
        d_output.resize(batch * out_length);
        this->set_relative_rate(out_length * per_item, in_length);
    }

    //! Makes the buffers on both sides hold four times so many frames, since waking a thread is
    //! slow. The scheduler sizes them by the output multiple, which is 1 while it runs.
    void ask_for_room(size_t frames)
    {
        constexpr size_t max_items = 1 << 17;
        if (frames * d_in_length <= max_items)
            d_buffer_multiple = int(2 * frames * d_out_length);
    }

    /*!
     * Converts input() and returns the count of outputs. \p count is whole frames, except at the
     * end of the stream, where zeros fill the frame.
     */
    virtual size_t convert(size_t count, Out *out) = 0;

    virtual void begin_stream() {}

    //! How many of the items it can take: one that takes bits stops at a byte that is none.
    virtual size_t usable(const void *items, size_t count) const
    {
        return std::is_same_v<In, uint8_t>
                   ? leading_bits(static_cast<const uint8_t *>(items), count)
                   : count;
    }

    //! Copies items into input(). What can be done on the way saves a pass over them.
    virtual void take(const void *items, size_t count, In *to)
    {
        std::copy_n(static_cast<const In *>(items), count, to);
    }

    //! Whether a tag on the input goes on to the output.
    virtual bool passes_on(const gr::tag_t &) const { return true; }

    size_t inputs() const { return d_input.size(); }
    In *input(size_t port = 0) { return d_input[port].data(); }

    //! The tags of this name on what is being converted, with offsets from its start.
    tag_list tags_named(const char *key, size_t port = 0) const
    {
        tag_list found;
        for (const gr::tag_t &tag : d_tags[port])
            if (tag.offset < d_converting && pmt::eq(tag.key, pmt::mp(key)))
                found.push_back(tag);
        return found;
    }

    //! The count that a tag of this name holds, up to \p max; 0 if there is none.
    size_t tagged_count(const char *key, size_t max) const
    {
        const tag_list found = tags_named(key);
        return found.empty() ? 0 : std::min(as_count(found.back().value).value_or(0), max);
    }

    //! The count of zeros with which this code's encoder filled the frame, up to \p max.
    size_t padding_of(const pmt::pmt_t &encoder, size_t max) const
    {
        size_t count = 0;
        for (const gr::tag_t &tag : tags_named("padding"))
            if (pmt::eq(tag.srcid, encoder) || !pmt::is_symbol(tag.srcid) ||
                pmt::symbol_to_string(tag.srcid).rfind("uwa_encoder(", 0) != 0)
                count = std::min(as_count(tag.value).value_or(0), max);
        return count;
    }

    void tag_output(size_t offset, gr::tag_t tag)
    {
        tag.offset = d_output_start + offset;
        this->add_output_tag(0, tag);
    }

    void tag_output(size_t offset, const pmt::pmt_t &key, const pmt::pmt_t &value)
    {
        this->add_output_tag(0, d_output_start + offset, key, value);
    }

    void tag_output(size_t offset, const char *key, const pmt::pmt_t &value)
    {
        tag_output(offset, pmt::mp(key), value);
    }

private:
    size_t gather(const gr_vector_const_void_star &in, size_t first, size_t offered)
    {
        const size_t room = d_batch * d_in_length - std::min(d_held, d_batch * d_in_length);
        const auto items = [&](size_t port) {
            return static_cast<const char *>(in[port]) +
                   first * this->input_signature()->sizeof_stream_item(int(port));
        };
        const size_t count =
            usable(items(0), std::min(offered, (room + d_per_item - 1) / d_per_item));
        for (size_t port = 0; port < inputs() && count > 0; port++) {
            take(items(port), count, input(port) + d_held);
            const uint64_t start = this->read_offset(port) + first;
            for (gr::tag_t &tag : this->input_tags(port, start, start + count)) {
                tag.offset = (tag.offset - start) * d_per_item + d_held;
                d_tags[port].push_back(tag);
            }
        }
        d_held += count * d_per_item;
        return count;
    }

    // Rounding up into a longer frame and down into a shorter one makes the round trip exact.
    uint64_t output_offset(uint64_t offset) const
    {
        const uint64_t rounding = d_out_length > d_in_length ? d_in_length - 1 : 0;
        return (offset * d_out_length + rounding) / d_in_length;
    }

    void convert_held(uint64_t output_start)
    {
        d_converting =
            d_held < d_in_length ? d_held : std::min(d_held / d_in_length, d_batch) * d_in_length;
        for (size_t port = 0; port < inputs() && d_held < d_in_length; port++)
            std::fill(input(port) + d_held, input(port) + d_in_length, In{});
        d_output_start = output_start;
        d_made = convert(d_converting, d_output.data());
        d_sent = 0;

        for (size_t port = 0; port < inputs(); port++) {
            std::copy(input(port) + d_converting, input(port) + d_held, input(port));
            tag_list later;
            for (gr::tag_t tag : d_tags[port])
                if (tag.offset >= d_converting) {
                    tag.offset -= d_converting;
                    later.push_back(tag);
                } else if (port == 0 && d_made > 0 && passes_on(tag)) {
                    tag.offset =
                        output_start + std::min<uint64_t>(output_offset(tag.offset), d_made - 1);
                    this->add_output_tag(0, tag);
                }
            d_tags[port] = std::move(later);
        }
        d_held -= d_converting;
    }

    size_t d_in_length = 1, d_out_length = 1, d_batch = 1, d_per_item = 1;
    std::vector<std::vector<In>> d_input;
    std::vector<tag_list> d_tags;
    size_t d_held = 0, d_converting = 0;
    std::vector<Out> d_output;
    size_t d_made = 0, d_sent = 0;
    uint64_t d_output_start = 0;
    int d_buffer_multiple = 1;
};

} // namespace gr::uwa

#endif
