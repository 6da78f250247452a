#include "stream_ports.h"

#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uwa/block.h>
#include <utility>

namespace gr::uwa
{

block::block(const std::string &name, gr::io_signature::sptr inputs, gr::io_signature::sptr outputs)
    : gr::block(name, std::move(inputs), std::move(outputs))
{
}

block::~block() = default;

// The one call that comes after every thread has stopped, and before the buffers are emptied.
bool block::check_topology(int inputs, int outputs)
{
    const gr::block_detail_sptr old = detail();
    const std::lock_guard lock(d_stream_mutex);
    d_is_new_stream = !old || old->done() || old->ninputs() != inputs;
    for (int port = 0; !d_is_new_stream && port < inputs; port++)
        d_is_new_stream = !old->input(port); // it has been out of the flowgraph
    if (d_is_new_stream) {
        d_stream_inputs.assign(inputs, {});
        d_failure.clear();
    }
    d_complaint.clear();
    for (int port = 0; !d_is_new_stream && port < inputs; port++)
        d_stream_inputs[port].save(*old->input(port));
    d_stream_outputs.resize(std::max(outputs, old ? old->noutputs() : 0));
    for (int port = 0; old && port < old->noutputs(); port++)
        d_stream_outputs[port].save(*old->output(port), d_is_new_stream);
    d_outputs_are_saved = true;
    return true;
}

// No block works until every start() has returned.
bool block::start()
{
    d_own_tag.srcid = alias_pmt();
    restore_outputs();
    for (unsigned port = 0; port < d_stream_inputs.size(); port++) {
        gr::buffer_reader &reader = *detail()->input(port);
        const auto writer = std::dynamic_pointer_cast<block>(reader.buffer()->link());
        if (writer)
            writer->restore_outputs();
        if (!d_stream_inputs[port].restore(reader, writer != nullptr))
            drop("unread items did not fit an input's new buffer");
    }
    return true;
}

void block::restore_outputs()
{
    const std::lock_guard lock(d_stream_mutex);
    if (!std::exchange(d_outputs_are_saved, false))
        return;
    for (int port = 0; port < detail()->noutputs(); port++)
        if (!d_stream_outputs[port].restore(*detail()->output(port)))
            drop("unread items did not fit an output's new buffer");
}

int block::fail(const std::string &reason)
{
    d_dropped++;
    d_logger->error("{}", reason);
    const std::lock_guard lock(d_stream_mutex);
    d_failure = reason;
    return WORK_DONE;
}

void block::complain(const std::string &reason)
{
    d_logger->error("{}", reason);
    const std::lock_guard lock(d_stream_mutex);
    d_complaint = reason;
}

std::vector<std::shared_ptr<block>> block::ours_upstream()
{
    std::vector<gr::block_sptr> all{std::static_pointer_cast<gr::block>(shared_from_this())};
    std::vector<std::shared_ptr<block>> ours;
    for (size_t i = 0; i < all.size(); i++) {
        if (auto one = std::dynamic_pointer_cast<block>(all[i]))
            ours.push_back(std::move(one));
        const gr::block_detail_sptr ports = all[i]->detail();
        for (int port = 0; port < ports->ninputs(); port++)
            if (const gr::block_sptr writer = ports->input(port)->buffer()->link();
                std::find(all.begin(), all.end(), writer) == all.end())
                all.push_back(writer);
    }
    return ours;
}

std::string block::failure()
{
    for (const auto &each : ours_upstream()) {
        const std::lock_guard lock(each->d_stream_mutex);
        if (!each->d_failure.empty())
            return each->name() + ": " + each->d_failure;
    }
    return {};
}

std::string block::trouble()
{
    constexpr std::chrono::seconds recent(3);
    std::string found;
    for (const auto &each : ours_upstream()) { // the furthest is the cause of the others
        const std::scoped_lock lock(each->d_stream_mutex, each->d_drop_mutex);
        const bool has_dropped = !each->d_drop_reason.empty() &&
                                 std::chrono::steady_clock::now() - each->d_drop_time < recent;
        if (!each->d_failure.empty())
            return each->name() + ": " + each->d_failure;
        if (!each->d_complaint.empty() || has_dropped)
            found = each->name() + ": " +
                    (each->d_complaint.empty() ? each->d_drop_reason : each->d_complaint);
    }
    return found;
}

std::vector<gr::block_sptr> block::line_upstream(size_t port)
{
    std::vector<gr::block_sptr> line{detail()->input(unsigned(port))->buffer()->link()};
    while (line.back()->detail()->ninputs() == 1)
        line.push_back(line.back()->detail()->input(0)->buffer()->link());
    return line;
}

uint64_t block::read_offset(size_t port)
{
    return d_stream_inputs[port].offset(*detail()->input(unsigned(port)));
}

uint64_t block::write_offset(size_t port)
{
    return d_stream_outputs[port].offset(*detail()->output(unsigned(port)));
}

std::vector<gr::tag_t> block::input_tags(size_t port, uint64_t begin, uint64_t end)
{
    return d_stream_inputs[port].tags(*detail()->input(unsigned(port)), begin, end);
}

void block::add_output_tag(size_t port, gr::tag_t tag)
{
    d_stream_outputs[port].add_tag(*detail()->output(unsigned(port)), tag);
}

void block::add_output_tag(size_t port, uint64_t offset, const pmt::pmt_t &key,
                           const pmt::pmt_t &value)
{
    // Each copy of a pmt contends with the threads downstream, so the last tag's are kept.
    d_own_tag.offset = offset;
    if (d_own_tag.key != key)
        d_own_tag.key = key;
    if (d_own_tag.value != value)
        d_own_tag.value = value;
    d_stream_outputs[port].add_tag(*detail()->output(unsigned(port)), d_own_tag);
}

void block::drop(const std::string &reason)
{
    // Only the 1st, 2nd, 4th and so on are logged, so that a bad stream cannot flood the log.
    const uint64_t count = ++d_dropped;
    if ((count & (count - 1)) == 0)
        d_logger->warn("{} ({} dropped so far)", reason, count);
    const std::lock_guard lock(d_drop_mutex);
    d_drop_reason = reason;
    d_drop_time = std::chrono::steady_clock::now();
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
    d_message_drains.emplace_back([this, port, guarded] {
        while (const pmt::pmt_t message = delete_head_nowait(port))
            guarded(message);
    });
    set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t &command) {
        for (const auto &drain : d_message_drains)
            drain();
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
