/* The priority queue of every best-first search: a binary heap of bounded size. */
#ifndef UWA_CODES_CONV_QUEUE_H
#define UWA_CODES_CONV_QUEUE_H

#include "core/pool.h"

#include <string.h>

typedef struct {
    int64_t cost;   /* the least comes first */
    uint32_t depth; /* and of equals, the deepest */
    uint32_t item;
} uwa_queue_entry;

typedef struct {
    uwa_queue_entry *entries;
    size_t count, capacity;
} uwa_queue;

/* A cost that sorts as `real` does, which must not be negative. */
static inline int64_t uwa_queue_cost(double real)
{
    int64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    return bits;
}

/* On failure it sets pool->failed. */
void uwa_queue_init(uwa_queue *self, size_t capacity, uwa_pool *pool);

/* It is false if the queue is full. */
bool uwa_queue_push(uwa_queue *self, uwa_queue_entry entry);

/* The queue must not be empty. */
uwa_queue_entry uwa_queue_pop(uwa_queue *self);

#endif
