/*
 * The decoder of minsum.c, with a layer's z checks across the lanes. The parallelism is inside the
 * frame, so one frame needs no batch.
 *
 * No lanes are shuffled. A column's posteriors stay in the order of the layer that wrote them last,
 * and their first vector is stored again at their end. Any cyclic shift is then unaligned loads.
 */
#include "codes/ldpc/minsum.h"
#include "core/maths.h"
#include "core/prefetch.h"
#include "core/vector.h"

#include <string.h>

/* A column is read from one slot and written to another; with an odd degree it needs a third.
 * With a degree of 1 it is never shifted, so it stays in one. */
enum { SLOTS_PER_COLUMN = 3 };
enum { LINES = 3 }; /* of the next frame, for each layer */

/* Where a column lies among the slots, and the shift of the layer that wrote it. */
typedef struct {
    uint32_t offset;
    size_t shift;
} place;

typedef struct {
    uwa_ldpc_matrix matrix;
    size_t vectors; /* per layer */
    int8_t *slots;
    uint32_t *targets; /* [circulants]: where each writes its column */
    /* In the order of the messages: where each vector is read, and where once the iteration has
     * ended. */
    uint32_t *sources, *settled;
    place *homes;  /* [columns]: where each rests between iterations */
    int8_t *zeros; /* a new frame's messages */
} schedule;

/* One vector of a layer's checks. */
typedef struct {
    int8_t *slots, *first_lanes; /* the second is where this vector starts in slot 0 */
    const uint32_t *sources, *targets;
    const int8_t *old_messages;
    int8_t *messages;
    size_t old_mask; /* 0 while the old messages are the zeros, which do not move on */
    size_t z;
} checks;

/* `visits` is scratch for each column, and starts zeroed. */
static void choose_targets(schedule *self, size_t slot_size, size_t *visits)
{
    const uwa_ldpc_circulant *circulants = self->matrix.circulants;
    const size_t count = uwa_ldpc_circulant_count(&self->matrix);
    for (size_t c = 0; c < count; c++) {
        const size_t column = circulants[c].column;
        self->targets[c] =
            (uint32_t)((visits[column]++ % 2 * self->matrix.columns + column) * slot_size);
    }
    for (size_t c = count; c-- > 0;) {
        const size_t column = circulants[c].column;
        if (visits[column] == 0)
            continue;
        if (visits[column] % 2 && visits[column] > 1)
            self->targets[c] = (uint32_t)((2 * self->matrix.columns + column) * slot_size);
        self->homes[column] = (place){self->targets[c], circulants[c].shift};
        visits[column] = 0;
    }
}

static uint32_t source_of(place column, size_t shift, size_t vector, size_t z)
{
    return column.offset + (uint32_t)((shift + z - column.shift + vector * VEC_BYTES) % z);
}

/* `latest` is scratch for each column. */
static void choose_sources(schedule *self, place *latest)
{
    const uwa_ldpc_matrix *matrix = &self->matrix;
    const uwa_ldpc_circulant *circulants = matrix->circulants;
    memcpy(latest, self->homes, matrix->columns * sizeof *latest);
    for (size_t layer = 0, i = 0; layer < matrix->layers; layer++) {
        const size_t first = matrix->layer_start[layer];
        const size_t end = matrix->layer_start[layer + 1];
        for (size_t v = self->vectors; v-- > 0;)
            for (size_t c = first; c < end; c++, i++) {
                const size_t column = circulants[c].column;
                self->sources[i] = source_of(latest[column], circulants[c].shift, v, matrix->z);
                self->settled[i] =
                    source_of(self->homes[column], circulants[c].shift, v, matrix->z);
            }
        for (size_t c = first; c < end; c++)
            latest[circulants[c].column] = (place){self->targets[c], circulants[c].shift};
    }
}

