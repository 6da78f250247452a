#include "bindings.h"

#include <gnuradio/uwa/channel.h>
#include <gnuradio/uwa/coding.h>
#include <gnuradio/uwa/equalizer.h>
#include <gnuradio/uwa/error_counter.h>
#include <gnuradio/uwa/fecapi.h>
#include <gnuradio/uwa/frame_sync.h>
#include <gnuradio/uwa/interleaving.h>
#include <gnuradio/uwa/janus.h>
#include <gnuradio/uwa/link.h>
#include <gnuradio/uwa/mapping.h>
#include <gnuradio/uwa/mimo.h>
#include <gnuradio/uwa/modem.h>
#include <pybind11/functional.h>

// It does not compile unless a block's header has come before it.
#include <gnuradio/block_registry.h>

using namespace gr::uwa;

namespace
{

using text = const std::string &;
using a_code = const code_definition &;
using a_channel = const channel_definition &;

template <typename Block>
auto block_class(py::module_ &module, const char *name, const char *help)
{
    return py::class_<Block, block, std::shared_ptr<Block>>(module, name, help);
}

void bind_coding(py::module_ &module)
{
    block_class<encoder>(module, "encoder", "Encodes a stream of bits, or of bytes if packed.")
        .def(py::init(&encoder::make), "code"_a, py::kw_only(), "packed"_a = false);
    block_class<decoder>(module, "decoder", "Decodes a stream of soft bits, positive for 1.")
        .def(py::init(&decoder::make), "code"_a, py::kw_only(), "input"_a = "soft",
             "packed"_a = false);
    block_class<pdu_encoder>(module, "pdu_encoder", "Encodes PDUs of bits, or of bytes if packed.")
        .def(py::init(&pdu_encoder::make), "code"_a, py::kw_only(), "packed"_a = false);
    block_class<pdu_decoder>(module, "pdu_decoder",
                             "Decodes PDUs of soft bits, to bytes if packed.")
        .def(py::init(&pdu_decoder::make), "code"_a, py::kw_only(), "packed"_a = false);
    block_class<interleaver>(module, "interleaver", "Reorders a stream of items of any size.")
        .def(py::init(&interleaver::make), "spec"_a, "item_size"_a = 1)
        .def("delay", &interleaver::delay);
    block_class<deinterleaver>(module, "deinterleaver",
                               "Undoes an interleaver; by default on soft bits.")
        .def(py::init(&deinterleaver::make), "spec"_a, "item_size"_a = sizeof(float))
        .def("delay", &deinterleaver::delay);
    module.def("make_fec_encoder", make_fec_encoder);
    module.def("make_fec_decoder", make_fec_decoder);
}

void bind_symbols(py::module_ &module)
{
    const framing defaults;
    block_class<mapper>(module, "mapper", "Maps bits to symbols.")
        .def(py::init(&mapper::make), "modulation"_a = defaults.modulation);
    block_class<demapper>(module, "demapper", "Turns symbols into soft bits, positive for 1.")
        .def(py::init(&demapper::make), "modulation"_a = defaults.modulation, py::kw_only(),
             "noise_power"_a = 0.0)
        .def("set_noise_power", &demapper::set_noise_power, "noise_power"_a);
    block_class<framer>(module, "framer", "Turns coded bits into frames of symbols.")
        .def(py::init(&framer::make), "code"_a, py::kw_only(), "framing"_a = defaults);
}

template <typename Block>
void bind_loop(py::module_ &module, const char *name, const char *help)
{
    const auto make = [](a_code code, text spec, const framing &layout, const estimation &estimate,
                         a_channel channel, double noise_power, size_t hydrophones) {
        return Block::make(code, spec, layout,
                           {name_of(estimate), channel, noise_power, hydrophones});
    };
    block_class<Block>(module, name, help)
        .def(py::init(make), "code"_a, "equalizer"_a = "", py::kw_only(), "framing"_a = framing(),
             "estimate"_a = false, "channel"_a = "", "noise_power"_a = 0.0, "hydrophones"_a = 1);
}

void bind_channel_block(py::module_ &module)
{
    using maybe = std::optional<double>;
    using count = std::optional<size_t>;
    const channel_settings defaults;
    const auto make = [](a_channel model, text signal, double snr_db, maybe ebn0_db,
                         double bit_rate, double signal_power, double sample_rate, double carrier,
                         double band, double speed, double swell, double swell_period,
                         maybe doppler, count hydrophones, count transmitters, bool gain_output,
                         bool soft_output, uint64_t length, uint64_t seed) {
        return channel::make(model,
                             {signal, snr_db, ebn0_db, bit_rate, signal_power, sample_rate, carrier,
                              band, speed, swell, swell_period, doppler, hydrophones.value_or(0),
                              transmitters.value_or(0), gain_output, soft_output, length, seed});
    };
    const auto set_doppler = [](channel &self, maybe doppler) {
        if (doppler)
            self.set_doppler(*doppler);
    };
    block_class<channel>(module, "channel",
                         "Passes a stream through a channel model, and adds noise.")
        .def(py::init(make), "model"_a, py::kw_only(), "signal"_a = defaults.signal,
             "snr_db"_a = defaults.snr_db, "ebn0_db"_a = py::none(),
             "bit_rate"_a = defaults.bit_rate, "signal_power"_a = defaults.signal_power,
             "sample_rate"_a = defaults.sample_rate, "carrier"_a = defaults.carrier,
             "band"_a = defaults.band, "speed"_a = defaults.speed, "swell"_a = defaults.swell,
             "swell_period"_a = defaults.swell_period, "doppler"_a = py::none(),
             "hydrophones"_a = py::none(), "transmitters"_a = py::none(),
             "gain_output"_a = defaults.gain_output, "soft_output"_a = defaults.soft_output,
             "length"_a = defaults.length, "seed"_a = defaults.seed)
        .def("set_snr_db", &channel::set_snr_db, "snr_db"_a)
        .def("set_ebn0_db", &channel::set_ebn0_db, "ebn0_db"_a)
        .def("set_signal_power", &channel::set_signal_power, "signal_power"_a)
        .def("set_model", &channel::set_model, "model"_a)
        .def("set_speed", &channel::set_speed, "speed"_a)
        .def("set_swell", &channel::set_swell, "swell"_a, "swell_period"_a = defaults.swell_period)
        .def("set_doppler", set_doppler, "doppler"_a, "None changes nothing.")
        .def("noise_power", &channel::noise_power);
}

void bind_link(py::module_ &module)
{
    bind_loop<equalizer>(module, "equalizer", "Equalises frames in one pass, to soft coded bits.");
    bind_loop<turbo_equalizer>(module, "turbo_equalizer",
                               "Equalises and decodes frames, to message bits.");
    block_class<mimo_tx>(module, "mimo_tx",
                         "Sends bits over the MIMO-SCFDE link's two transmitters.")
        .def(py::init(&mimo_tx::make), "kbit_per_s"_a = 128);
    block_class<mimo_rx>(module, "mimo_rx", "Finds and decodes the MIMO-SCFDE link's frames.")
        .def(py::init(&mimo_rx::make), "kbit_per_s"_a = 128, py::kw_only(), "decoder"_a = "",
             "equalizer"_a = "", "hydrophones"_a = 2);
    block_class<frame_sync>(module, "frame_sync",
                            "Finds frames in soft bits by CCSDS's sync marker.")
        .def(py::init(&frame_sync::make), "frame_length"_a, "marker_bits"_a = 32);
    block_class<error_counter>(module, "error_counter", "Compares sent bits with received ones.")
        .def(py::init(&error_counter::make), "frame_length"_a, py::kw_only(), "packed"_a = false)
        .def("problem", &error_counter::problem, "What a block upstream has found wrong, if any.")
        .def("bits", &error_counter::bits)
        .def("bit_errors", &error_counter::bit_errors)
        .def("frames", &error_counter::frames)
        .def("frame_errors", &error_counter::frame_errors)
        .def("ber", &error_counter::ber)
        .def("fer", &error_counter::fer)
        .def("reset", &error_counter::reset);
}

//! The bytes that the block of this name takes in a PDU, if it is one that has a limit.
std::optional<size_t> payload_limit(const pmt::pmt_t &name)
{
    const gr::basic_block_sptr found = global_block_registry.block_lookup(name);
    if (const auto tx = std::dynamic_pointer_cast<modem_tx>(found))
        return tx->max_payload();
    if (const auto station = std::dynamic_pointer_cast<gr::uwa::link>(found))
        return station->max_message();
    return std::nullopt;
}

void bind_modem_blocks(py::module_ &module)
{
    const auto make_tx = [](text profile, a_code code, bool baseband, double sample_rate,
                            double carrier, double symbol_rate, double level_dbfs, double silence_s,
                            bool live) {
        return modem_tx::make({profile, code, baseband, sample_rate, carrier, symbol_rate},
                              level_dbfs, silence_s, live);
    };
    const auto make_rx = [](text profile, a_code code, text spec, bool baseband, double sample_rate,
                            double carrier, double symbol_rate, size_t hydrophones) {
        return modem_rx::make({profile, code, baseband, sample_rate, carrier, symbol_rate}, spec,
                              hydrophones);
    };
    module.attr("MAX_QUEUED_PACKETS") = modem_tx::max_queued;
    module.def("payload_limit", payload_limit);
    block_class<modem_tx>(module, "modem_tx", "Sends each PDU of bytes as one packet.")
        .def(py::init(make_tx), "profile"_a = "sea", "code"_a = "", py::kw_only(),
             "baseband"_a = false, "sample_rate"_a = 0.0, "carrier"_a = 0.0, "symbol_rate"_a = 0.0,
             "level_dbfs"_a = -6.0, "silence_s"_a = 0.0, "live"_a = false)
        .def("packets_sent", &modem_tx::packets_sent)
        .def("set_profile", &modem_tx::set_profile, "profile"_a)
        .def("set_level_dbfs", &modem_tx::set_level_dbfs, "level_dbfs"_a)
        .def("max_payload", &modem_tx::max_payload)
        .def("sample_rate", &modem_tx::sample_rate)
        .def("signal_power", &modem_tx::signal_power);
    block_class<modem_rx>(module, "modem_rx", "Finds and decodes packets, and gives them as PDUs.")
        .def(py::init(make_rx), "profile"_a = "sea", "code"_a = "", "equalizer"_a = "",
             py::kw_only(), "baseband"_a = false, "sample_rate"_a = 0.0, "carrier"_a = 0.0,
             "symbol_rate"_a = 0.0, "hydrophones"_a = 1);
}

void bind_link_block(py::module_ &module)
{
    using link = gr::uwa::link;
    const auto make = [](unsigned address, unsigned destination, double range_m, unsigned attempts,
                         double latency_s, text profile, a_code code, double carrier,
                         double symbol_rate, text key, text state, text files, text share,
                         bool combining, unsigned slots, double slot_s, double reverberation_s) {
        return link::make({address,
                           destination,
                           range_m,
                           attempts,
                           latency_s,
                           {key, state, files, share},
                           combining,
                           slots,
                           slot_s,
                           reverberation_s},
                          {profile, code, true, 2 * symbol_rate,
                           carrier != 0 ? carrier : symbol_rate, symbol_rate});
    };
    block_class<link>(module, "link", "Addresses, acknowledgements and retries for the modem.")
        .def(py::init(make), "address"_a = 0, "destination"_a = UWA_BROADCAST, py::kw_only(),
             "range_m"_a = 1000.0, "attempts"_a = 6, "latency_s"_a = 0.0, "profile"_a = "auto",
             "code"_a = "", "carrier"_a = 0.0, "symbol_rate"_a = 0.0, "key"_a = "", "state"_a = "",
             "files"_a = "", "share"_a = "", "combining"_a = true, "slots"_a = 0,
             "slot_s"_a = gr::uwa::link_settings().slot_s, "reverberation_s"_a = 0.0)
        .def("max_message", &link::max_message)
        .def("duplicates", &link::duplicates)
        .def("echoes", &link::echoes)
        .def("foreign", &link::foreign)
        .def("unclaimed", &link::unclaimed)
        .def("forged", &link::forged)
        .def("replayed", &link::replayed)
        .def("set_delivery", &link::set_delivery, "deliver"_a,
             "A message is acknowledged only if deliver(pdu) returns True.");
}

void bind_janus_blocks(py::module_ &module)
{
    const janus_settings defaults;
    const auto make_tx = [](double sample_rate, double carrier, double band, bool wake_up,
                            double level_dbfs, double silence_s, bool live, bool baseband,
                            bool listen, const py::kwargs &fields) {
        return janus_tx::make({sample_rate, carrier, band, baseband}, fields.cast<janus_fields>(),
                              wake_up, level_dbfs, silence_s, live, listen);
    };
    const auto make_rx = [](double sample_rate, double carrier, double band, size_t hydrophones,
                            bool baseband) {
        return janus_rx::make({sample_rate, carrier, band, baseband}, hydrophones);
    };
    block_class<janus_tx>(module, "janus_tx",
                          "Sends each PDU as a JANUS packet. Other keywords are header fields.")
        .def(py::init(make_tx), "sample_rate"_a = defaults.sample_rate,
             "carrier"_a = defaults.carrier, "band"_a = defaults.band, "wake_up"_a = false,
             "level_dbfs"_a = -6.0, "silence_s"_a = 0.0, "live"_a = false, "baseband"_a = false,
             "listen"_a = false)
        .def("packets_sent", &janus_tx::packets_sent);
    block_class<janus_rx>(module, "janus_rx",
                          "Finds and decodes JANUS packets, and gives them as PDUs.")
        .def(py::init(make_rx), "sample_rate"_a = defaults.sample_rate,
             "carrier"_a = defaults.carrier, "band"_a = defaults.band, "hydrophones"_a = 1,
             "baseband"_a = false);
}

} // namespace

void bind_blocks(py::module_ &module)
{
    py::class_<block, gr::block, gr::basic_block, std::shared_ptr<block>>(module, "block")
        .def("dropped", &block::dropped, "Frames, tags and PDUs that were refused.");
    bind_coding(module);
    bind_symbols(module);
    bind_channel_block(module);
    bind_link(module);
    bind_modem_blocks(module);
    bind_link_block(module);
    bind_janus_blocks(module);
}
