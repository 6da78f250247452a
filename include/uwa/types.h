/** @file
 * Types that every part of libuwa shares.
 *
 * Throughout the library:
 * - an LLR is ln P(0)/P(1); NaN is an erasure, and infinities saturate;
 * - bits are one per byte, and packed bytes are most significant bit first;
 * - an object belongs to one thread at a time, and `destroy` accepts NULL;
 * - a structure that the caller fills starts zeroed: zero or NULL asks for the default.
 */
#ifndef UWA_TYPES_H
#define UWA_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UWA_API __attribute__((visibility("default")))

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> uwa_complex;
#define UWA_BEGIN_DECLS extern "C" {
#define UWA_END_DECLS }
#else
typedef float _Complex uwa_complex;
#define UWA_BEGIN_DECLS
#define UWA_END_DECLS
#endif

UWA_BEGIN_DECLS

/** What a stream of samples stands for. */
typedef enum {
    UWA_SIGNAL_SYMBOLS,  /**< uwa_complex, one per symbol */
    UWA_SIGNAL_BASEBAND, /**< uwa_complex, the envelope of a waveform around its carrier */
    UWA_SIGNAL_PASSBAND, /**< float, the waveform itself */
    UWA_SIGNAL_BITS      /**< uint8_t: 0, 1 or UWA_ERASED */
} uwa_signal;

#define UWA_ERASED 2

/** Bytes in one sample of @p signal. */
static inline size_t uwa_signal_item_size(uwa_signal signal)
{
    if (signal == UWA_SIGNAL_BITS)
        return 1;
    return signal == UWA_SIGNAL_PASSBAND ? sizeof(float) : sizeof(uwa_complex);
}

/** The library's version, as "major.minor.patch". */
UWA_API const char *uwa_version(void);

UWA_END_DECLS
#endif
