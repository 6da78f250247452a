/* UWA_DISPATCH(name, isa) is the address of name_scalar, name_avx2 or name_avx512. */
#ifndef UWA_CORE_DISPATCH_H
#define UWA_CORE_DISPATCH_H

#include <uwa/isa.h>

#if defined(UWA_HAVE_AVX2) && defined(UWA_HAVE_AVX512)
#define UWA_DISPATCH(name, isa)                                                                    \
    ((isa) == UWA_ISA_AVX512 ? &name##_avx512                                                      \
     : (isa) == UWA_ISA_AVX2 ? &name##_avx2                                                        \
                             : &name##_scalar)
#else
#define UWA_DISPATCH(name, isa) (&name##_scalar)
#endif

#endif
