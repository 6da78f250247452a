#include "core/error.h"
#include "core/maths.h"
#include "core/pool.h"
#include "core/random.h"

#include <stdlib.h>
#include <string.h>
#include <uwa/link.h>

enum { STATIONS = 256, MAX_ATTEMPTS = 16, STALE = 256 /* sequence numbers that count as past */ };

static const double usual_range_m = 1000, most_range_m = 1e6;
static const double patience_s = 1;  /* for the sound cards and receivers at both ends */
static const double jitter_s = 0.25; /* by which an attempt may sound later than it was meant to */

typedef struct {
    uint64_t id;
    uwa_envelope envelope;
    uint8_t *bytes;
    size_t length;
} queued;

/* The last message that was taken from a station. */
typedef struct {
    bool is_known;
    uint32_t session;
    uint16_t sequence;
} memory;

struct uwa_link {
    uwa_pool pool;
    uwa_link_config config;
    uwa_link_info info;
    uwa_modem_tx *modem;
    double sound_speed, crossing_s; /* there and back */
    uint64_t random;

    queued queue[UWA_LINK_QUEUE]; /* a ring of info.waiting from `head` */
    size_t head;
    uint16_t next_sequence[STATIONS];
    unsigned attempts; /* of the message at the head */
    double sent_at[MAX_ATTEMPTS];
    double busy_until; /* its own sound */
    double held_until; /* no message goes before this */
    bool is_yielding, has_report, owes_ack;
    uwa_link_report report;

    memory heard[STATIONS][2]; /* what was sent to this station, and to all */
    uwa_envelope ack;
    double ack_arrived;
};

static uwa_status init(uwa_link *self, const uwa_link_config *config, uwa_error *error)
{
    if (config->address >= UWA_BROADCAST)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT, "an address is from 0 to %d, not %u",
                        UWA_BROADCAST - 1, config->address);
    if (!(config->range_m >= 0 && config->range_m <= most_range_m) ||
        config->attempts > MAX_ATTEMPTS || !(config->latency_s >= 0 && config->latency_s <= 60) ||
        !isfinite(config->started))
        return UWA_FAIL(
            error, UWA_ERROR_ARGUMENT,
            "a link has a range of up to %.0f m, up to %d attempts, and a latency of 0 to 60 s",
            most_range_m, MAX_ATTEMPTS);
    UWA_TRY(uwa_modem_tx_create(&self->modem, &config->modem, 0, error));
    const uwa_modem_tx_info *modem = uwa_modem_tx_get_info(self->modem);
    self->config = *config;
    self->config.session &= UWA_ENVELOPE_MAX;
    self->config.attempts = config->attempts ? config->attempts : 6;
    self->sound_speed = modem->profile->sound_speed;
    self->crossing_s =
        2 * (config->range_m > 0 ? config->range_m : usual_range_m) / self->sound_speed +
        config->latency_s;
    self->random = (uint64_t)config->address << 32 | config->session;
    self->busy_until = self->held_until = -INFINITY;
    self->info.max_message = modem->max_payload - UWA_ENVELOPE_SIZE;
    for (size_t i = 0; i < UWA_LINK_QUEUE; i++)
        self->queue[i].bytes = UWA_NEW(&self->pool, uint8_t, self->info.max_message);
    return self->pool.failed ? UWA_OUT_OF_MEMORY(error) : UWA_OK;
}

uwa_status uwa_link_create(uwa_link **link, const uwa_link_config *config, uwa_error *error)
{
    uwa_link *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_link_destroy(self);
    *link = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_link_destroy(uwa_link *link)
{
    if (!link)
        return;
    uwa_modem_tx_destroy(link->modem);
    uwa_pool_release(&link->pool);
    free(link);
}

const uwa_link_info *uwa_link_get_info(const uwa_link *link)
{
    return &link->info;
}

const char *uwa_link_status_name(uwa_link_status status)
{
    static const char *const names[] = {"delivered", "sent", "failed"};
    return (unsigned)status < UWA_COUNT_OF(names) ? names[status] : "unknown";
}

uwa_status uwa_link_send(uwa_link *link, unsigned destination, bool wants_ack,
                         const uint8_t *message, size_t length, uint64_t id, uwa_error *error)
{
    if (destination > UWA_BROADCAST)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a destination is from 0 to %d, or %d for all; not %u", UWA_BROADCAST - 1,
                        UWA_BROADCAST, destination);
    if (length > link->info.max_message)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "a message has at most %zu bytes, not %zu: split it",
                        link->info.max_message, length);
    if (link->info.waiting == UWA_LINK_QUEUE)
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "the queue is full, with %d messages: wait for their reports",
                        UWA_LINK_QUEUE);
    queued *entry = &link->queue[(link->head + link->info.waiting++) % UWA_LINK_QUEUE];
    entry->id = id;
    entry->length = length;
    entry->envelope = (uwa_envelope){.source = (uint8_t)link->config.address,
                                     .destination = (uint8_t)destination,
                                     .sequence = link->next_sequence[destination]++,
                                     .session = link->config.session,
                                     .wants_ack = wants_ack && destination != UWA_BROADCAST};
    if (length > 0)
        memcpy(entry->bytes, message, length);
    return UWA_OK;
}

static double packet_seconds(const uwa_link *self, size_t length)
{
    return uwa_modem_tx_seconds(self->modem, UWA_ENVELOPE_SIZE + length);
}

