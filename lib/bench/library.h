/* This build's functions, or those of another release. Its structs have since grown only at their
 * ends, so it takes today's. */
#ifndef INCLUDED_UWA_BENCH_LIBRARY_H
#define INCLUDED_UWA_BENCH_LIBRARY_H

#include <cstdlib>
#include <dlfcn.h>
#include <stdexcept>

//! The libuwa that UWA_RELEASED names, or null.
inline void *released_library()
{
    const char *path = std::getenv("UWA_RELEASED"); // NOLINT(concurrency-mt-unsafe)
    void *library = path ? dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND) : nullptr;
    if (path && !library)
        throw std::runtime_error(dlerror()); // NOLINT(concurrency-mt-unsafe)
    return library;
}

//! The function of that name in the library, or this build's own if that is null.
#define FUNCTION_OF(library, name)                                                                 \
    ((library) ? reinterpret_cast<decltype(&(name))>(dlsym(library, #name)) : &(name))

#endif