static void *prepare(const uwa_ldpc_matrix *matrix, uwa_pool *pool, size_t *message_bytes)
{
    const size_t vectors = uwa_divide_up(matrix->z, VEC_BYTES);
    const size_t slot_size = (vectors + 1) * VEC_BYTES;
    const size_t count = uwa_ldpc_circulant_count(matrix);
    schedule *self = UWA_NEW(pool, schedule, 1);
    size_t *visits = UWA_NEW(pool, size_t, matrix->columns);
    place *latest = UWA_NEW(pool, place, matrix->columns);
    const schedule made = {
        .matrix = *matrix,
        .vectors = vectors,
        .slots = UWA_NEW(pool, int8_t, slot_size * SLOTS_PER_COLUMN * matrix->columns),
        .targets = UWA_NEW(pool, uint32_t, count),
        .sources = UWA_NEW(pool, uint32_t, count * vectors),
        .settled = UWA_NEW(pool, uint32_t, count * vectors),
        .homes = UWA_NEW(pool, place, matrix->columns),
        .zeros = UWA_NEW(pool, int8_t, (size_t)UWA_LDPC_MAX_DEGREE * VEC_BYTES)};
    *message_bytes = count * vectors * VEC_BYTES;
    if (pool->failed)
        return NULL;
    *self = made;
    choose_targets(self, slot_size, visits);
    choose_sources(self, latest);
    return self;
}

UWA_SPECIALIZED vec_i8 read_in(const checks *at, size_t i)
{
    return vec_i8_sub(vec_i8_load(at->slots + at->sources[i]),
                      vec_i8_load(at->old_messages + i * VEC_BYTES));
}

/* `reply` has the sign of all the check's bits, and so of this one too. */
UWA_SPECIALIZED void write_back(const checks *at, size_t i, bool is_first, vec_i8 to_check,
                                vec_i8 reply)
{
    const vec_i8 updated = vec_i8_add(to_check, vec_i8_negate_where(reply, to_check));
    int8_t *target = at->first_lanes + at->targets[i];
    vec_i8_store(at->messages + i * VEC_BYTES, vec_i8_wrapping_sub(updated, to_check));
    vec_i8_store(target, updated);
    if (is_first)
        vec_i8_store(target + at->z, updated);
}

/* Inlined with a constant degree, the loops unroll and `to_check` stays in registers. */
UWA_SPECIALIZED void update_by_min_sum(const checks *at, size_t degree, bool is_first)
{
    vec_i8 to_check[UWA_LDPC_MAX_DEGREE];
    const vec_i8 limit = vec_i8_splat(UWA_MINSUM_LIMIT);
    vec_i8 min1 = limit;
    vec_i8 min2 = limit;
    vec_i8 signs = vec_i8_splat(0);
#pragma GCC unroll 10
    for (size_t i = 0; i < degree; i++) {
        to_check[i] = read_in(at, i);
        const vec_i8 magnitude = vec_i8_abs(to_check[i]);
        if (i > 0)
            min2 = vec_u8_min(min2, vec_u8_max(min1, magnitude));
        min1 = i > 0 ? vec_u8_min(min1, magnitude) : magnitude;
        signs = vec_i8_xor(signs, to_check[i]);
    }
    const vec_i8 offset = vec_i8_splat(UWA_MINSUM_OFFSET);
    const vec_i8 for_min1 = vec_i8_negate_where(vec_u8_sub(min2, offset), signs);
    const vec_i8 for_others =
        vec_i8_negate_where(vec_u8_sub(vec_u8_min(min1, limit), offset), signs);
#pragma GCC unroll 10
    for (size_t i = 0; i < degree; i++) {
        const vec_i8 reply = vec_i8_if_equal(vec_i8_abs(to_check[i]), min1, for_min1, for_others);
        write_back(at, i, is_first, to_check[i], reply);
    }
}

static inline vec_i8 box_plus(vec_i8 a, vec_i8 b)
{
    const vec_i8 table = vec_i8_splat_table(uwa_spa_correction);
    const vec_i8 last = vec_i8_splat(UWA_CORRECTIONS - 1);
    const vec_i8 least = vec_u8_min(a, b);
    const vec_i8 for_sum = vec_i8_lookup(table, vec_u8_min(vec_u8_add(a, b), last));
    const vec_i8 for_difference =
        vec_i8_lookup(table, vec_u8_min(vec_u8_sub(vec_u8_max(a, b), least), last));
    return vec_u8_sub(vec_u8_add(least, for_sum), for_difference);
}

