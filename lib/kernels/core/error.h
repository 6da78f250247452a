/* Reporting errors from inside the library. */
#ifndef UWA_CORE_ERROR_H
#define UWA_CORE_ERROR_H

#include <uwa/error.h>

void uwa_error_set(uwa_error *error, uwa_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Fills *error and yields the status. A macro, so that analysers see which status that is. */
#define UWA_FAIL(error, status, ...)                                                               \
    (uwa_error_set(error, status, __VA_ARGS__), (uwa_status)(status))

#define UWA_OUT_OF_MEMORY(error) UWA_FAIL(error, UWA_ERROR_MEMORY, "out of memory")

/* Returns from the caller if the call fails. */
#define UWA_TRY(call)                                                                              \
    do {                                                                                           \
        const uwa_status tried = (call);                                                           \
        if (tried != UWA_OK)                                                                       \
            return tried;                                                                          \
    } while (0)

#endif
