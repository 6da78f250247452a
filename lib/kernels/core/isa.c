/* Finds the instruction sets that this processor has, and chooses one. */
#include "core/error.h"

#include <pthread.h>
#include <stdlib.h>
#include <strings.h>
#include <uwa/isa.h>

static const char *const names[UWA_ISA_COUNT] = {"auto", "scalar", "avx2", "avx512", "neon"};

/* The library's only global: written once, then constant. */
static pthread_once_t asked = PTHREAD_ONCE_INIT;
static uwa_isa automatic_isa;
static uwa_error automatic_error;

const char *uwa_isa_name(uwa_isa isa)
{
    return (unsigned)isa < UWA_ISA_COUNT ? names[isa] : "unknown";
}

uwa_status uwa_isa_from_name(const char *name, uwa_isa *isa, uwa_error *error)
{
    for (int i = 0; i < UWA_ISA_COUNT; i++)
        if (strcasecmp(name, names[i]) == 0) {
            *isa = (uwa_isa)i;
            return UWA_OK;
        }
    return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                    "'%.40s' is no instruction set: use scalar, avx2, avx512 or neon", name);
}

bool uwa_isa_available(uwa_isa isa)
{
#ifdef UWA_HAVE_AVX2
    if (isa == UWA_ISA_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
#if defined(UWA_EMULATE_AVX512)
    if (isa == UWA_ISA_AVX512)
        return true;
#elif defined(UWA_HAVE_AVX512)
    if (isa == UWA_ISA_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
#endif
#ifdef UWA_HAVE_NEON
    if (isa == UWA_ISA_NEON)
        return true; /* every 64-bit ARM has it */
#endif
    return isa == UWA_ISA_SCALAR;
}

static uwa_isa best_available(void)
{
    int isa = UWA_ISA_COUNT - 1;
    while (!uwa_isa_available((uwa_isa)isa))
        isa--;
    return (uwa_isa)isa;
}

static uwa_status require_available(uwa_isa isa, uwa_error *error)
{
    if (uwa_isa_available(isa))
        return UWA_OK;
    return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                    "%s is not available on this processor: the best here is %s", uwa_isa_name(isa),
                    uwa_isa_name(best_available()));
}

static void choose_automatic_isa(void)
{
    const char *name = getenv("UWA_ISA");
    if (name && *name && uwa_isa_from_name(name, &automatic_isa, &automatic_error) != UWA_OK)
        return;
    if (automatic_isa == UWA_ISA_AUTO)
        automatic_isa = best_available();
    (void)require_available(automatic_isa, &automatic_error);
}

uwa_status uwa_isa_select(uwa_isa wanted, uwa_isa *selected, uwa_error *error)
{
    if (wanted != UWA_ISA_AUTO) {
        *selected = wanted;
        return require_available(wanted, error);
    }
    pthread_once(&asked, choose_automatic_isa);
    *selected = automatic_isa;
    if (automatic_error.status != UWA_OK)
        return UWA_FAIL(error, automatic_error.status, "UWA_ISA: %s", automatic_error.message);
    return UWA_OK;
}
