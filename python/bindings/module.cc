#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // Our classes derive from theirs.
    py::module_::import("gnuradio.gr");

    bind_specs(module);
    bind_codec(module);
    bind_algebra(module);
    bind_channel(module);
    bind_equalizer(module);
    bind_turbo_loop(module);
    bind_mimo(module);
    bind_ofdm(module);
    bind_modem(module);
    bind_acquisition(module);
    bind_sounder(module);
    bind_budget(module);
    bind_kiss(module);
    bind_station(module);
    bind_ocean(module);
    bind_janus(module);
    bind_transfer(module);
    bind_simulation(module);
    bind_blocks(module);
}
