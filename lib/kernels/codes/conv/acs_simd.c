/* The states lie across the lanes, so one frame is as fast as many. */
#include "codes/conv/acs.h"
#include "core/maths.h"
#include "core/vector.h"

enum { TABLE = 4, MOST_IN_REGISTERS = 4 };

/* Constants where a caller can make them so. */
typedef struct {
    size_t vectors; /* in half of the states */
    size_t pairs;
    bool is_symmetric;
} shape;

/* From each pair of values, the costs of its four labels. */
static void make_tables(const int8_t *values, size_t count, int8_t *tables)
{
    const vec_i8 most = vec_i8_splat(UWA_ACS_MAX_COST);
    vec_i32 of_first;
    for (int word = 0; word < VEC_WORDS; word++)
        of_first[word] = 0x01000100 + word % 4 * 0x04040404;
    const vec_i32 of_second = (of_first & 0x0C0C0C0C) + 0x03030202;
    for (size_t i = 0; i < count; i += VEC_BYTES) {
        const vec_i8 value = vec_i8_load(values + i);
        const vec_i8 of_one = vec_i8_max(value, vec_i8_splat(0));
        vec_i8 bits[2];
        vec_i8_zip(vec_u8_min(vec_i8_sub(of_one, value), most), vec_u8_min(of_one, most), bits);
        for (size_t part = 0; part < 2; part++)
            vec_i8_store(tables + 2 * i + part * VEC_BYTES,
                         vec_u8_add(vec_i8_lookup(bits[part], (vec_i8)of_first),
                                    vec_i8_lookup(bits[part], (vec_i8)of_second)));
    }
}

UWA_SPECIALIZED vec_i8 branch_costs(shape size, const int8_t *labels, const int8_t *tables,
                                    size_t branch, size_t vector)
{
    if (size.is_symmetric && branch >= 2)
        branch = 3 - branch;
    labels += (branch * size.pairs * size.vectors + vector) * VEC_BYTES;
    vec_i8 costs = vec_i8_lookup(vec_i8_splat_word(tables), vec_i8_load(labels));
    for (size_t pair = 1; pair < size.pairs; pair++)
        costs =
            vec_u8_add(costs, vec_i8_lookup(vec_i8_splat_word(tables + pair * TABLE),
                                            vec_i8_load(labels + pair * size.vectors * VEC_BYTES)));
    return costs;
}

UWA_SPECIALIZED void step(shape size, const int8_t *restrict labels, const int8_t *restrict tables,
                          const vec_i8 *restrict old, vec_i8 *restrict next,
                          uint8_t *restrict decisions)
{
#pragma GCC unroll 4
    for (size_t v = 0; v < size.vectors; v++) {
        vec_i8 best[2];
        for (size_t w = 0; w < 2; w++) {
            const vec_i8 lower = vec_u8_add(old[v], branch_costs(size, labels, tables, w, v));
            const vec_i8 upper =
                vec_u8_add(old[size.vectors + v], branch_costs(size, labels, tables, 2 + w, v));
            best[w] = vec_u8_min(lower, upper);
            const uint64_t chosen = vec_i8_equal_lanes(best[w], upper);
            memcpy(decisions + (w * size.vectors + v) * VEC_BYTES / 8, &chosen, VEC_BYTES / 8);
        }
        vec_i8_zip(best[0], best[1], next + 2 * v);
    }
}

UWA_SPECIALIZED unsigned run(shape size, const int8_t *labels, const int8_t *tables, size_t steps,
                             vec_i8 *costs, vec_i8 *spare, uint8_t *decisions)
{
    const size_t interval = uwa_acs_interval(size.pairs);
    const size_t table_step = TABLE * size.pairs;
    const size_t decision_step = 2 * size.vectors * VEC_BYTES / 8;
    unsigned taken = 0;
    for (size_t t = 0; t < steps;) {
        const size_t end = uwa_min(t + interval, steps);
        for (; t + 2 <= end; t += 2) {
            step(size, labels, tables + t * table_step, costs, spare,
                 decisions + t * decision_step);
            step(size, labels, tables + (t + 1) * table_step, spare, costs,
                 decisions + (t + 1) * decision_step);
        }
        if (t < end) {
            step(size, labels, tables + t * table_step, costs, spare,
                 decisions + t * decision_step);
            for (size_t v = 0; v < 2 * size.vectors; v++)
                costs[v] = spare[v];
            t++;
        }
        vec_i8 least = costs[0];
        for (size_t v = 1; v < 2 * size.vectors; v++)
            least = vec_u8_min(least, costs[v]);
        least = vec_u8_least(least);
        for (size_t v = 0; v < 2 * size.vectors; v++)
            costs[v] = vec_u8_sub(costs[v], least);
        taken += vec_i8_first(least);
    }
    return taken;
}

UWA_SPECIALIZED unsigned run_in_registers(shape size, const uwa_acs *acs, const int8_t *tables,
                                          size_t steps, uint8_t *decisions)
{
    vec_i8 costs[2 * MOST_IN_REGISTERS];
    vec_i8 spare[2 * MOST_IN_REGISTERS];
    for (size_t v = 0; v < 2 * size.vectors; v++)
        costs[v] = ((const vec_i8 *)acs->costs)[v];
    const unsigned taken = run(size, acs->labels, tables, steps, costs, spare, decisions);
    for (size_t v = 0; v < 2 * size.vectors; v++)
        ((vec_i8 *)acs->costs)[v] = costs[v];
    return taken;
}

unsigned UWA_SIMD(uwa_acs)(const uwa_acs *acs, const int8_t *values, size_t steps,
                           uint8_t *decisions)
{
    const shape size = {acs->half / VEC_BYTES, acs->pairs, acs->is_symmetric};
    int8_t tables[UWA_ACS_MAX_STEPS * UWA_ACS_MAX_PAIRS * TABLE];
    make_tables(values, 2 * size.pairs * steps, tables);
    if (size.vectors == 1 && size.pairs == 1)
        return size.is_symmetric
                   ? run_in_registers((shape){1, 1, true}, acs, tables, steps, decisions)
                   : run_in_registers((shape){1, 1, false}, acs, tables, steps, decisions);
    if (size.vectors == 1)
        return run_in_registers((shape){1, size.pairs, false}, acs, tables, steps, decisions);
    if (size.vectors == 2 && size.pairs == 1 && size.is_symmetric)
        return run_in_registers((shape){2, 1, true}, acs, tables, steps, decisions);
    if (size.vectors == 4 && size.pairs == 1 && size.is_symmetric)
        return run_in_registers((shape){4, 1, true}, acs, tables, steps, decisions);
    if (size.pairs == 1)
        return run((shape){size.vectors, 1, false}, acs->labels, tables, steps,
                   (vec_i8 *)acs->costs, (vec_i8 *)acs->spare, decisions);
    return run((shape){size.vectors, size.pairs, false}, acs->labels, tables, steps,
               (vec_i8 *)acs->costs, (vec_i8 *)acs->spare, decisions);
}
