#ifndef INCLUDED_UWA_ERROR_COUNTER_H
#define INCLUDED_UWA_ERROR_COUNTER_H

#include <gnuradio/uwa/block.h>

namespace gr::uwa
{

/*!
 * \brief Compares sent bits (input 0) with received bits (input 1), in bytes if \p packed.
 *
 * Two optional outputs give the BER and the FER so far, once a frame. A received 2, which is a
 * channel's erasure, is an error. If this block or one upstream was given a byte that is no bit,
 * the errors and their rates throw std::invalid_argument until reset().
 */
class GR_UWA_API error_counter : public block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    static sptr make(size_t frame_length, bool packed = false);
    virtual uint64_t bits() const = 0;
    virtual uint64_t bit_errors() const = 0;
    virtual uint64_t frames() const = 0;
    virtual uint64_t frame_errors() const = 0;
    virtual double ber() const = 0;
    virtual double fer() const = 0;
    //! What a block upstream has found wrong with its wiring or its input; or nothing.
    virtual std::string problem() const = 0;
    //! Starts counting afresh with the next frame.
    virtual void reset() = 0;

    using block::block;
};

} // namespace gr::uwa

#endif
