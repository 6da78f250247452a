/* UWA_DISPATCH(name, isa) is the address of name_scalar, name_avx2, name_avx512 or name_neon. */
#ifndef UWA_CORE_DISPATCH_H
#define UWA_CORE_DISPATCH_H

#include <uwa/isa.h>

#if defined(UWA_HAVE_AVX2) && defined(UWA_HAVE_AVX512)
#define UWA_DISPATCH(name, isa)                                                                    \
    ((isa) == UWA_ISA_AVX512 ? &name##_avx512                                                      \
     : (isa) == UWA_ISA_AVX2 ? &name##_avx2                                                        \
                             : &name##_scalar)
#elif defined(UWA_HAVE_NEON)
#define UWA_DISPATCH(name, isa) ((isa) == UWA_ISA_NEON ? &name##_neon : &name##_scalar)
#else
#define UWA_DISPATCH(name, isa) (&name##_scalar)
#endif

/* For declaring them. */
#define UWA_VARIANTS(name) name##_scalar, name##_avx2, name##_avx512, name##_neon

/* For work that is only so many bytes wide: a vector that is half empty is slower. */
static inline uwa_isa uwa_isa_for(uwa_isa isa, size_t bytes)
{
    return isa == UWA_ISA_AVX512 && bytes < 64 && uwa_isa_available(UWA_ISA_AVX2) ? UWA_ISA_AVX2
                                                                                  : isa;
}

#endif
