/* What a channel family implements: the propagation. The common code adds the noise. */
#ifndef UWA_CHANNEL_CHANNEL_H
#define UWA_CHANNEL_CHANNEL_H

#include "core/spec.h"

#include <uwa/channel.h>

/* The public functions of the same names, on the model's own structure. */
typedef struct {
    size_t size;
    void (*reset)(void *self, uint64_t seed, uint64_t index);
    size_t (*process)(void *self, const void *const *in, size_t in_count, size_t *consumed,
                      void *const *out, size_t room);
    size_t (*flush)(void *self, void *const *out, size_t room);
    uwa_response (*response)(void *self, uint64_t time);
} uwa_channel_model;

/* What a family's `init` is given, and fills in. */
typedef struct {
    uwa_spec *spec;
    const uwa_channel_config *config;
    uwa_pool *pool;
    uwa_channel_info *info; /* all but the spec is for the family to fill */
    const void *preset;     /* the family's own, below */
} uwa_channel_setup;

typedef struct {
    uwa_family family;
    const uwa_channel_model *model;
    uwa_status (*init)(void *self, const uwa_channel_setup *setup, uwa_error *error);
    const void *preset; /* lets families share an `init` */
} uwa_channel_family;

uwa_status uwa_channel_open(uwa_channel **channel, const uwa_channel_family *family, uwa_spec *spec,
                            const uwa_channel_config *config, uwa_error *error);

#endif
