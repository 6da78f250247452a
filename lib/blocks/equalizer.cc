#include "frame_block.h"
#include "framing.h"
#include "symbol_source.h"

#include <gnuradio/uwa/equalizer.h>

namespace gr::uwa
{
namespace
{

//! Runs the turbo loop on each frame; without its decoder if it is to give soft bits.
template <typename Interface, typename Out>
class loop_block : public frame_block<Interface, gr_complex, Out>
{
protected:
    static constexpr bool decodes = std::is_same_v<Out, uint8_t>;

    loop_block(const std::string &name, const code_definition &code, const std::string &equalizer,
               const framing &layout, const channel_knowledge &knowledge)
        : frame_block<Interface, gr_complex, Out>(
              name, streams(checked_hydrophones(knowledge.hydrophones), sizeof(gr_complex))),
          d_codec(kernel::create_codec(code)),
          d_framing(kernel::create_framing(layout, d_code.n)),
          d_knowledge(knowledge),
          d_channels(knowledge.hydrophones)
    {
        uwa_turbo_config config{};
        config.codec = decodes ? d_codec.get() : nullptr;
        config.framing = d_framing.get();
        config.equalizer = equalizer.c_str();
        config.hydrophones = knowledge.hydrophones;
        config.estimator = knowledge.estimate.c_str();
        kernel::call(uwa_estimation_named, config.estimator, &config.estimate);
        d_estimates = config.estimate != UWA_ESTIMATE_NONE;
        config.watch = [](const uwa_turbo_result *result, void *self) {
            static_cast<loop_block *>(self)->keep_pass(*result);
        };
        config.context = this;
        if (d_frame.guard == UWA_GUARD_NONE)
            throw std::invalid_argument("frames in a stream need a guard: use 'cyclic' or 'zeros'");
        if (!(knowledge.noise_power >= 0))
            throw std::invalid_argument("noise_power must be 0 or more");
        if (!knowledge.channel.spec.empty())
            config.taps = learn_from_spec();
        d_loop = kernel::create(uwa_turbo_loop_create, &config);
        this->set_frame(d_frame.symbols, d_frame.codewords * (decodes ? d_code.k : d_code.n));
        for (const pmt::pmt_t &port :
             {d_constellation_port, d_response_port, d_error_port, d_passes_port})
            this->message_port_register_out(port);
        d_padded.assign(d_frame.guard == UWA_GUARD_ZEROS ? knowledge.hydrophones : 0,
                        std::vector<uwa_complex>(uwa_turbo_loop_get_info(d_loop.get())->samples));
    }

    //! \p result is null for a frame that could not be received. Returns the count of outputs.
    virtual size_t write(const uwa_turbo_result *result, size_t coded_bits, Out *out) = 0;

    kernel::owner<uwa_codec> d_codec;
    const uwa_codec_info &d_code = *uwa_codec_get_info(d_codec.get());

private:
    void begin_stream() override
    {
        if (const char *reason = mismatch(symbol_format(d_framing.get()), this->line_upstream(0)))
            this->complain(reason);
    }

    size_t learn_from_spec()
    {
        if (d_estimates)
            throw std::invalid_argument("give a channel or estimate it, not both");
        if (d_knowledge.noise_power == 0)
            throw std::invalid_argument("with a channel, give its noise_power too");
        uwa_channel_config config{};
        config.hydrophones = d_channels.size();
        const auto channel = kernel::create_channel(d_knowledge.channel, config);
        if (uwa_channel_get_info(channel.get())->is_random)
            throw std::invalid_argument("a spec does not tell how a channel fades: leave it out, "
                                        "so that tags do, or estimate it");
        const uwa_response response = uwa_channel_response(channel.get(), 0);
        for (size_t r = 0; r < d_channels.size(); r++)
            d_channels[r].response.assign(response.values + r * response.taps,
                                          response.values + (r + 1) * response.taps);
        return response.taps;
    }

