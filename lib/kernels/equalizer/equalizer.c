#include "equalizer/equalizer.h"

#include "core/error.h"
#include "core/maths.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/framing.h>

enum { MAX_RECEIVERS = 64 };

struct uwa_equalizer {
    uwa_pool pool;
    const uwa_equalizer_family *family;
    void *self;
    uwa_equalizer_info info;
    size_t blocks;

    bool loaded;
    uwa_constellation constellation;
    uint32_t *unknown_place; /* [symbols]: the places of the unknown symbols, in order */
    size_t *unknown_start;   /* [blocks + 1]: each block's first entry there */
    uwa_complex *mean;       /* [symbols] */
    uwa_complex *estimate;   /* [block] */
    uwa_complex *packed;     /* [block]: a value for each unknown symbol of a block */
    float *variance, *llr;   /* [block], [block][bits] */
};

size_t uwa_burst_samples(const uwa_burst_shape *shape)
{
    const size_t per_symbol = uwa_max(shape->samples_per_symbol, 1);
    return shape->block ? per_symbol * shape->symbols
                        : per_symbol * (shape->symbols - 1) + shape->taps;
}

float uwa_noise_precision(float noise_power, double response_energy)
{
    const double power = fmax(noise_power, 1e-6 * response_energy);
    return response_energy > 0 && power > 1e-30 ? (float)(1 / power) : 0;
}

static uwa_status check_shape(const uwa_burst_shape *shape, uwa_error *error)
{
    if (shape->symbols < 1 || shape->symbols > UWA_MAX_FRAME_SYMBOLS || shape->taps < 1 ||
        shape->taps > UWA_MAX_FRAME_SYMBOLS)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a burst has 1 to %d symbols and taps, not %zu symbols and %zu taps",
                        UWA_MAX_FRAME_SYMBOLS, shape->symbols, shape->taps);
    if (shape->block && shape->symbols % shape->block)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "%zu symbols are not whole blocks of %zu",
                        shape->symbols, shape->block);
    if (shape->samples_per_symbol > 2 || shape->receivers > MAX_RECEIVERS)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "an equalizer takes 1 or 2 samples per symbol, from at most %d receivers",
                        MAX_RECEIVERS);
    if (shape->transmitters > 1)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED, "an equalizer takes one transmitter, not %zu",
                        shape->transmitters);
    return UWA_OK;
}

static long length_or_none(const uwa_value *value)
{
    return value->given ? (long)value->number : -1;
}

static uwa_status init(uwa_equalizer *equalizer, const uwa_equalizer_family *family,
                       const uwa_spec *spec, uwa_burst_shape shape, uwa_error *error)
{
    UWA_TRY(check_shape(&shape, error));
    shape.samples_per_symbol = uwa_max(shape.samples_per_symbol, 1);
    shape.receivers = uwa_max(shape.receivers, 1);
    shape.transmitters = 1;
    uwa_pool *pool = &equalizer->pool;
    const size_t block = uwa_block_symbols(&shape);
    equalizer->info =
        (uwa_equalizer_info){.spec = uwa_spec_print(spec, pool),
                             .shape = shape,
                             .passes = 1,
                             .block = length_or_none(&spec->values[UWA_PARAM_BLOCK]),
                             .prefix = length_or_none(&spec->values[UWA_PARAM_PREFIX]),
                             .interleave = spec->values[UWA_PARAM_INTERLEAVE].number != 0};
    equalizer->blocks = shape.symbols / block;
    equalizer->unknown_place = UWA_NEW(pool, uint32_t, shape.symbols);
    equalizer->unknown_start = UWA_NEW(pool, size_t, equalizer->blocks + 1);
    equalizer->mean = UWA_NEW(pool, uwa_complex, shape.symbols);
    equalizer->estimate = UWA_NEW(pool, uwa_complex, block);
    equalizer->packed = UWA_NEW(pool, uwa_complex, block);
    equalizer->variance = UWA_NEW(pool, float, block);
    equalizer->llr = UWA_NEW(pool, float, block *UWA_MAX_BITS_PER_SYMBOL);
    equalizer->family = family;
    equalizer->self = uwa_pool_alloc(pool, 1, family->size);
    if (!pool->failed)
        family->init(equalizer->self, spec, pool, &equalizer->info);
    return pool->failed ? UWA_OUT_OF_MEMORY(error) : UWA_OK;
}

uwa_status uwa_equalizer_open(uwa_equalizer **equalizer, const uwa_equalizer_family *family,
                              const uwa_spec *spec, const uwa_burst_shape *shape, uwa_error *error)
{
    uwa_equalizer *self = calloc(1, sizeof *self);
    const uwa_status status =
        self ? init(self, family, spec, *shape, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_equalizer_destroy(self);
    *equalizer = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_equalizer_destroy(uwa_equalizer *equalizer)
{
    if (!equalizer)
        return;
    if (equalizer->self && equalizer->family->release)
        equalizer->family->release(equalizer->self);
    uwa_pool_release(&equalizer->pool);
    free(equalizer);
}

const uwa_equalizer_info *uwa_equalizer_get_info(const uwa_equalizer *equalizer)
{
    return &equalizer->info;
}

void uwa_equalizer_reset(uwa_equalizer *equalizer)
{
    equalizer->loaded = false;
    if (equalizer->family->reset)
        equalizer->family->reset(equalizer->self);
}

static uwa_status check_burst(const uwa_equalizer *equalizer, const uwa_burst *burst,
                              uwa_error *error)
{
    const uwa_burst_shape *shape = &equalizer->info.shape;
    const uwa_response *response = &burst->response;
    if (!response->values || response->receivers != shape->receivers || response->transmitters != 1)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "the equalizer needs a response from one transmitter to %zu receivers",
                        shape->receivers);
    if (response->taps < 1 || response->taps > shape->taps)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the response must have 1 to %zu taps, not %zu",
                        shape->taps, response->taps);
    if (response->segments != 1 && response->segments != equalizer->blocks &&
        !(equalizer->info.follows_samples && response->segments == uwa_burst_samples(shape)))
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED,
                        "the response has %zu segments: give one, or one for each block",
                        response->segments);
    if (!isfinite(
            uwa_energy(response->values, response->segments * shape->receivers * response->taps)))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the response must be finite");
    for (size_t r = 0; r < shape->receivers; r++)
        if (!(burst->noise_power[r] >= 0))
            return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "the noise power must be 0 or more, not %g",
                            burst->noise_power[r]);
    return UWA_OK;
}