static void finish(uwa_link *self, uwa_link_status status)
{
    const queued *entry = &self->queue[self->head];
    self->report =
        (uwa_link_report){entry->id, status, entry->envelope.destination, self->attempts, NAN, NAN};
    self->has_report = true;
    self->head = (self->head + 1) % UWA_LINK_QUEUE;
    self->info.waiting--;
    self->attempts = 0;
}

static void take_ack(uwa_link *self, const uwa_envelope *ack, double arrived, double now)
{
    const uwa_envelope *sent = &self->queue[self->head].envelope;
    if (ack->attempt >= self->attempts || !sent->wants_ack || ack->source != sent->destination ||
        ack->session != sent->session || ack->sequence != sent->sequence) {
        self->info.duplicates++;
        return;
    }
    const double start = self->sent_at[ack->attempt];
    const double travel = arrived - start - ack->age_ms / 1e3 - self->config.latency_s;
    finish(self, ack->is_refusal ? UWA_LINK_FAILED : UWA_LINK_DELIVERED);
    self->report.round_trip_s = now - start;
    self->report.range_m = fmax(travel, 0) * self->sound_speed / 2;
    self->is_yielding = ack->has_more;
    self->held_until =
        now + (ack->has_more ? packet_seconds(self, self->info.max_message) + patience_s : 0);
}

/*
 * A station that has just started cannot know whether it took a message's first attempt before it
 * stopped. So it refuses a repeat from a stranger, unless it was listening when the first was due.
 */
static bool may_have_had(const uwa_link *self, const uwa_envelope *envelope, double arrived)
{
    return envelope->attempt > 0 &&
           arrived - envelope->age_ms / 1e3 - jitter_s < self->config.started;
}

static bool take_message(uwa_link *self, const uwa_envelope *envelope, double arrived)
{
    memory *last = &self->heard[envelope->source][envelope->destination == UWA_BROADCAST];
    const bool is_known = last->is_known && last->session == envelope->session;
    const unsigned behind = is_known ? (uint16_t)(last->sequence - envelope->sequence) : STALE;
    const bool is_refused = !is_known && may_have_had(self, envelope, arrived);
    const bool is_new = behind >= STALE && !is_refused;
    if (is_new)
        *last = (memory){true, envelope->session, envelope->sequence};
    self->info.duplicates += !is_new;
    if (envelope->wants_ack && envelope->destination != UWA_BROADCAST &&
        (behind == 0 || behind >= STALE)) {
        self->owes_ack = true;
        self->ack_arrived = arrived;
        self->ack = (uwa_envelope){.source = envelope->destination,
                                   .destination = envelope->source,
                                   .sequence = envelope->sequence,
                                   .session = envelope->session,
                                   .attempt = envelope->attempt,
                                   .is_ack = true,
                                   .is_refusal = is_refused};
    }
    return is_new;
}

bool uwa_link_hear(uwa_link *link, const uwa_envelope *envelope, double arrived, double now)
{
    const unsigned own = link->config.address;
    if (envelope->source == own &&
        envelope->is_ack != (envelope->session == link->config.session)) {
        link->info.echoes++;
        return false;
    }
    if (envelope->destination != own && envelope->destination != UWA_BROADCAST) {
        link->info.foreign++;
        return false;
    }
    if (envelope->is_ack) {
        take_ack(link, envelope, arrived, now);
        return false;
    }
    if (link->is_yielding)
        link->held_until = now;
    link->is_yielding = false;
    return take_message(link, envelope, arrived);
}

static uint32_t milliseconds(double seconds)
{
    return (uint32_t)fmin(fmax(ceil(1e3 * seconds), 0), UWA_ENVELOPE_MAX);
}

/* A random wait, longer on each attempt, parts two stations that began together. */
static uwa_link_event attempt(uwa_link *self, double now)
{
    queued *entry = &self->queue[self->head];
    const double seconds = packet_seconds(self, entry->length);
    const double exchange = seconds + packet_seconds(self, 0) + self->crossing_s;
    const double chance = (double)(uwa_splitmix64(&self->random) >> 11) * 0x1p-53;
    self->sent_at[self->attempts] = now;
    entry->envelope.attempt = (uint8_t)self->attempts++;
    entry->envelope.age_ms = milliseconds(now - self->sent_at[0]);
    self->is_yielding = false;
    self->busy_until = now + seconds;
    self->held_until = self->busy_until;
    if (entry->envelope.wants_ack)
        self->held_until = now + patience_s + exchange * (1 + chance * fmin(self->attempts, 3));
    return (uwa_link_event){NULL, &entry->envelope, entry->bytes, entry->length};
}

bool uwa_link_poll(uwa_link *link, double now, uwa_link_event *event)
{
    const bool wants_ack = link->queue[link->head].envelope.wants_ack;
    if (!link->has_report && now >= link->held_until &&
        link->attempts >= (wants_ack ? link->config.attempts : 1))
        finish(link, wants_ack ? UWA_LINK_FAILED : UWA_LINK_SENT);
    if (link->has_report) {
        link->has_report = false;
        *event = (uwa_link_event){.report = &link->report};
        return true;
    }
    if (now < link->busy_until)
        return false;
    if (link->owes_ack) {
        link->owes_ack = false;
        link->ack.age_ms = milliseconds(now - link->ack_arrived);
        link->ack.has_more = link->info.waiting > 0 && link->attempts < link->config.attempts;
        link->busy_until = now + packet_seconds(link, 0);
        link->held_until = link->ack.has_more ? now : link->held_until;
        *event = (uwa_link_event){.envelope = &link->ack};
        return true;
    }
    if (link->info.waiting == 0 || now < link->held_until)
        return false;
    *event = attempt(link, now);
    return true;
}
