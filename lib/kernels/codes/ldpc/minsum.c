/*
 * Layered offset min-sum decoding in 8 bits, one check at a time.
 *
 * Hocevar, "A Reduced Complexity Decoder Architecture via Layered Decoding of LDPC Codes";
 * Chen, Dholakia, Eleftheriou, Fossorier and Hu, "Reduced-Complexity Decoding of LDPC Codes".
 *
 * A bit's posterior is its channel value plus one message from each of its checks. A check takes
 * its old messages out, and tells each bit: the product of the other bits' signs, times the least
 * of their magnitudes, within a limit and less an offset. For sum-product the magnitudes are joined
 * instead by
 *
 *   a [+] b = min(a, b) + ln(1 + e^-(a + b)) - ln(1 + e^-|a - b|)
 *
 * from both ends, with a table for the logarithms.
 */
#include "codes/ldpc/minsum.h"

#include "core/maths.h"

#include <stdlib.h>
#include <string.h>

static void *prepare(const uwa_ldpc_matrix *matrix, uwa_pool *pool, size_t *message_bytes)
{
    *message_bytes = uwa_ldpc_circulant_count(matrix) * matrix->z;
    return uwa_pool_copy(pool, matrix, 1, sizeof *matrix);
}

static int saturate(int value)
{
    return value > INT8_MAX ? INT8_MAX : value < INT8_MIN ? INT8_MIN : value;
}

static int lesser(int a, int b)
{
    return a < b ? a : b;
}

static int greater(int a, int b)
{
    return a > b ? a : b;
}

/* Lists the bits of one check of a layer, and returns how many there are. */
static size_t list_bits(const uwa_ldpc_matrix *matrix, size_t layer, size_t check, size_t *bits)
{
    size_t degree = 0;
    for (size_t c = matrix->layer_start[layer]; c < matrix->layer_start[layer + 1]; c++) {
        const size_t position = check + matrix->circulants[c].shift;
        bits[degree++] = matrix->circulants[c].column * matrix->z +
                         (position < matrix->z ? position : position - matrix->z);
    }
    return degree;
}

static int box_plus(int a, int b)
{
    return greater(lesser(a, b) + uwa_spa_correction[lesser(a + b, UWA_CORRECTIONS - 1)] -
                       uwa_spa_correction[lesser(abs(a - b), UWA_CORRECTIONS - 1)],
                   0);
}

/* Each bit's reply from the magnitudes of all the others. */
static void join_others(const int *to_check, size_t degree, int *replies)
{
    int so_far = 0;
    for (size_t i = 0; i < degree; i++) {
        const int magnitude = lesser(abs(to_check[i]), UWA_SPA_LIMIT);
        replies[i] = so_far;
        so_far = i > 0 ? box_plus(so_far, magnitude) : magnitude;
    }
    for (size_t i = degree; i-- > 0;) {
        const int magnitude = lesser(abs(to_check[i]), UWA_SPA_LIMIT);
        if (i + 1 < degree)
            replies[i] = i > 0 ? box_plus(replies[i], so_far) : so_far;
        so_far = i + 1 < degree ? box_plus(so_far, magnitude) : magnitude;
    }
}

static void update_check(int8_t *posterior, const size_t *bits, int8_t *messages, size_t degree,
                         bool sum_product)
{
    int to_check[UWA_LDPC_MAX_DEGREE];
    int replies[UWA_LDPC_MAX_DEGREE];
    int min1 = UWA_MINSUM_LIMIT;
    int min2 = UWA_MINSUM_LIMIT;
    bool odd = false;
    for (size_t i = 0; i < degree; i++) {
        to_check[i] = saturate(posterior[bits[i]] - messages[i]);
        min2 = lesser(min2, greater(min1, abs(to_check[i])));
        min1 = lesser(min1, abs(to_check[i]));
        odd ^= to_check[i] < 0;
    }
    if (sum_product)
        join_others(to_check, degree, replies);
    for (size_t i = 0; i < degree; i++) {
        const int min_other = abs(to_check[i]) == min1 ? min2 : min1;
        const int magnitude = sum_product ? replies[i] : greater(min_other - UWA_MINSUM_OFFSET, 0);
        const int sign = 1 - 2 * (odd ^ (to_check[i] < 0));
        const int updated = saturate(to_check[i] + sign * magnitude);
        posterior[bits[i]] = (int8_t)updated;
        /* Keep only what the posterior took in. Taking out more later would make an error floor. */
        messages[i] = (int8_t)(updated - to_check[i]);
    }
}

/* A posterior of 0 is undecided, so that silence does not pass for the all-zero codeword. */
static bool is_codeword(const uwa_ldpc_matrix *matrix, const int8_t *posterior)
{
    size_t bits[UWA_LDPC_MAX_DEGREE];
    for (size_t layer = 0; layer < matrix->layers; layer++)
        for (size_t check = 0; check < matrix->z; check++) {
            const size_t degree = list_bits(matrix, layer, check, bits);
            bool odd = false;
            for (size_t i = 0; i < degree; i++)
                odd ^= posterior[bits[i]] < 0;
            if (odd)
                return false;
        }
    return !memchr(posterior, 0, matrix->columns * matrix->z);
}

static uwa_minsum_outcome iterate(void *prepared, const uwa_minsum_job *job)
{
    const uwa_ldpc_matrix *matrix = prepared;
    int8_t *posterior = job->posterior;
    size_t bits[UWA_LDPC_MAX_DEGREE];
    memmove(posterior, job->start, matrix->columns * matrix->z);
    if (job->is_new)
        memset(job->messages, 0, uwa_ldpc_circulant_count(matrix) * matrix->z);
    for (unsigned iteration = 1;; iteration++) {
        int8_t *next_messages = job->messages;
        for (size_t layer = 0; layer < matrix->layers; layer++)
            for (size_t check = 0; check < matrix->z; check++) {
                const size_t degree = list_bits(matrix, layer, check, bits);
                update_check(posterior, bits, next_messages, degree, job->sum_product);
                next_messages += degree;
            }
        const bool last = iteration == job->max_iterations;
        const bool valid = (last || job->stop_early) && is_codeword(matrix, posterior);
        if (last || valid)
            return (uwa_minsum_outcome){iteration, valid};
    }
}

const uwa_minsum_kernels uwa_minsum_scalar = {prepare, iterate};
