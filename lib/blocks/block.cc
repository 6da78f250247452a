#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

block::block(const std::string &name, gr::io_signature::sptr inputs, gr::io_signature::sptr outputs)
    : gr::block(name, std::move(inputs), std::move(outputs))
{
}

void block::drop(const std::string &reason)
{
    // Only the 1st, 2nd, 4th and so on are logged, so that a bad stream cannot flood the log.
    const uint64_t count = ++d_dropped;
    if ((count & (count - 1)) == 0)
        d_logger->warn("{} ({} dropped so far)", reason, count);
}

void block::handle_messages(const pmt::pmt_t &port,
                            const std::function<void(const pmt::pmt_t &)> &handler)
{
    const auto guarded = [this, handler](const pmt::pmt_t &message) {
        try {
            handler(message);
        } catch (const std::exception &error) {
            drop(error.what());
        }
    };
    message_port_register_in(port);
    set_msg_handler(port, guarded);

    // The scheduler may see "done" before the messages that were posted just ahead of it.
    set_msg_handler(pmt::mp("system"), [this, port, guarded](const pmt::pmt_t &command) {
        while (const pmt::pmt_t message = delete_head_nowait(port))
            guarded(message);
        system_handler(command);
    });
}

void block::publish_plot(const pmt::pmt_t &port, const gr_complex *values, size_t count)
{
    if (count > 0 && !pmt::is_null(message_subscribers(port)))
        message_port_pub(port, pmt::cons(pmt::make_dict(), pmt::init_c32vector(count, values)));
}

bool block::input_ends_within(size_t port, size_t items)
{
    const gr::buffer_reader_sptr reader = detail()->input(unsigned(port));
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && size_t(reader->items_available()) <= items;
}

bool block::any_input_ends_within(size_t items)
{
    for (int port = 0; port < detail()->ninputs(); port++)
        if (input_ends_within(port, items))
            return true;
    return false;
}

size_t block::items_waiting(size_t port)
{
    const gr::buffer_reader_sptr reader = detail()->input(unsigned(port));
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->items_available();
}

bool block::input_is_done(size_t port)
{
    return input_ends_within(port, SIZE_MAX);
}

} // namespace gr::uwa
