#include "frame_block.h"
#include "symbol_source.h"

#include <gnuradio/uwa/mapping.h>

namespace gr::uwa
{
namespace
{

constexpr size_t symbols_at_once = 2048;

class mapper_impl : public frame_block<mapper, uint8_t, gr_complex>, public symbol_source
{
public:
    explicit mapper_impl(const std::string &modulation)
        : frame_block("uwa_mapper", streams(1, 1)),
          symbol_source(symbol_format(kernel::constellation(modulation))),
          d_constellation(kernel::constellation(modulation))
    {
        set_frame(d_constellation.bits, 1, symbols_at_once);
    }

private:
    size_t convert(size_t count, gr_complex *out) override
    {
        const size_t symbols = (count + d_constellation.bits - 1) / d_constellation.bits;
        if (const size_t fill = symbols * d_constellation.bits - count)
            tag_output(symbols - 1, "symbol_padding", pmt::from_long(long(fill)));
        uwa_map(&d_constellation, input(), symbols, out);
        return symbols;
    }

    const uwa_constellation d_constellation;
};

class demapper_impl : public frame_block<demapper, gr_complex, float>
{
public:
    demapper_impl(const std::string &modulation, double noise_power)
        : frame_block("uwa_demapper", gr::io_signature::make(1, 2, sizeof(gr_complex))),
          d_constellation(kernel::constellation(modulation))
    {
        demapper_impl::set_noise_power(noise_power);
        set_frame(1, d_constellation.bits, symbols_at_once);
    }

    void set_noise_power(double noise_power) override
    {
        if (!(noise_power >= 0))
            throw std::invalid_argument("noise_power must be 0 or more");
        d_noise_power = float(noise_power);
    }

private:
    void begin_stream() override
    {
        if (const char *reason = mismatch(symbol_format(d_constellation), line_upstream(0)))
            complain(reason);
    }

    void demap(size_t first, size_t end, float *out)
    {
        const gr_complex *gain = inputs() > 1 ? input(1) + first : d_tagged_gain.data();
        const float chosen = d_noise_power;
        uwa_demap(&d_constellation, input() + first, end - first, gain,
                  chosen > 0 ? chosen : d_tagged_noise_power, nullptr,
                  out + first * d_constellation.bits);
    }

    size_t convert(size_t count, float *out) override
    {
        size_t done = 0;
        for (const gr::tag_t &tag : tags_named("channel")) {
            demap(done, tag.offset, out);
            done = tag.offset;
            const auto channel = channel_state::from_pmt(tag.value);
            if (!channel) {
                drop("a channel tag needs a response and a noise_power");
                continue;
            }
            if (channel->too_fast && inputs() == 1)
                drop("the fading is too fast for tags: connect the channel's gain output");
            d_tagged_noise_power = channel->noise_power;
            d_tagged_gain.assign(symbols_at_once,
                                 channel->response.size() == 1 ? channel->response[0] : 1);
        }
        demap(done, count, out);
        flip_soft_bits(out, count * d_constellation.bits, out);
        return count * d_constellation.bits -
               tagged_count("symbol_padding", d_constellation.bits - 1);
    }

    const uwa_constellation d_constellation;
    std::atomic<float> d_noise_power{0};
    float d_tagged_noise_power = 1;
    std::vector<gr_complex> d_tagged_gain = std::vector<gr_complex>(symbols_at_once, 1);
};

} // namespace

mapper::sptr mapper::make(const std::string &modulation)
{
    return gnuradio::make_block_sptr<mapper_impl>(modulation);
}

demapper::sptr demapper::make(const std::string &modulation, double noise_power)
{
    return gnuradio::make_block_sptr<demapper_impl>(modulation, noise_power);
}

} // namespace gr::uwa
