/* JANUS's headers and packets as metadata. The Python bindings use this too. */
#ifndef INCLUDED_UWA_JANUS_SHARED_H
#define INCLUDED_UWA_JANUS_SHARED_H

#include "kernel.h"

#include <array>
#include <gnuradio/uwa/janus.h>

namespace gr::uwa
{

using janus_header = std::array<uint8_t, UWA_JANUS_HEADER_SIZE>;

//! From `hex`, or else from the named fields on top of \p usual. It throws on one out of range.
GR_UWA_API janus_header janus_header_in(const pmt::pmt_t &metadata, const janus_fields &usual);

GR_UWA_API pmt::pmt_t janus_report(const uwa_janus_packet &packet);

} // namespace gr::uwa

#endif
