/*
 * Decoders that run the corrector on one or more test patterns. Each keeps the codeword with the
 * smallest correlation discrepancy: the sum of |LLR| where it differs from the hard decisions.
 *
 *   algebraic  once, with the erased symbols
 *   gmd        also with ever more of the weakest symbols erased (Forney, "Generalized Minimum
 *              Distance Decoding")
 *   chase      also with all 2^flips patterns on the weakest bits (Chase, "A Class of
 *              Algorithms for Decoding Block Codes with Channel Measurement Information")
 */
#include "codes/algebraic/gmd_chase.h"

#include "codes/algebraic/symbols.h"
#include "codes/erasure.h"
#include "core/maths.h"

#include <string.h>

typedef struct {
    uwa_algebraic_coder *coder;
    const float *llr;
    size_t length;
    uwa_report report;
    double min_cost; /* the cost of coder->best */
} search;

/* The sum of |LLR| over the bits in which a word differs from the hard decisions. */
static double cost_of(const search *self, const uint16_t *word)
{
    const uwa_algebraic_coder *coder = self->coder;
    double cost = 0;
    for (size_t i = 0; i < self->length; i++) {
        const unsigned change = word[i] ^ coder->message[i];
        for (unsigned bits = coder->to_wire ? coder->to_wire[change] : change; bits;
             bits &= bits - 1)
            cost += fabsf(uwa_saturate(
                self->llr[(i + 1) * coder->bits - 1 - (size_t)__builtin_ctz(bits)], UWA_LLR_HUGE));
    }
    return cost;
}

static void toggle_correction(uwa_algebraic_coder *coder)
{
    for (size_t i = 0; i < coder->corrector.count; i++)
        coder->word[coder->corrector.positions[i]] ^= coder->corrector.values[i];
}

/* With every check spent on an erasure, any word would have passed. */
static void attempt(search *self, size_t erasures, bool are_guesses)
{
    uwa_algebraic_coder *coder = self->coder;
    const uwa_corrector *corrector = &coder->corrector;
    self->report.iterations++;
    if (!uwa_corrector_run(&coder->corrector, self->length, coder->erasures, erasures))
        return;
    for (size_t i = 0; i < corrector->count; i++)
        if (corrector->values[i] >> coder->bits)
            return;
    toggle_correction(coder);
    const double cost = coder->decoder == UWA_DECODER_ALGEBRAIC ? 0 : cost_of(self, coder->word);
    if (cost < self->min_cost) {
        self->min_cost = cost;
        self->report.status =
            are_guesses && erasures == coder->code.roots ? UWA_FRAME_UNCHECKED : UWA_FRAME_VALID;
        memcpy(coder->best, coder->word, self->length * sizeof *coder->word);
    }
    toggle_correction(coder);
}

static size_t list_erasures(const search *self, float bound)
{
    const uwa_algebraic_coder *coder = self->coder;
    const size_t bits = self->length * coder->bits;
    const float *restrict llr = self->llr;
    uint8_t *restrict is_erased = coder->scratch;
    size_t count = 0;
    for (size_t i = 0; i < bits; i++) /* in a loop of its own, it vectorises */
        is_erased[i] = uwa_is_erased(llr[i], bound);
    for (const uint8_t *next = memchr(is_erased, 1, bits); next;) {
        const size_t symbol = (size_t)(next - is_erased) / coder->bits;
        const size_t end = (symbol + 1) * coder->bits;
        coder->erasures[count++] = symbol;
        next = memchr(is_erased + end, 1, bits - end);
    }
    return count;
}

/* The `wanted` weakest groups of `bits` LLRs, the weakest first. */
static void rank_weakest(const search *self, size_t bits, size_t wanted)
{
    uwa_rank *ranks = self->coder->ranks;
    for (size_t i = 0; i < self->length * self->coder->bits / bits; i++) {
        const uwa_rank own = {uwa_symbol_reliability(self->llr + i * bits, bits), (uint32_t)i};
        size_t rank = uwa_min(i, wanted);
        for (; rank > 0 && own.reliability < ranks[rank - 1].reliability; rank--)
            if (rank < wanted)
                ranks[rank] = ranks[rank - 1];
        if (rank < wanted)
            ranks[rank] = own;
    }
}

static void run_gmd(search *self)
{
    uwa_algebraic_coder *coder = self->coder;
    const size_t roots = coder->code.roots;
    rank_weakest(self, coder->bits, roots);
    for (size_t i = 0; i < roots; i++)
        coder->erasures[i] = coder->ranks[i].position;
    for (size_t erasures = 2 - roots % 2; erasures <= roots; erasures += 2)
        attempt(self, erasures, true);
}

/* In Gray's order, so that each pattern differs from the last in one bit. */
static void run_chase(search *self, size_t erasures)
{
    uwa_algebraic_coder *coder = self->coder;
    const size_t flips = uwa_min(coder->flips, self->length * coder->bits);
    rank_weakest(self, 1, flips);
    for (unsigned pattern = 1; pattern < 1u << flips; pattern++) {
        const size_t bit = coder->ranks[__builtin_ctz(pattern)].position;
        const size_t sent = (size_t)1 << (coder->bits - 1 - bit % coder->bits);
        const uint16_t value = coder->from_wire ? coder->from_wire[sent] : (uint16_t)sent;
        coder->word[bit / coder->bits] ^= value;
        uwa_algebraic_add_error(&coder->code, self->length, bit / coder->bits, value,
                                coder->corrector.syndromes);
        attempt(self, erasures, false);
    }
}

uwa_report uwa_decode_patterns(uwa_algebraic_coder *coder, const float *llr, size_t length,
                               bool has_erasures)
{
    search self = {coder, llr, length, {.status = UWA_FRAME_FAILED}, INFINITY};
    memcpy(coder->message, coder->word, length * sizeof *coder->word);
    uwa_algebraic_syndromes(&coder->code, coder->word, length, coder->corrector.syndromes);
    size_t erasures = has_erasures ? list_erasures(&self, uwa_erasure_bounds[0]) : 0;
    attempt(&self, erasures, false);
    if (has_erasures && self.report.status == UWA_FRAME_FAILED) {
        erasures = list_erasures(&self, uwa_erasure_bounds[1]);
        attempt(&self, erasures, false);
    }
    if (self.min_cost > 0 && erasures <= coder->code.roots && coder->decoder == UWA_DECODER_GMD)
        run_gmd(&self);
    if (self.min_cost > 0 && erasures <= coder->code.roots && coder->decoder == UWA_DECODER_CHASE)
        run_chase(&self, erasures);
    memcpy(coder->word, self.report.status == UWA_FRAME_FAILED ? coder->message : coder->best,
           length * sizeof *coder->word);
    self.report.work = (uint64_t)self.report.iterations * coder->code.roots;
    return self.report;
}
