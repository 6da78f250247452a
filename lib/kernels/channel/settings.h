/* What a channel's caller and its spec say about the whole of it. */
#ifndef UWA_CHANNEL_SETTINGS_H
#define UWA_CHANNEL_SETTINGS_H

#include "channel/channel.h"

/* Checks *config, and completes it from the spec. */
uwa_status uwa_channel_settle(uwa_channel_config *config, const uwa_channel_family *const *families,
                              const uwa_chain *chain, uwa_error *error);

#endif
