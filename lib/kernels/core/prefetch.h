/*
 * In a batch, the next frame's LLRs follow this one's. Asking for them a line at a time while a
 * kernel computes hides the wait for memory. Where none follow, it does no harm.
 */
#ifndef UWA_CORE_PREFETCH_H
#define UWA_CORE_PREFETCH_H

#include <stdint.h>

enum { UWA_CACHE_LINE = 64 };

static inline void uwa_prefetch(uintptr_t address)
{
    __builtin_prefetch((const void *)address, 0, 2); /* NOLINT(performance-no-int-to-ptr) */
}

#endif
