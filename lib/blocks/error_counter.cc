#include "ports.h"

#include <bitset>
#include <deque>
#include <gnuradio/block_detail.h>
#include <gnuradio/uwa/error_counter.h>
#include <mutex>
#include <numeric>

namespace gr::uwa
{
namespace
{

class error_counter_impl : public error_counter
{
public:
    error_counter_impl(size_t frame_length, bool packed)
        : error_counter("uwa_error_counter", streams(2, 1),
                        gr::io_signature::make(0, 2, sizeof(float))),
          d_per_item(packed ? 8 : 1),
          d_frame_length(frame_length / d_per_item)
    {
        if (frame_length < 1)
            throw std::invalid_argument("frame_length must be 1 or more");
        if (frame_length % d_per_item != 0)
            throw std::invalid_argument(
                "with packed bytes, frame_length must be a multiple of 8 bits");
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t bits() const override { return snapshot().bits; }
    uint64_t bit_errors() const override { return checked().bit_errors; }
    uint64_t frames() const override { return snapshot().frames; }
    uint64_t frame_errors() const override { return checked().frame_errors; }
    double ber() const override { return checked().ber(); }
    double fer() const override { return checked().fer(); }

    std::string problem() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_problem;
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_counts = {};
        d_refusal.clear();
    }

    bool start() override
    {
        block::start();
        if (is_new_stream()) {
            d_place = 0;
            d_sent.clear();
        }
        return true;
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        if (d_refusal.empty() && detail()->done()) // a failure ends the stream
            d_refusal = failure();
        d_problem = trouble();
        return true;
    }

    void forecast(int, gr_vector_int &required) override
    {
        required = {1, items_waiting(0) > 1 && d_sent.size() < most_held ? 0 : 1};
    }

    // Sent bits wait here, since a long frame would fill the sender's buffer before it came out.
    // One stays in the input until it is needed, or the scheduler would end this block too soon.
    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const auto *sent = static_cast<const uint8_t *>(in[0]);
        const size_t taken = std::min<size_t>(available[0], most_held + 1 - d_sent.size());
        const auto *received = static_cast<const uint8_t *>(in[1]);
        d_sent.insert(d_sent.end(), sent, sent + taken);
        const size_t offered = std::min<size_t>(available[1], d_sent.size());
        if (const size_t good = leading_bits(sent, taken, d_per_item > 1 ? UINT8_MAX : 1);
            good < taken)
            return fail(not_a_bit(sent[good]));
        if (const size_t good =
                leading_bits(received, offered, d_per_item > 1 ? UINT8_MAX : UWA_ERASED);
            good < offered)
            return fail(not_a_bit(received[good]));
        look_for_trouble();
        int written = 0;
        const size_t compared = compare(received, offered, out, room, written);
        d_sent.erase(d_sent.begin(), d_sent.begin() + long(compared));
        const bool leave_one = !d_sent.empty();
        if (leave_one)
            d_sent.pop_back();
        consume(0, int(taken) - leave_one);
        consume(1, int(compared));
        return written;
    }

private:
    static constexpr size_t most_held = 1 << 23;

    void look_for_trouble()
    {
        constexpr std::chrono::milliseconds period(200);
        const auto now = std::chrono::steady_clock::now();
        if (now - d_looked < period)
            return;
        d_looked = now;
        const std::lock_guard lock(d_mutex);
        d_problem = trouble();
    }

    size_t errors_in(const uint8_t *received) const
    {
        const auto differing = [](uint8_t a, uint8_t b) { return std::bitset<8>(a ^ b).count(); };
        return d_per_item > 1 ? std::inner_product(d_frame.begin(), d_frame.end(), received,
                                                   size_t(0), std::plus(), differing)
                              : std::inner_product(d_frame.begin(), d_frame.end(), received,
                                                   size_t(0), std::plus(), std::not_equal_to());
    }

    size_t compare(const uint8_t *received, size_t offered, gr_vector_void_star &out, int room,
                   int &written)
    {
        const std::lock_guard lock(d_mutex);
        size_t done = 0;
        while (done < offered && written < room) {
            const size_t count = std::min(offered - done, d_frame_length - d_place);
            d_frame.assign(d_sent.begin() + long(done), d_sent.begin() + long(done + count));
            add(count * d_per_item, errors_in(received + done));
            done += count;
            d_place = (d_place + count) % d_frame_length;
            for (size_t port = 0; d_place == 0 && port < out.size(); port++)
                static_cast<float *>(out[port])[written] =
                    float(port == 0 ? d_counts.ber() : d_counts.fer());
            written += d_place == 0;
        }
        return done;
    }

    struct counts {
        uint64_t bits = 0, bit_errors = 0, frames = 0, frame_errors = 0;
        double ber() const { return bits ? double(bit_errors) / double(bits) : 0; }
        double fer() const { return frames ? double(frame_errors) / double(frames) : 0; }
    };

    counts snapshot() const
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

    counts checked() const
    {
        const std::lock_guard lock(d_mutex);
        if (!d_refusal.empty())
            throw std::invalid_argument("no errors could be counted. " + d_refusal);
        return d_counts;
    }

    // A frame counts from its first bit, so a short last one needs no flush.
    void add(size_t bits, size_t errors)
    {
        if (d_place == 0) {
            d_counts.frames++;
            d_frame_is_wrong = false;
        }
        if (d_counts.frames == 0) // the rest of the frame in which reset() was called
            return;
        d_counts.bits += bits;
        d_counts.bit_errors += errors;
        d_counts.frame_errors += errors > 0 && !d_frame_is_wrong;
        d_frame_is_wrong = d_frame_is_wrong || errors > 0;
    }

    const size_t d_per_item, d_frame_length; // bits, and items
    std::deque<uint8_t> d_sent;
    std::vector<uint8_t> d_frame;
    size_t d_place = 0;
    bool d_frame_is_wrong = false;
    counts d_counts;
    std::string d_refusal, d_problem;
    std::chrono::steady_clock::time_point d_looked;
    mutable std::mutex d_mutex;
};

} // namespace

error_counter::sptr error_counter::make(size_t frame_length, bool packed)
{
    return gnuradio::make_block_sptr<error_counter_impl>(frame_length, packed);
}

} // namespace gr::uwa
