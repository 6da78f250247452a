/*
 * A block's stream ports, kept whole across a restart of the scheduler.
 *
 * On unlock() and on start(), GNU Radio empties every buffer of items and tags, and counts from 0
 * again. These classes save what was unread before that, put it back, and count from the start of
 * the stream. A buffer is restored by its writer if that is ours, and otherwise by each of our
 * readers.
 */
#ifndef INCLUDED_UWA_STREAM_PORTS_H
#define INCLUDED_UWA_STREAM_PORTS_H

#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <map>

namespace gr::uwa
{

//! A block's unique ID, and one of its ports.
using endpoint = std::pair<long, int>;

class stream_input
{
public:
    //! The stream's offset of the next unread item.
    uint64_t offset(gr::buffer_reader &reader) const { return d_origin + reader.nitems_read(); }
    std::vector<gr::tag_t> tags(gr::buffer_reader &reader, uint64_t begin, uint64_t end) const;

    void save(gr::buffer_reader &reader);
    //! It is false if the items do not fit the new buffer.
    bool restore(gr::buffer_reader &reader, bool writer_restores);

private:
    uint64_t d_origin = 0, d_writer_origin = 0; // the offsets at which each end counted 0
    endpoint d_writer{-1, 0};

    uint64_t d_saved_offset = 0;
    std::vector<char> d_saved_items;
    std::vector<gr::tag_t> d_saved_tags;
};

class stream_output
{
public:
    //! The stream's offset of the next item to write.
    uint64_t offset(gr::buffer &buffer) const { return d_origin + buffer.nitems_written(); }
    //! It changes the tag's offset to the buffer's own.
    void add_tag(gr::buffer &buffer, gr::tag_t &tag) const;

    //! If the stream has ended, the next one counts from 0, after the items that are unread.
    void save(gr::buffer &buffer, bool has_ended);
    bool restore(gr::buffer &buffer);

private:
    uint64_t d_origin = 0;

    uint64_t d_saved_offset = 0;
    std::vector<char> d_saved_items;     // what the slowest reader has not read
    std::vector<gr::tag_t> d_saved_tags; // with offsets from the first of those
    std::map<endpoint, size_t> d_unread; // by each reader
};

} // namespace gr::uwa

#endif
