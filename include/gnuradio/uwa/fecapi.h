#ifndef INCLUDED_UWA_FECAPI_H
#define INCLUDED_UWA_FECAPI_H

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/uwa/api.h>
#include <gnuradio/uwa/definition.h>

namespace gr::uwa
{

//! An encoder for gr-fec's stock wrappers.
GR_UWA_API gr::fec::generic_encoder::sptr make_fec_encoder(const code_definition &code);

//! A decoder for gr-fec's stock wrappers. It takes floats, positive for 1.
GR_UWA_API gr::fec::generic_decoder::sptr make_fec_decoder(const code_definition &code);

} // namespace gr::uwa

#endif
