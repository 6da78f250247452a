/* The native module: one function for each file, and the arrays that they share. */
#ifndef INCLUDED_UWA_BINDINGS_H
#define INCLUDED_UWA_BINDINGS_H

#include "kernel.h"

#include <optional>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
namespace kernel = gr::uwa::kernel;
using namespace py::literals;

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! What the kernels get in place of the files that a Python Definition names.
std::vector<gr::uwa::named_array> arrays_of(py::handle definition);

//! The functions through which they call its part of the user's own; null if it has none.
std::shared_ptr<const uwa_options> functions_of(uwa_kind kind, py::handle definition);

//! From a modulation's name, points by label, or a Constellation.
uwa_constellation constellation_of(py::handle modulation);

//! From a spec, or from a user's own function.
template <uwa_kind Kind>
struct pybind11::detail::type_caster<gr::uwa::definition<Kind>> {
    PYBIND11_TYPE_CASTER(gr::uwa::definition<Kind>, _("str"));

    bool load(handle source, bool)
    {
        const object defined = module_::import("gnuradio.uwa.formats.definition")
                                   .attr("define")(uwa_kind_name(Kind), source);
        value = defined.cast<std::string>();
        value.arrays = arrays_of(defined);
        value.own = functions_of(Kind, defined);
        return true;
    }
};

//! An array's data, if it has exactly the size that a kernel will read; null for None.
template <typename T>
const T *sized(const std::optional<array<T>> &values, size_t size, const std::string &name)
{
    if (values && size_t(values->size()) != size)
        throw std::invalid_argument(name + " must have " + std::to_string(size) + " values, not " +
                                    std::to_string(values->size()));
    return values ? values->data() : nullptr;
}

inline const uint8_t *bytes_of(const std::string_view &data)
{
    return reinterpret_cast<const uint8_t *>(data.data());
}

inline py::bytes to_bytes(const uint8_t *data, size_t size)
{
    return {reinterpret_cast<const char *>(data), size};
}

//! Runs a receiver over a row of floats for each hydrophone, `width` of them to a sample.
template <typename Packet, typename Receiver, typename Process, typename Flush, typename Take>
void receive_all(Receiver *rx, Process process, Flush flush, const array<float> &samples,
                 size_t width, const Take &take)
{
    const size_t count = samples.shape(1) / width;
    std::vector<const void *> rows(samples.shape(0));
    for (size_t done = 0, consumed = 0;; done += std::exchange(consumed, 0)) {
        const Packet *packet = nullptr;
        for (size_t r = 0; r < rows.size(); r++)
            rows[r] = samples.data() + (r * count + done) * width;
        if (const py::gil_scoped_release unlocked; done < count)
            kernel::call(process, rx, rows.data(), std::min<size_t>(count - done, 1 << 20),
                         &consumed, &packet);
        else
            kernel::call(flush, rx, &packet);
        if (packet)
            take(*packet);
        else if (done == count)
            return;
        if (PyErr_CheckSignals())
            throw py::error_already_set();
    }
}

//! A method's name; or True for "soft", and False or None for none.
using estimation = std::optional<std::variant<bool, std::string>>;

inline std::string name_of(const estimation &method)
{
    if (const std::string *name = method ? std::get_if<std::string>(&*method) : nullptr)
        return *name;
    return method && std::get<bool>(*method) ? "soft" : "";
}

void bind_specs(py::module_ &module);
void bind_own_parts(py::module_ &module);
void bind_codec(py::module_ &module);
void bind_algebra(py::module_ &module);
void bind_channel(py::module_ &module);
void bind_equalizer(py::module_ &module);
void bind_turbo_loop(py::module_ &module);
void bind_mimo(py::module_ &module);
void bind_ofdm(py::module_ &module);
void bind_budget(py::module_ &module);
void bind_modem(py::module_ &module);
void bind_acquisition(py::module_ &module);
void bind_sounder(py::module_ &module);
void bind_kiss(py::module_ &module);
void bind_station(py::module_ &module);
void bind_ocean(py::module_ &module);
void bind_janus(py::module_ &module);
void bind_transfer(py::module_ &module);
void bind_simulation(py::module_ &module);
void bind_blocks(py::module_ &module);

#endif
