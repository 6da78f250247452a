/*
 * The module _tables: the library's own lists of families and their parameters, profiles,
 * modulations and instruction sets. It needs neither GNU Radio nor NumPy, so it loads quickly.
 */
#include "kernel.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
namespace kernel = gr::uwa::kernel;
using namespace py::literals;

namespace
{

py::dict describe_param(const uwa_param &param)
{
    static const char *const types[] = {"int",  "real", "switch", "word",
                                        "list", "path", "octals", "bits"};
    return py::dict("name"_a = param.name, "type"_a = types[param.type], "min"_a = param.min,
                    "max"_a = param.max, "choices"_a = param.choices,
                    "default"_a = param.default_value, "help"_a = param.help);
}

py::list list_families()
{
    py::list families;
    for (int kind = 0; kind < UWA_KIND_COUNT; kind++)
        for (size_t i = 0; const uwa_family *family = uwa_family_at(uwa_kind(kind), i); i++) {
            py::list params;
            for (size_t p = 0; p < family->param_count; p++)
                params.append(describe_param(family->params[p]));
            families.append(py::dict("kind"_a = uwa_kind_name(uwa_kind(kind)),
                                     "name"_a = family->name, "title"_a = family->title,
                                     "help"_a = family->help, "params"_a = params));
        }
    return families;
}

py::list list_profiles()
{
    py::list profiles;
    for (size_t i = 0; const uwa_profile *profile = uwa_profile_at(i); i++)
        profiles.append(
            py::dict("name"_a = profile->name, "help"_a = profile->help,
                     "sample_rate"_a = profile->sample_rate, "carrier"_a = profile->carrier,
                     "symbol_rate"_a = profile->symbol_rate, "band"_a = uwa_profile_band(profile)));
    return profiles;
}

py::dict rate_profile(const char *name, size_t file_size)
{
    uwa_modem_config config{};
    config.profile = name;
    const auto tx = kernel::create(uwa_modem_tx_create, &config, 0.0);
    std::vector<uint8_t> packet(uwa_modem_tx_get_info(tx.get())->max_payload);
    const std::vector<uint8_t> file(file_size);
    const auto splitter =
        kernel::create(uwa_splitter_create, file.data(), file.size(), packet.size(), 0.0);
    double seconds = 0;
    while (const size_t length = uwa_splitter_next(splitter.get(), packet.data()))
        seconds += uwa_modem_tx_seconds(tx.get(), length);
    return py::dict("bit_per_s"_a = 8 * double(file_size) / seconds,
                    "max_payload"_a = packet.size(),
                    "packet_s"_a = uwa_modem_tx_seconds(tx.get(), packet.size()));
}

std::vector<std::string> list_modulations()
{
    std::vector<std::string> names;
    while (const char *name = uwa_modulation_name(names.size()))
        names.emplace_back(name);
    return names;
}

std::vector<std::string> list_instruction_sets()
{
    std::vector<std::string> names;
    for (int isa = UWA_ISA_SCALAR; isa < UWA_ISA_COUNT; isa++)
        if (uwa_isa_available(uwa_isa(isa)))
            names.emplace_back(uwa_isa_name(uwa_isa(isa)));
    return names;
}

} // namespace

PYBIND11_MODULE(_tables, module)
{
    module.attr("VERSION") = uwa_version();
    module.def("families", list_families);
    module.def("profiles", list_profiles);
    module.def("rate_profile", rate_profile, "name"_a, "file_size"_a);
    module.def("modulations", list_modulations);
    module.def("instruction_sets", list_instruction_sets,
               "Those that this processor has kernels for.");
}
