/** @file
 * Instruction sets. One binary holds a kernel for each, and an object picks its own when it is
 * created. Integer kernels give the same bits on all of them.
 */
#ifndef UWA_ISA_H
#define UWA_ISA_H

#include <uwa/error.h>

UWA_BEGIN_DECLS

typedef enum {
    UWA_ISA_AUTO, /**< the one that the variable UWA_ISA names, or else the best available */
    UWA_ISA_SCALAR,
    UWA_ISA_AVX2,
    UWA_ISA_AVX512,
    UWA_ISA_NEON,
    UWA_ISA_COUNT
} uwa_isa;

/** "auto", "scalar", "avx2", "avx512" or "neon". */
UWA_API const char *uwa_isa_name(uwa_isa isa);

/** The inverse of uwa_isa_name(). */
UWA_API uwa_status uwa_isa_from_name(const char *name, uwa_isa *isa, uwa_error *error);

/** Whether this build has kernels for @p isa and this processor runs them. */
UWA_API bool uwa_isa_available(uwa_isa isa);

/** Resolves UWA_ISA_AUTO, and refuses an instruction set that is not available. */
UWA_API uwa_status uwa_isa_select(uwa_isa wanted, uwa_isa *selected, uwa_error *error);

UWA_END_DECLS
#endif