    //! The state at the middle of each block; or only one, if the frame has no news.
    std::vector<channel_state> follow_tags(size_t port)
    {
        std::vector<channel_state> states;
        const size_t period = d_frame.prefix + d_frame.block;
        const auto middle = [&] {
            return d_frame.symbols - (d_frame.blocks - states.size() - 1) * period -
                   d_frame.block / 2;
        };
        for (const gr::tag_t &tag : this->tags_named("channel", port)) {
            const auto state = channel_state::from_pmt(tag.value);
            while (!d_channels[port].response.empty() && states.size() < d_frame.blocks &&
                   middle() < tag.offset)
                states.push_back(d_channels[port]);
            if (state)
                d_channels[port] = *state;
            else
                this->drop("a channel tag needs a response and a noise_power");
        }
        if (states.size() < d_frame.blocks)
            states.push_back(d_channels[port]);
        return states;
    }

    uwa_estimate known_channel()
    {
        const size_t hydrophones = d_channels.size();
        std::vector<std::vector<channel_state>> states;
        size_t taps = 0;
        size_t segments = 1;
        d_noise_power.clear();
        for (size_t r = 0; r < hydrophones; r++) {
            states.push_back(d_knowledge.channel.spec.empty() ? follow_tags(r)
                                                              : std::vector{d_channels[r]});
            segments = states[r].size() > 1 && d_padded.empty() ? d_frame.blocks : segments;
            for (const channel_state &state : states[r])
                taps = std::max(taps, state.response.size());
            d_noise_power.push_back(d_knowledge.noise_power > 0 ? float(d_knowledge.noise_power)
                                                                : d_channels[r].noise_power);
        }
        if (taps == 0 && uwa_turbo_loop_get_info(d_loop.get())->needs_no_channel)
            return {};
        if (taps == 0)
            throw std::invalid_argument(
                "the channel is unknown: no tag has come, so give a channel, or estimate it");
        if (d_channels[0].too_fast)
            throw std::invalid_argument(
                "the fading is too fast for tags: give it a lower doppler, or a longer block");
        d_response.assign(segments * hydrophones * taps, 0);
        for (size_t s = 0; s < segments; s++)
            for (size_t r = 0; r < hydrophones; r++) {
                const auto &response = states[r][std::min(s, states[r].size() - 1)].response;
                std::copy(response.begin(), response.end(),
                          &d_response[(s * hydrophones + r) * taps]);
            }
        return {{d_response.data(), segments, hydrophones, 1, taps}, d_noise_power.data()};
    }

    uwa_turbo_result receive()
    {
        d_samples.clear();
        d_pass_symbols.clear();
        d_pass_responses.clear();
        for (size_t r = 0; r < this->inputs(); r++) {
            if (!d_padded.empty())
                std::copy_n(this->input(r), d_frame.symbols, d_padded[r].begin());
            d_samples.push_back(d_padded.empty() ? this->input(r) : d_padded[r].data());
        }
        const uwa_estimate known = d_estimates ? uwa_estimate{} : known_channel();
        uwa_turbo_result result;
        kernel::call(uwa_turbo_loop_run, d_loop.get(), d_samples.data(),
                     known.response.values ? &known : nullptr, &result);
        this->publish_plot(d_constellation_port, result.symbols, d_frame.data_symbols);
        this->publish_plot(d_response_port, result.channel.response.values,
                           result.channel.response.taps);
        if (!d_pass_responses.empty())
            publish_passes();
        return result;
    }

    void keep_pass(const uwa_turbo_result &result)
    {
        if (pmt::is_null(this->message_subscribers(d_passes_port)) &&
            pmt::is_null(this->message_subscribers(d_error_port)))
            return;
        const uwa_response &response = result.channel.response;
        d_pass_symbols.insert(d_pass_symbols.end(), result.symbols,
                              result.symbols + d_frame.data_symbols);
        d_pass_responses.push_back(
            response.values ? pmt::init_c32vector(response.taps, response.values) : pmt::PMT_NIL);
    }

    // Their errors are measured against what the decoder knows after the last.
    void publish_passes()
    {
        const size_t count = d_frame.data_symbols;
        std::vector<float> errors(d_pass_responses.size());
        uwa_turbo_loop_measure(d_loop.get(), nullptr, d_pass_symbols.data(), errors.size(),
                               errors.data());
        for (size_t pass = 0; pass < errors.size(); pass++) {
            pmt::pmt_t metadata = with(pmt::make_dict(), "pass", pmt::from_long(long(pass + 1)));
            metadata = with(metadata, "error", pmt::from_double(errors[pass]));
            if (!pmt::is_null(d_pass_responses[pass]))
                metadata = with(metadata, "response", d_pass_responses[pass]);
            this->message_port_pub(
                d_passes_port,
                pmt::cons(metadata, pmt::init_c32vector(count, &d_pass_symbols[pass * count])));
        }
        this->message_port_pub(
            d_error_port, pmt::cons(pmt::make_dict(), pmt::init_f32vector(errors.size(), errors)));
    }

