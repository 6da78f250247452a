/*
 * Band-limited interpolation: a polyphase table of the kernel, read between its rows linearly
 * (Smith and Gossett, "A Flexible Sampling-Rate Conversion Method").
 */
#include "core/dot.h"
#include "core/error.h"
#include "core/filter.h"
#include "core/maths.h"
#include "core/pool.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/resampler.h>

enum { PHASES = 192, MAX_HALF_WIDTH = 4096, MAX_RATIO = 1024 };

struct uwa_resampler {
    uwa_pool pool;
    size_t width;        /* inputs under the kernel */
    uwa_complex *table;  /* [PHASES + 1][width], real: see uwa_dot() */
    uwa_complex *window; /* [2 * width]: a ring, stored twice so that it reads straight */
    size_t oldest;       /* where the ring starts */
    size_t needed;       /* inputs still to take before the next output */
    double fraction;     /* of an input sample, in the next output's time */
    double step;         /* inputs per output */
};

static double low_pass(double time, const void *context)
{
    const uwa_resampler_config *config = context;
    const double bandwidth = config->passband + config->stopband;
    return bandwidth * uwa_sinc(bandwidth * time) *
           uwa_kaiser_window(time / (double)config->half_width);
}

static uwa_status choose_kernel(uwa_resampler_config *design, uwa_error *error)
{
    if (!design->kernel) {
        if (!(design->passband > 0 && design->stopband > design->passband && design->stopband <= 1))
            return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                            "a resampler needs 0 < passband < stopband <= 1");
        const double half_width = uwa_kaiser_half_width(design->stopband - design->passband);
        design->half_width = (size_t)ceil(fmin(half_width, MAX_HALF_WIDTH + 1));
        design->kernel = low_pass;
        design->context = design;
    }
    if (design->half_width < 1 || design->half_width > MAX_HALF_WIDTH)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a resampler's kernel must reach 1 to %d samples: widen its transition",
                        MAX_HALF_WIDTH);
    return UWA_OK;
}

static uwa_status init(uwa_resampler *self, uwa_resampler_config design, uwa_error *error)
{
    UWA_TRY(uwa_resampler_set_ratio(self, design.ratio, error));
    UWA_TRY(choose_kernel(&design, error));
    self->width = 2 * design.half_width;
    self->table = UWA_NEW(&self->pool, uwa_complex, (PHASES + 1) * self->width);
    self->window = UWA_NEW(&self->pool, uwa_complex, 2 * self->width);
    if (self->pool.failed)
        return UWA_OUT_OF_MEMORY(error);
    for (size_t phase = 0; phase <= PHASES; phase++)
        for (size_t i = 0; i < self->width; i++) {
            const double time = (double)phase / PHASES + (double)design.half_width - 1 - (double)i;
            self->table[phase * self->width + i] = (float)design.kernel(time, design.context);
        }
    uwa_resampler_reset(self, 0);
    return UWA_OK;
}

uwa_status uwa_resampler_create(uwa_resampler **resampler, const uwa_resampler_config *config,
                                uwa_error *error)
{
    uwa_resampler *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, *config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_resampler_destroy(self);
    *resampler = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_resampler_destroy(uwa_resampler *resampler)
{
    if (resampler)
        uwa_pool_release(&resampler->pool);
    free(resampler);
}

void uwa_resampler_reset(uwa_resampler *resampler, double time)
{
    const double start = fmax(time, 0);
    memset(resampler->window, 0, 2 * resampler->width * sizeof *resampler->window);
    resampler->oldest = 0;
    resampler->needed = (size_t)start + resampler->width / 2 + 1;
    resampler->fraction = start - floor(start);
}

uwa_status uwa_resampler_set_ratio(uwa_resampler *resampler, double ratio, uwa_error *error)
{
    if (!(ratio >= 1.0 / MAX_RATIO && ratio <= MAX_RATIO))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a resampler's ratio must be from 1/%d to %d, not %g", MAX_RATIO, MAX_RATIO,
                        ratio);
    resampler->step = 1.0 / ratio;
    return UWA_OK;
}

size_t uwa_resampler_lookahead(const uwa_resampler *resampler)
{
    return resampler->width / 2;
}

static uwa_complex filter_with_row(const uwa_resampler *self, size_t row)
{
    return uwa_dot(self->window + self->oldest, self->table + row * self->width, self->width);
}

static uwa_complex interpolate(const uwa_resampler *self)
{
    const double place = self->fraction * PHASES;
    const size_t row = uwa_min((size_t)place, PHASES - 1);
    const float between = (float)(place - (double)row);
    const uwa_complex value = filter_with_row(self, row);
    return between == 0 ? value : value + between * (filter_with_row(self, row + 1) - value);
}

size_t uwa_resampler_process(uwa_resampler *resampler, const uwa_complex *in, size_t in_count,
                             size_t *consumed, uwa_complex *out, size_t room)
{
    uwa_resampler *self = resampler;
    size_t taken = 0;
    size_t made = 0;
    while (made < room) {
        for (; self->needed > 0 && taken < in_count; self->needed--, taken++) {
            const uwa_complex sample = in ? in[taken] : 0;
            self->window[self->oldest] = self->window[self->oldest + self->width] = sample;
            self->oldest = self->oldest + 1 == self->width ? 0 : self->oldest + 1;
        }
        if (self->needed > 0)
            break;
        out[made++] = interpolate(self);
        self->fraction += self->step;
        self->needed = (size_t)self->fraction;
        self->fraction -= (double)self->needed;
    }
    *consumed = taken;
    return made;
}
