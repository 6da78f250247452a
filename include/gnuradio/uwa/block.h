#ifndef INCLUDED_UWA_BLOCK_H
#define INCLUDED_UWA_BLOCK_H

#include <atomic>
#include <chrono>
#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/uwa/api.h>
#include <gnuradio/uwa/definition.h>
#include <mutex>

namespace gr::uwa
{

class stream_input;
class stream_output;

/*!
 * \brief What every gr-uwa block shares.
 *
 * A wrong parameter throws std::invalid_argument from `make`. Bad input while running is logged,
 * counted and dropped. Bits are one per byte, and a soft bit is positive for 1. A byte that is no
 * bit ends the stream, with an error in the log.
 *
 * A stream goes on where it was after lock() and unlock(), and after stop() and start(). One that
 * ran to its end is followed by a new one.
 */
class GR_UWA_API block : public gr::block
{
public:
    //! Frames, tags and PDUs that were refused.
    uint64_t dropped() const { return d_dropped; }

    block(const std::string &name, gr::io_signature::sptr inputs, gr::io_signature::sptr outputs);
    ~block() override;

    //! An override calls these first.
    bool check_topology(int inputs, int outputs) override;
    bool start() override;

protected:
    void drop(const std::string &reason);

    //! What general_work() returns on input after which nothing could be right.
    int fail(const std::string &reason);

    //! Logs a mistake in the wiring, with which it runs on all the same.
    void complain(const std::string &reason);

    //! While it runs: why this block, or one upstream, failed in this stream; or nothing.
    std::string failure();

    //! The same, or else a complaint, or the reason for a drop in the last seconds.
    std::string trouble();

    //! From start() on: the blocks before an input, nearest first, while each has one input.
    std::vector<gr::block_sptr> line_upstream(size_t port);

    //! Registers a message input, none of whose messages is lost when the flowgraph ends.
    void handle_messages(const pmt::pmt_t &port,
                         const std::function<void(const pmt::pmt_t &)> &handler);

    //! Publishes a PDU to plot, if anything listens.
    void publish_plot(const pmt::pmt_t &port, const gr_complex *values, size_t count);

    //! Whether an input has ended, and holds no more than \p items unread items.
    bool input_ends_within(size_t port, size_t items);
    bool any_input_ends_within(size_t items);
    bool input_is_done(size_t port);
    size_t items_waiting(size_t port);

    //! For start(), which is also called when a flowgraph goes on in mid-stream.
    bool is_new_stream() const { return d_is_new_stream; }

    //! These count from the start of the stream, where gr::block's count from the last start().
    uint64_t read_offset(size_t port);
    uint64_t write_offset(size_t port);
    std::vector<gr::tag_t> input_tags(size_t port, uint64_t begin, uint64_t end);
    void add_output_tag(size_t port, gr::tag_t tag);
    void add_output_tag(size_t port, uint64_t offset, const pmt::pmt_t &key,
                        const pmt::pmt_t &value);

private:
    void restore_outputs();
    std::vector<std::shared_ptr<block>> ours_upstream();

    std::atomic<uint64_t> d_dropped{0};
    std::vector<std::function<void()>> d_message_drains;
    gr::tag_t d_own_tag;

    std::mutex d_stream_mutex; // for what a neighbour's thread reaches
    std::vector<stream_input> d_stream_inputs;
    std::vector<stream_output> d_stream_outputs;
    std::string d_failure, d_complaint;
    std::mutex d_drop_mutex;
    std::string d_drop_reason;
    std::chrono::steady_clock::time_point d_drop_time;
    bool d_is_new_stream = true, d_outputs_are_saved = false;
};

} // namespace gr::uwa

#endif
