/*
 * Fixed multipath as a sparse filter, so that it costs by its paths and not by its length.
 * A path between samples is spread over its neighbours by a windowed sinc.
 */
#include "channel/multipath.h"

#include "core/error.h"
#include "core/filter.h"
#include "core/maths.h"

#include <string.h>

enum { CHUNK = 1024, MIN_LOOKAHEAD = 24, MAX_LOOKAHEAD = 512 };

typedef struct {
    bool is_real;
    size_t item_size, receivers;
    size_t taps, lookahead;
    uwa_complex *response; /* [receivers][taps], all alike */
    size_t *lags;          /* [lag_count]: the taps that are not zero */
    size_t lag_count;
    char *history; /* [capacity] samples; the taps - 1 before `next` are the latest input */
    size_t next, capacity;
    size_t to_skip;  /* outputs from before time 0, still to be dropped */
    size_t to_flush; /* zeros still to be fed at the end */
} multipath;

static bool is_whole(double delay)
{
    return fabs(delay - round(delay)) < 1e-6;
}

/* A real signal's phase turns through its Hilbert transform, whose kernel is (1 - cos pi t) / pi t.
 */
static uwa_complex spread(uwa_complex gain, double time, bool is_real)
{
    if (!is_real)
        return gain * (float)uwa_sinc(time);
    const double hilbert = sin(M_PI * time / 2) * uwa_sinc(time / 2);
    return (float)(crealf(gain) * uwa_sinc(time) - cimagf(gain) * hilbert);
}

static bool needs_spreading(const uwa_path *path, bool is_real)
{
    return !is_whole(path->delay) || (is_real && cimagf(path->gain) != 0);
}

static void add_path(multipath *self, const uwa_path *path, const uwa_channel_config *config)
{
    uwa_complex gain = path->gain;
    if (config->signal == UWA_SIGNAL_BASEBAND)
        gain *= uwa_phasor(-2 * M_PI * config->carrier * path->delay / config->sample_rate);
    if (!needs_spreading(path, self->is_real)) {
        self->response[self->lookahead + (size_t)round(path->delay)] += gain;
        return;
    }
    const size_t first = (size_t)ceil(path->delay - 1e-6);
    for (size_t tap = first; tap < first + 2 * self->lookahead; tap++) {
        const double time = (double)tap - (double)self->lookahead - path->delay;
        self->response[tap] += spread(gain, time, self->is_real) *
                               (float)uwa_kaiser_window(time / (double)self->lookahead);
    }
}

static uwa_status choose_lengths(multipath *self, const uwa_channel_config *config,
                                 const uwa_path *paths, size_t count, uwa_error *error)
{
    /* Two thirds of a millisecond keeps a turned phase exact from 2 kHz up. */
    const double reach = fmin(fmax(config->sample_rate / 1500, MIN_LOOKAHEAD), MAX_LOOKAHEAD);
    size_t tail = 0;
    for (size_t i = 0; i < count; i++) {
        if (paths[i].delay > UWA_MAX_DELAY)
            return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                            "a path is delayed by %.0f samples, past the limit of %d",
                            paths[i].delay, UWA_MAX_DELAY);
        const size_t width = needs_spreading(&paths[i], self->is_real) ? (size_t)reach : 0;
        self->lookahead = uwa_max(self->lookahead, width);
        tail = uwa_max(tail, (size_t)ceil(paths[i].delay - 1e-6) + (width ? width - 1 : 0));
    }
    self->taps = self->lookahead + 1 + tail;
    return UWA_OK;
}

