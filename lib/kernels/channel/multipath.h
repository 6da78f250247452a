/* The model of fixed paths: y(t) = sum over paths of gain x(t - delay). */
#ifndef UWA_CHANNEL_MULTIPATH_H
#define UWA_CHANNEL_MULTIPATH_H

#include "channel/channel.h"

enum { UWA_MAX_DELAY = 1 << 20 }; /* samples */

extern const uwa_channel_model uwa_multipath_model;

/* Sets the model up for paths[count], which must outlive it, and fills setup->info. */
uwa_status uwa_multipath_init(void *object, const uwa_channel_setup *setup, const uwa_path *paths,
                              size_t count, uwa_error *error);

#endif
