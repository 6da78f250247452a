/** @file
 * An interleaver or a deinterleaver on a stream of any items, from a spec of the family
 * `interleave`. One after the other, they give back the stream itself, with no junk before it.
 */
#ifndef UWA_INTERLEAVER_H
#define UWA_INTERLEAVER_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef struct uwa_interleaver uwa_interleaver;

typedef struct {
    const char *spec; /**< with every default filled in */
    size_t period;    /**< items that are moved at once */
    size_t delay;     /**< items by which the interleaved stream is longer, and its end later */
} uwa_interleaver_info;

UWA_API uwa_status uwa_interleaver_create(uwa_interleaver **interleaver, const char *spec,
                                          size_t item_size, bool inverse, uwa_error *error);
UWA_API void uwa_interleaver_destroy(uwa_interleaver *interleaver);
UWA_API const uwa_interleaver_info *uwa_interleaver_get_info(const uwa_interleaver *interleaver);
UWA_API void uwa_interleaver_reset(uwa_interleaver *interleaver);

/** Takes in[count], and returns how many items it wrote to out[count + period]. */
UWA_API size_t uwa_interleaver_push(uwa_interleaver *interleaver, const void *in, size_t count,
                                    void *out);

/** Fills the last period with zeros, ends the stream into out[period + delay], and resets. */
UWA_API size_t uwa_interleaver_flush(uwa_interleaver *interleaver, void *out);

UWA_END_DECLS
#endif
