#ifndef INCLUDED_UWA_LINK_H
#define INCLUDED_UWA_LINK_H

#include <gnuradio/uwa/modem.h>

namespace gr::uwa
{

//! See uwa_link_config.
struct link_settings {
    unsigned address = 0;
    unsigned destination = 255; //!< of messages whose metadata names none
    double range_m = 1000;
    unsigned attempts = 6;
    double latency_s = 0;
};

/*!
 * \brief Addresses, acknowledgements and retries, between a program and the modem's two blocks.
 *
 * `pdus` takes messages, whose metadata may give `destination` and `wants_ack`, and gives those
 * that were received. `reports` gives each sent one's metadata back with its `status`.
 */
class GR_UWA_API link : public block
{
public:
    using sptr = std::shared_ptr<link>;
    static sptr make(const link_settings &settings = {}, const modem_settings &modem = {});

    virtual size_t max_message() const = 0;
    //! Packets that were heard and dropped: before, our own, and for another station.
    virtual uint64_t duplicates() const = 0;
    virtual uint64_t echoes() const = 0;
    virtual uint64_t foreign() const = 0;

    using block::block;
};

} // namespace gr::uwa

#endif
