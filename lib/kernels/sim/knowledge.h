/* What the simulator's receiver is told of the channel, as finely as its equaliser can use. */
#ifndef UWA_SIM_KNOWLEDGE_H
#define UWA_SIM_KNOWLEDGE_H

#include "channel/pipeline.h"

#include <uwa/channel.h>
#include <uwa/estimator.h>
#include <uwa/framing.h>

typedef struct {
    uwa_channel *channel;
    const uwa_framing_info *frame;
    size_t segments;
    bool per_sample;
    uwa_complex *values, *probes;
    float noise_power[UWA_MAX_STREAMS];
} uwa_knowledge;

uwa_status uwa_knowledge_init(uwa_knowledge *self, uwa_channel *channel,
                              const uwa_framing_info *frame, bool per_sample, uwa_pool *pool,
                              uwa_error *error);

/* For the frame since the channel's reset. What a block's mean response misses counts as noise. */
uwa_estimate uwa_knowledge_get(uwa_knowledge *self);

#endif
