#ifndef INCLUDED_UWA_CODING_H
#define INCLUDED_UWA_CODING_H

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

/*!
 * \brief Encodes a stream of bits, or of bytes if \p packed, frame by frame.
 *
 * A short last frame is filled with zeros, and its tag `padding` counts them. A code whose frames
 * may be shorter sends it as it is.
 */
class GR_UWA_API encoder : public block
{
public:
    using sptr = std::shared_ptr<encoder>;
    static sptr make(const code_definition &code, bool packed = false);

    using block::block;
};

/*!
 * \brief Decodes a stream of soft bits of any scale, frame by frame, into bits, or bytes if \p
 * packed.
 *
 * \p input is "soft" for floats, "soft_bytes" for signed bytes of 8 to an LLR of 1, or "bits", as
 * another decoder gives them.
 *
 * Each frame's first bit has the tag `report`: status and the counts of uwa_report. Padding is
 * removed.
 */
class GR_UWA_API decoder : public block
{
public:
    using sptr = std::shared_ptr<decoder>;
    static sptr make(const code_definition &code, const std::string &input = "soft",
                     bool packed = false);

    using block::block;
};

/*!
 * \brief Encodes each PDU of bits, or of bytes if \p packed, into one PDU of whole codewords.
 *
 * The metadata gains `message_length`, in bits. Both ports are called `pdus`.
 */
class GR_UWA_API pdu_encoder : public block
{
public:
    using sptr = std::shared_ptr<pdu_encoder>;
    static sptr make(const code_definition &code, bool packed = false);

    using block::block;
};

/*!
 * \brief Decodes each PDU of soft bits into bits, or into bytes if \p packed.
 *
 * The message is cut to the metadata's `message_length`, if it has one. The metadata gains the
 * worst `status` of the codewords, and the sums of their counts. If any codeword failed, the PDU
 * goes out on the port `failed`, and not on `pdus`.
 */
class GR_UWA_API pdu_decoder : public block
{
public:
    using sptr = std::shared_ptr<pdu_decoder>;
    static sptr make(const code_definition &code, bool packed = false);

    using block::block;
};

} // namespace gr::uwa

#endif
