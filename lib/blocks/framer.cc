#include "frame_block.h"
#include "framing.h"
#include "symbol_source.h"

namespace gr::uwa
{
namespace
{

class framer_impl : public frame_block<framer, uint8_t, gr_complex>, public symbol_source
{
public:
    explicit framer_impl(kernel::owner<uwa_framing> layout)
        : frame_block("uwa_framer", streams(1, 1)),
          symbol_source(symbol_format(layout.get())),
          d_framing(std::move(layout))
    {
        set_frame(d_coded_bits, d_frame.symbols);
    }

private:
    size_t convert(size_t count, gr_complex *out) override
    {
        if (count < d_coded_bits)
            tag_output(0, "coded_padding", pmt::from_long(long(d_coded_bits - count)));
        uwa_framing_map(d_framing.get(), input(), out);
        return d_frame.symbols;
    }

    kernel::owner<uwa_framing> d_framing;
    const uwa_framing_info &d_frame = *uwa_framing_get_info(d_framing.get());
    const size_t d_coded_bits = d_frame.codewords * d_frame.codeword_bits;
};

} // namespace

framer::sptr framer::make(const code_definition &code, const framing &layout)
{
    return gnuradio::make_block_sptr<framer_impl>(
        kernel::create_framing(layout, uwa_codec_get_info(kernel::create_codec(code).get())->n));
}

} // namespace gr::uwa