UWA_SPECIALIZED void update_by_sum_product(const checks *at, size_t degree, bool is_first)
{
    const vec_i8 most = vec_i8_splat(UWA_SPA_LIMIT);
    vec_i8 to_check[UWA_LDPC_MAX_DEGREE];
    vec_i8 of_earlier[UWA_LDPC_MAX_DEGREE];
    vec_i8 signs = vec_i8_splat(0);
    vec_i8 so_far = most;
#pragma GCC unroll 10
    for (size_t i = 0; i < degree; i++) {
        to_check[i] = read_in(at, i);
        const vec_i8 magnitude = vec_u8_min(vec_i8_abs(to_check[i]), most);
        of_earlier[i] = so_far;
        so_far = i > 0 ? box_plus(so_far, magnitude) : magnitude;
        signs = vec_i8_xor(signs, to_check[i]);
    }
#pragma GCC unroll 10
    for (size_t done = 0; done < degree; done++) {
        const size_t i = degree - 1 - done;
        const vec_i8 magnitude = vec_u8_min(vec_i8_abs(to_check[i]), most);
        const vec_i8 reply = done == 0 ? of_earlier[i]
                             : i == 0  ? so_far
                                       : box_plus(of_earlier[i], so_far);
        so_far = done > 0 ? box_plus(so_far, magnitude) : magnitude;
        write_back(at, i, is_first, to_check[i], vec_i8_negate_where(reply, signs));
    }
}

/* It leaves *at on the next vector. */
UWA_SPECIALIZED void update_checks(checks *at, size_t degree, bool is_first, bool sum_product)
{
    if (sum_product)
        update_by_sum_product(at, degree, is_first);
    else
        update_by_min_sum(at, degree, is_first);
    at->sources += degree;
    at->messages += degree * VEC_BYTES;
    at->old_messages += degree * VEC_BYTES & at->old_mask;
}

/* Last vector first: its lanes past z spill into the copy, which vector 0 then repairs. */
UWA_SPECIALIZED void update_layer(checks *at, size_t vectors, size_t degree, bool sum_product)
{
    for (at->first_lanes = at->slots + (vectors - 1) * VEC_BYTES; at->first_lanes != at->slots;
         at->first_lanes -= VEC_BYTES)
        update_checks(at, degree, false, sum_product);
    update_checks(at, degree, true, sum_product);
    at->targets += degree;
}

#define LAYER_OF(degree)                                                                           \
    case degree:                                                                                   \
        update_layer(&at, vectors, degree, sum_product);                                           \
        break

UWA_SPECIALIZED void update_all_layers(const schedule *self, int8_t *messages, bool is_new,
                                       uintptr_t upcoming, bool sum_product)
{
    const size_t vectors = self->vectors;
    checks at = {.slots = self->slots,
                 .sources = self->sources,
                 .targets = self->targets,
                 .old_messages = is_new ? self->zeros : messages,
                 .old_mask = is_new ? 0 : SIZE_MAX,
                 .z = self->matrix.z};
    at.messages = messages;
    for (size_t layer = 0; layer < self->matrix.layers; layer++) {
        const size_t degree = self->matrix.layer_start[layer + 1] - self->matrix.layer_start[layer];
        for (size_t line = 0; line < LINES; line++)
            uwa_prefetch(upcoming + (layer * LINES + line) * UWA_CACHE_LINE);
        switch (degree) {
            LAYER_OF(3);
            LAYER_OF(4);
            LAYER_OF(5);
            LAYER_OF(6);
            LAYER_OF(7);
            LAYER_OF(8);
            LAYER_OF(9);
            LAYER_OF(10);
        default:
            update_layer(&at, vectors, degree, sum_product);
        }
    }
}