uwa_status uwa_multipath_init(void *object, const uwa_channel_setup *setup, const uwa_path *paths,
                              size_t count, uwa_error *error)
{
    multipath *self = object;
    const uwa_channel_config *config = setup->config;
    if (config->transmitters != 1)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED, "%s has one transmitter, not %zu",
                        setup->spec->family->name, config->transmitters);
    self->is_real = config->signal == UWA_SIGNAL_PASSBAND;
    self->item_size = uwa_signal_item_size(config->signal);
    self->receivers = config->receivers;
    UWA_TRY(choose_lengths(self, config, paths, count, error));
    self->capacity = 2 * (self->taps + CHUNK);
    self->response = UWA_NEW(setup->pool, uwa_complex, self->receivers * self->taps);
    self->lags = UWA_NEW(setup->pool, size_t, self->taps);
    self->history = uwa_pool_alloc(setup->pool, self->capacity, self->item_size);
    if (setup->pool->failed)
        return UWA_OUT_OF_MEMORY(error);

    for (size_t i = 0; i < count; i++)
        add_path(self, &paths[i], config);
    for (size_t tap = 0; tap < self->taps; tap++)
        if (self->response[tap] != 0)
            self->lags[self->lag_count++] = tap;
    for (size_t r = 1; r < self->receivers; r++)
        memcpy(self->response + r * self->taps, self->response, self->taps * sizeof(uwa_complex));
    *setup->info = (uwa_channel_info){.transmitters = 1,
                                      .receivers = self->receivers,
                                      .taps = self->taps,
                                      .tail = self->taps - 1 - self->lookahead,
                                      .paths = paths,
                                      .path_count = count};
    return UWA_OK;
}

static void reset(void *object, uint64_t seed, uint64_t index)
{
    multipath *self = object;
    self->next = self->to_flush = self->taps - 1;
    self->to_skip = self->lookahead;
    memset(self->history, 0, self->next * self->item_size);
}

static void add_real(float *restrict sum, const float *restrict x, float gain, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += gain * x[i];
}

static void add_complex(uwa_complex *restrict sum, const uwa_complex *restrict x, uwa_complex gain,
                        size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += gain * x[i];
}

/* The outputs that end on the latest `count` inputs. */
static void filter(const multipath *self, size_t count, void *out)
{
    memset(out, 0, count * self->item_size);
    for (size_t i = 0; i < self->lag_count; i++) {
        const void *x = self->history + (self->next - count - self->lags[i]) * self->item_size;
        const uwa_complex gain = self->response[self->lags[i]];
        if (cimagf(gain) == 0)
            add_real(out, x, crealf(gain), count * self->item_size / sizeof(float));
        else
            add_complex(out, x, gain, count);
    }
}

static void remember(multipath *self, const char *in, size_t count)
{
    const size_t size = self->item_size;
    if (self->next + count > self->capacity) {
        const size_t kept = self->taps - 1;
        memmove(self->history, self->history + (self->next - kept) * size, kept * size);
        self->next = kept;
    }
    if (in)
        memcpy(self->history + self->next * size, in, count * size);
    else
        memset(self->history + self->next * size, 0, count * size);
    self->next += count;
}

/* `in` is NULL for zeros. */
static size_t process(void *object, const void *const *in, size_t in_count, size_t *consumed,
                      void *const *out, size_t room)
{
    multipath *self = object;
    const size_t size = self->item_size;
    size_t made = 0;
    for (*consumed = 0; *consumed < in_count && made < room;) {
        const size_t wanted = self->to_skip > 0 ? self->to_skip : room - made;
        const size_t count = uwa_min(uwa_min(in_count - *consumed, wanted), CHUNK);
        remember(self, in ? (const char *)in[0] + *consumed * size : NULL, count);
        *consumed += count;
        if (self->to_skip > 0) {
            self->to_skip -= count;
        } else {
            filter(self, count, (char *)out[0] + made * size);
            made += count;
        }
    }
    for (size_t r = 1; r < self->receivers && made > 0; r++)
        memcpy(out[r], out[0], made * size);
    return made;
}

static size_t flush(void *object, void *const *out, size_t room)
{
    multipath *self = object;
    size_t consumed = 0;
    const size_t made = process(self, NULL, self->to_flush, &consumed, out, room);
    self->to_flush -= consumed;
    return made;
}

static uwa_response response(void *object, uint64_t time)
{
    const multipath *self = object;
    return (uwa_response){self->response, 1, self->receivers, 1, self->taps};
}

const uwa_channel_model uwa_multipath_model = {sizeof(multipath), reset, process, flush, response};
