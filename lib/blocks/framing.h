#ifndef INCLUDED_UWA_FRAMING_H
#define INCLUDED_UWA_FRAMING_H

#include "kernel.h"

#include <gnuradio/uwa/framer.h>

namespace gr::uwa::kernel
{

inline owner<uwa_framing> create_framing(const framing &layout, size_t codeword_bits)
{
    uwa_framing_config config{};
    config.modulation = layout.modulation.c_str();
    config.codeword_bits = codeword_bits;
    config.repeat = layout.repeat;
    config.block = layout.block;
    config.prefix = layout.prefix;
    config.training = layout.training;
    config.pilot_spacing = layout.pilot_spacing;
    config.no_interleave = !layout.interleave;
    config.no_scramble = !layout.scramble;
    config.seed = layout.seed;
    return create(uwa_framing_create, &config);
}

} // namespace gr::uwa::kernel

#endif
