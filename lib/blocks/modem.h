#ifndef INCLUDED_UWA_MODEM_SHARED_H
#define INCLUDED_UWA_MODEM_SHARED_H

#include "kernel.h"
#include "ports.h"

#include <gnuradio/uwa/modem.h>

namespace gr::uwa
{

//! It points into the settings.
inline uwa_modem_config modem_config(const modem_settings &settings)
{
    return {settings.profile.c_str(), settings.code.c_str(), settings.baseband,
            settings.sample_rate};
}

inline size_t modem_item_size(const modem_settings &settings)
{
    return settings.baseband ? sizeof(gr_complex) : sizeof(float);
}

} // namespace gr::uwa

#endif
