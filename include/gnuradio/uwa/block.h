#ifndef INCLUDED_UWA_BLOCK_H
#define INCLUDED_UWA_BLOCK_H

#include <atomic>
#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/uwa/api.h>
#include <gnuradio/uwa/definition.h>

namespace gr::uwa
{

/*!
 * \brief What every gr-uwa block shares.
 *
 * A wrong parameter throws std::invalid_argument from `make`. Bad input while running is logged,
 * counted and dropped. Bits are one per byte, and a soft bit is positive for 1.
 */
class GR_UWA_API block : public gr::block
{
public:
    //! Frames, tags and PDUs that were refused.
    uint64_t dropped() const { return d_dropped; }

    block(const std::string &name, gr::io_signature::sptr inputs, gr::io_signature::sptr outputs);

protected:
    void drop(const std::string &reason);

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

    //! For start(), which is also called when a locked flowgraph goes on in mid-stream.
    bool is_new_stream() { return nitems_read(0) == 0; }

private:
    std::atomic<uint64_t> d_dropped{0};
};

} // namespace gr::uwa

#endif
