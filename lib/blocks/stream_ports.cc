#include "stream_ports.h"

#include <algorithm>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <utility>

namespace gr::uwa
{
namespace
{

endpoint writer_of(gr::buffer &buffer)
{
    const gr::block_sptr owner = buffer.link();
    int port = 0;
    while (port < owner->detail()->noutputs() && owner->detail()->output(port).get() != &buffer)
        port++;
    return {owner->unique_id(), port};
}

endpoint endpoint_of(gr::buffer_reader &reader)
{
    const gr::block_sptr owner = reader.link();
    int port = 0;
    while (port < owner->detail()->ninputs() && owner->detail()->input(port).get() != &reader)
        port++;
    return {owner->unique_id(), port};
}

//! A reader that has finished wants no more, and the history that it keeps has been read.
size_t unread_by(gr::buffer_reader &reader)
{
    const gr::block_sptr owner = reader.link();
    const gr::thread::scoped_lock lock(*reader.mutex());
    const int unread = reader.items_available() + 1 - int(owner->history());
    return owner->detail()->done() ? 0 : std::max(unread, 0);
}

//! The default kind, in which any run of items is contiguous.
bool is_circular(gr::buffer &buffer)
{
    return buffer.get_mapping_type() == gr::buffer_mapping_type::double_mapped;
}

//! Just past the newest item, in the second mapping of a circular buffer.
char *end_of(gr::buffer &buffer)
{
    return static_cast<char *>(buffer.write_pointer()) +
           buffer.bufsize() * buffer.get_sizeof_item();
}

std::vector<char> newest_items(gr::buffer &buffer, size_t count)
{
    if (!is_circular(buffer))
        return {};
    return {end_of(buffer) - count * buffer.get_sizeof_item(), end_of(buffer)};
}

bool fits(gr::buffer &buffer, size_t count)
{
    size_t history = 1;
    for (size_t i = 0; i < buffer.nreaders(); i++)
        history = std::max<size_t>(history, buffer.reader(i)->link()->history());
    return is_circular(buffer) && count + history <= buffer.bufsize();
}

//! Appends the tags on \p count items from the writer's \p first, each moved by \p shift.
void append_tags(gr::buffer &buffer, uint64_t first, uint64_t count, uint64_t shift,
                 std::vector<gr::tag_t> &tags)
{
    const gr::thread::scoped_lock lock(*buffer.mutex());
    for (auto at = buffer.get_tags_lower_bound(first);
         at != buffer.get_tags_end() && at->first - first < count; ++at) {
        tags.push_back(at->second);
        tags.back().offset += shift;
    }
}

} // namespace

std::vector<gr::tag_t> stream_input::tags(gr::buffer_reader &reader, uint64_t begin,
                                          uint64_t end) const
{
    std::vector<gr::tag_t> found;
    std::copy_if(d_saved_tags.begin(), d_saved_tags.end(), std::back_inserter(found),
                 [&](const gr::tag_t &tag) { return tag.offset >= begin && tag.offset < end; });
    // The origin may lie on either side of the stream's start, so differences are signed.
    const auto to_writer = [&](uint64_t offset) {
        return uint64_t(std::max<int64_t>(int64_t(offset - d_writer_origin), 0));
    };
    append_tags(*reader.buffer(), to_writer(begin), to_writer(end) - to_writer(begin),
                d_writer_origin, found);
    return found;
}

void stream_input::save(gr::buffer_reader &reader)
{
    constexpr uint64_t all_to_come = uint64_t(1) << 60;
    d_saved_offset = offset(reader);
    d_saved_items = newest_items(*reader.buffer(), unread_by(reader));
    d_saved_tags = tags(reader, d_saved_offset, d_saved_offset + all_to_come);
}

// The items go behind the write pointer, since the writer's count must stay in step with its input.
bool stream_input::restore(gr::buffer_reader &reader, bool writer_restores)
{
    gr::buffer &buffer = *reader.buffer();
    const std::vector<char> items = std::exchange(d_saved_items, {});
    const bool is_same_writer = std::exchange(d_writer, writer_of(buffer)) == writer_of(buffer);
    const bool is_wanted = is_same_writer && !writer_restores;
    const size_t count = is_wanted ? items.size() / buffer.get_sizeof_item() : 0;
    const bool has_room = count == 0 || fits(buffer, count);
    if (!is_wanted || !has_room)
        d_saved_tags.clear();
    if (count > 0 && has_room) {
        gr::thread::scoped_lock lock(*buffer.mutex()); // another reader may write the same items
        std::copy(items.begin(), items.end(), end_of(buffer) - items.size());
        lock.unlock();
        reader.update_read_pointer(int(buffer.bufsize() - count));
    }
    d_origin = d_saved_offset - reader.nitems_read();
    d_writer_origin = d_saved_offset + reader.items_available() - buffer.nitems_written();
    return has_room;
}

void stream_output::add_tag(gr::buffer &buffer, gr::tag_t &tag) const
{
    tag.offset -= d_origin;
    buffer.add_item_tag(tag);
}

void stream_output::save(gr::buffer &buffer, bool has_ended)
{
    size_t count = 0;
    d_unread.clear();
    for (size_t i = 0; i < buffer.nreaders(); i++) {
        const size_t unread = unread_by(*buffer.reader(i));
        d_unread[endpoint_of(*buffer.reader(i))] = unread;
        count = std::max(count, unread);
    }
    const uint64_t first = buffer.nitems_written() - count;
    d_saved_offset = has_ended ? 0 : offset(buffer);
    d_saved_items = newest_items(buffer, count);
    d_saved_tags.clear();
    append_tags(buffer, first, has_ended ? count : UINT64_MAX, -first, d_saved_tags);
}

bool stream_output::restore(gr::buffer &buffer)
{
    const std::vector<char> items = std::exchange(d_saved_items, {});
    const size_t saved = items.size() / buffer.get_sizeof_item();
    size_t wanted = 0;
    for (size_t i = 0; i < buffer.nreaders(); i++)
        wanted = std::max(wanted, std::min(d_unread[endpoint_of(*buffer.reader(i))], saved));
    const size_t count = fits(buffer, wanted) ? wanted : 0;
    std::copy(items.end() - long(count * buffer.get_sizeof_item()), items.end(),
              static_cast<char *>(buffer.write_pointer()));
    buffer.update_write_pointer(int(count));
    for (size_t i = 0; i < buffer.nreaders(); i++)
        buffer.reader(i)->update_read_pointer(
            int(count - std::min(d_unread[endpoint_of(*buffer.reader(i))], count)));
    for (gr::tag_t &tag : std::exchange(d_saved_tags, {}))
        if (tag.offset >= saved - count) {
            tag.offset -= saved - count;
            buffer.add_item_tag(tag);
        }
    d_origin = d_saved_offset - buffer.nitems_written();
    return count == wanted;
}

} // namespace gr::uwa