uwa_status uwa_equalizer_load(uwa_equalizer *equalizer, const uwa_burst *burst, uwa_error *error)
{
    UWA_TRY(check_burst(equalizer, burst, error));
    const uwa_burst_shape *shape = &equalizer->info.shape;
    const size_t symbols = uwa_block_symbols(shape);
    const size_t samples = uwa_burst_samples(shape) / equalizer->blocks;
    const size_t size = shape->receivers * burst->response.taps;
    const size_t stride = burst->response.segments / equalizer->blocks * size;
    size_t unknown = 0;
    for (size_t b = 0; b < equalizer->blocks; b++) {
        for (size_t place = b * symbols; place < (b + 1) * symbols; place++)
            if (burst->known && burst->known[place])
                equalizer->mean[place] = burst->known_values[place];
            else
                equalizer->unknown_place[unknown++] = (uint32_t)place;
        equalizer->unknown_start[b + 1] = unknown;
        const uwa_block block = {b,
                                 symbols,
                                 b * samples,
                                 samples,
                                 burst->response.values + b * stride,
                                 stride > size ? size : 0};
        equalizer->family->load(equalizer->self, burst, &block);
    }
    equalizer->constellation = *burst->constellation;
    equalizer->loaded = true;
    return UWA_OK;
}

/* Sets the means of `count` unknown symbols, and returns the mean variance where they lie. */
static float take_priors(uwa_equalizer *equalizer, const uint32_t *places, size_t count,
                         const float *prior)
{
    const uwa_constellation *constellation = &equalizer->constellation;
    double variance = 0;
    if (prior) {
        uwa_soft_map(constellation, prior, count, equalizer->packed, equalizer->variance);
        for (size_t i = 0; i < count; i++) {
            equalizer->mean[places[i]] = equalizer->packed[i];
            variance += equalizer->variance[i];
        }
    } else {
        const float undecided[UWA_MAX_BITS_PER_SYMBOL] = {0};
        uwa_soft_map(constellation, undecided, 1, equalizer->packed, equalizer->variance);
        for (size_t i = 0; i < count; i++)
            equalizer->mean[places[i]] = equalizer->packed[0];
        variance = (double)count * equalizer->variance[0];
    }
    /* Pilots among the data lower the interference; training before it does not. */
    return (float)(variance / (places[count - 1] - places[0] + 1));
}

static float pass_block(uwa_equalizer *equalizer, size_t block, const float *all_priors,
                        const uwa_equalized *result)
{
    const uwa_constellation *constellation = &equalizer->constellation;
    const size_t first = equalizer->unknown_start[block];
    const size_t count = equalizer->unknown_start[block + 1] - first;
    const size_t origin = block * uwa_block_symbols(&equalizer->info.shape);
    const uint32_t *places = equalizer->unknown_place + first;
    const float *prior = all_priors ? all_priors + first * constellation->bits : NULL;
    if (count == 0)
        return 0;

    const float variance = take_priors(equalizer, places, count, prior);
    const float error = equalizer->family->estimate(
        equalizer->self, block, equalizer->mean + origin, variance, equalizer->estimate);
    uwa_complex *symbols = result->symbols ? result->symbols + first : equalizer->packed;
    float *llr =
        result->extrinsic ? result->extrinsic + first * constellation->bits : equalizer->llr;
    for (size_t i = 0; i < count; i++)
        symbols[i] = equalizer->estimate[places[i] - origin];
    const float *errors =
        equalizer->family->errors ? equalizer->family->errors(equalizer->self) : NULL;
    const size_t run = errors ? 1 : count;
    for (size_t i = 0; i < count; i += run)
        uwa_demap(constellation, symbols + i, run, NULL,
                  errors ? errors[places[i] - origin] : error,
                  prior ? prior + i * constellation->bits : NULL, llr + i * constellation->bits);
    if (result->soft_symbols) {
        for (size_t i = 0; i < count * constellation->bits; i++)
            equalizer->llr[i] = llr[i] + (prior ? uwa_saturate(prior[i], UWA_LLR_CERTAIN) : 0);
        uwa_soft_map(constellation, equalizer->llr, count, result->soft_symbols + first,
                     equalizer->variance);
    }
    return error;
}

uwa_status uwa_equalizer_pass(uwa_equalizer *equalizer, const float *prior, uwa_equalized *result,
                              uwa_error *error)
{
    if (!equalizer->loaded)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "load a burst before making a pass");
    const size_t *start = equalizer->unknown_start;
    double error_energy = 0;
    for (size_t b = 0; b < equalizer->blocks; b++)
        error_energy += pass_block(equalizer, b, prior, result) * (double)(start[b + 1] - start[b]);
    result->error = (float)(error_energy / (double)uwa_max(start[equalizer->blocks], 1));
    return UWA_OK;
}