    size_t convert(size_t count, Out *out) override
    {
        if (count <= d_frame.prefix) // only the last frame's echoes
            return 0;
        const size_t frame_bits = d_frame.codewords * d_code.n;
        const size_t coded_bits = frame_bits - this->tagged_count("coded_padding", frame_bits);
        try {
            const uwa_turbo_result result = receive();
            return write(&result, coded_bits, out);
        } catch (const std::exception &error) {
            this->drop(error.what());
            return write(nullptr, coded_bits, out);
        }
    }

    kernel::owner<uwa_framing> d_framing;
    const uwa_framing_info &d_frame = *uwa_framing_get_info(d_framing.get());
    kernel::owner<uwa_turbo_loop> d_loop;
    const channel_knowledge d_knowledge;
    std::vector<channel_state> d_channels;
    std::vector<uwa_complex> d_response;
    std::vector<float> d_noise_power;
    std::vector<uwa_complex> d_pass_symbols;
    std::vector<pmt::pmt_t> d_pass_responses;
    std::vector<std::vector<uwa_complex>> d_padded; // with zeros for a guard, to the last echo
    bool d_estimates = false;
    std::vector<const uwa_complex *> d_samples;
    const pmt::pmt_t d_constellation_port = pmt::mp("constellation");
    const pmt::pmt_t d_response_port = pmt::mp("response");
    const pmt::pmt_t d_error_port = pmt::mp("error");
    const pmt::pmt_t d_passes_port = pmt::mp("passes");
};

class equalizer_impl : public loop_block<equalizer, float>
{
public:
    equalizer_impl(const code_definition &code, const std::string &spec, const framing &layout,
                   const channel_knowledge &knowledge)
        : loop_block("uwa_equalizer", code, spec, layout, knowledge)
    {
    }

private:
    size_t write(const uwa_turbo_result *result, size_t coded_bits, float *out) override
    {
        if (result)
            flip_soft_bits(result->llr, coded_bits, out);
        else
            std::fill_n(out, coded_bits, 0.0f);
        return coded_bits;
    }
};

class turbo_equalizer_impl : public loop_block<turbo_equalizer, uint8_t>
{
public:
    turbo_equalizer_impl(const code_definition &code, const std::string &spec,
                         const framing &layout, const channel_knowledge &knowledge)
        : loop_block("uwa_turbo_equalizer", code, spec, layout, knowledge)
    {
    }

private:
    size_t write(const uwa_turbo_result *result, size_t coded_bits, uint8_t *out) override
    {
        const size_t rest = coded_bits % d_code.n;
        const size_t shorter = uwa_codec_message_length(d_codec.get(), rest);
        const size_t bits =
            coded_bits / d_code.n * d_code.k + (rest && !shorter ? d_code.k : shorter);
        for (size_t c = 0; c * d_code.k < bits; c++) {
            const pmt::pmt_t report =
                with_report(pmt::make_dict(), result ? result->reports[c] : uwa_report{});
            tag_output(c * d_code.k, "report",
                       with(report, "passes", pmt::from_long(result ? result->passes : 0)));
        }
        if (result)
            std::copy_n(result->message, bits, out);
        else
            std::fill_n(out, bits, 0);
        return bits - padding_of(padding_source(d_code), bits);
    }
};

} // namespace

equalizer::sptr equalizer::make(const code_definition &code, const std::string &equalizer,
                                const framing &layout, const channel_knowledge &knowledge)
{
    return gnuradio::make_block_sptr<equalizer_impl>(code, equalizer, layout, knowledge);
}

turbo_equalizer::sptr turbo_equalizer::make(const code_definition &code,
                                            const std::string &equalizer, const framing &layout,
                                            const channel_knowledge &knowledge)
{
    return gnuradio::make_block_sptr<turbo_equalizer_impl>(code, equalizer, layout, knowledge);
}

} // namespace gr::uwa