/* Which frames are right, given the lanes of a vector that are wrong. */
static unsigned frames_without(uint64_t wrong, const schedule *self, size_t vector, bool is_pair)
{
    const uint64_t own = is_pair ? 0x5555555555555555u : UINT64_MAX;
    const size_t lanes = uwa_min(self->matrix.z - vector * VEC_BYTES, VEC_BYTES);
    wrong &= lanes < 64 ? ((uint64_t)1 << lanes) - 1 : UINT64_MAX;
    return (unsigned)!(wrong & own) | (unsigned)!(wrong & ~own) << 1;
}

/* Which of the frames that are asked about are codewords, with no bit left undecided. */
static unsigned find_valid(const schedule *self, const uwa_minsum_job *job)
{
    const uwa_ldpc_matrix *matrix = &self->matrix;
    const uint32_t *settled = self->settled;
    unsigned valid = job->asked;
    for (size_t layer = 0; valid && layer < matrix->layers; layer++)
        for (size_t v = self->vectors; v-- > 0;) {
            vec_i8 signs = vec_i8_splat(0);
            for (size_t c = matrix->layer_start[layer]; c < matrix->layer_start[layer + 1]; c++)
                signs = vec_i8_xor(signs, vec_i8_load(self->slots + *settled++));
            valid &= frames_without(vec_i8_negative_lanes(signs), self, v, job->is_pair);
        }
    for (size_t v = 0; valid && v < self->vectors; v++) {
        vec_i8 least = vec_i8_splat(1);
        for (size_t column = 0; column < matrix->columns; column++)
            least = vec_u8_min(
                least, vec_i8_load(self->slots + self->homes[column].offset + v * VEC_BYTES));
        valid &= frames_without(vec_i8_equal_lanes(least, vec_i8_splat(0)), self, v, job->is_pair);
    }
    return valid;
}

/* to[i] = from[(shift + i) mod z], where a vector past the end of either is at hand. */
static void rotate(const int8_t *from, size_t shift, size_t z, int8_t *to)
{
    for (size_t i = 0; i < z - shift; i += VEC_BYTES)
        vec_i8_store(to + i, vec_i8_load(from + shift + i));
    for (size_t i = 0; i < shift; i += VEC_BYTES)
        vec_i8_store(to + z - shift + i, vec_i8_load(from + i));
}

static void bring_in(const schedule *self, const int8_t *posterior)
{
    const size_t z = self->matrix.z;
    for (size_t column = 0; column < self->matrix.columns; column++)
        rotate(posterior + column * z, self->homes[column].shift, z,
               self->slots + self->homes[column].offset);
    for (size_t column = 0; column < self->matrix.columns; column++) {
        int8_t *home = self->slots + self->homes[column].offset;
        vec_i8_store(home + z, vec_i8_load(home));
    }
}

static void bring_out(const schedule *self, int8_t *posterior)
{
    const size_t z = self->matrix.z;
    for (size_t column = 0; column < self->matrix.columns; column++)
        rotate(self->slots + self->homes[column].offset, z - self->homes[column].shift, z,
               posterior + column * z);
}

static uwa_minsum_outcome iterate(void *prepared, const uwa_minsum_job *job)
{
    const schedule *self = prepared;
    const size_t ahead = self->matrix.layers * LINES * UWA_CACHE_LINE;
    uwa_minsum_outcome outcome = {0, 0};
    bring_in(self, job->start);
    while (!outcome.valid && outcome.iterations < job->max_iterations) {
        const uintptr_t upcoming = job->upcoming + outcome.iterations * ahead;
        const bool is_new = job->is_new && outcome.iterations == 0;
        if (job->sum_product)
            update_all_layers(self, job->messages, is_new, upcoming, true);
        else
            update_all_layers(self, job->messages, is_new, upcoming, false);
        if (++outcome.iterations == job->max_iterations || job->stop_early)
            outcome.valid = find_valid(self, job);
    }
    bring_out(self, job->posterior);
    return outcome;
}

const uwa_minsum_kernels UWA_SIMD(uwa_minsum) = {prepare, iterate};
