/*
 * A station joins the listener, the link and the sender. Each poll first finishes with the last
 * packet, then takes all the sound that has been captured, and only then asks the link what to do.
 * So no timeout passes while its answer waits in the buffer, however busy the host is.
 *
 * The link's time is that at which a packet could start. It stands still while nothing is played.
 */
#include "core/bounds.h"
#include "core/maths.h"
#include "station/clock.h"
#include "station/listener.h"
#include "station/reverberation.h"
#include "station/sender.h"

#include <stdlib.h>
#include <uwa/front_end.h>
#include <uwa/station.h>

static const double default_buffer_s = 2, max_latency_s = 30;

/* For a sound card: the wait for its own packet, and what the far one may add to an answer. */
static const double echo_wait_s = 0.6, card_margin_s = 1;

/* A damaged packet that starts this near to one of its own is taken for that. */
static const double own_tolerance_s = 0.12;

/* Its own packet, heard later than this, is a reflection or a replay, and times nothing. */
static const double max_echo_delay_s = 2;

/* The input has stopped if the playing is this far ahead of it, beyond the latency. */
static const double max_lead_s = 4;

struct uwa_station {
    uwa_pool pool;
    uwa_station_info info;
    bool is_sound_card;
    double latency_s;
    uwa_listener listener;
    uwa_sender sender;
    uwa_link *link;
    uwa_card_clock clock;
    uwa_reverberation reverberation;
    uint64_t pauses;    /* the samples that uwa_station_resume() has added */
    bool has_probed;    /* since the latency was last unknown */
    double probe_until; /* the link waits for the probe to be heard */
    bool must_repeat;   /* the last packet, which was cut off */

    uwa_station_event event;
    uwa_packet packet; /* the last */
    uwa_station_counters counters;
    uwa_peer peers[UWA_BROADCAST];
};

static uwa_status init(uwa_station *self, const uwa_station_config *config, uwa_error *error)
{
    const double buffer_s = config->buffer_s != 0 ? config->buffer_s : default_buffer_s;
    UWA_TRY(uwa_check_within("the buffer", buffer_s, 1, 60, " s", error));
    if (config->modem.baseband)
        return UWA_FAIL(error, UWA_ERROR_UNSUPPORTED, "a station takes sound, not baseband");
    const uwa_link_config link = {.modem = config->modem,
                                  .settings = config->settings.link,
                                  .session = config->session,
                                  .margin_s = config->is_sound_card ? card_margin_s : 0,
                                  .max_message = config->max_message,
                                  .security = config->security,
                                  .files = config->files};
    UWA_TRY(uwa_link_create(&self->link, &link, error));
    const uwa_link_info *about = uwa_link_get_info(self->link);
    UWA_TRY(uwa_sender_init(&self->sender, &config->modem, buffer_s, &self->pool, error));
    self->info = (uwa_station_info){self->sender.sample_rate, about->carrier, about->band,
                                    uwa_max(config->hydrophones, 1),
                                    uwa_modem_tx_get_info(self->sender.tx)->signal_power};
    uwa_modem_config modem = config->modem;
    modem.sample_rate = self->clock.sample_rate = self->info.sample_rate;
    UWA_TRY(uwa_listener_init(&self->listener, &modem, config->equalizer, self->info.hydrophones,
                              buffer_s, &self->pool, error));
    self->is_sound_card = config->is_sound_card;
    uwa_reverberation_init(&self->reverberation);
    uwa_link_set_reverberation(self->link, uwa_reverberation_s(&self->reverberation));
    for (size_t i = 0; i < UWA_BROADCAST; i++)
        self->peers[i] = (uwa_peer){0, NAN, NAN, NAN, NAN, NAN};
    return uwa_station_set(self, &config->settings, error);
}

uwa_status uwa_station_create(uwa_station **station, const uwa_station_config *config,
                              uwa_error *error)
{
    uwa_station *self = calloc(1, sizeof *self);
    const uwa_status status = self ? init(self, config, error) : UWA_OUT_OF_MEMORY(error);
    if (status != UWA_OK)
        uwa_station_destroy(self);
    *station = status == UWA_OK ? self : NULL;
    return status;
}

void uwa_station_destroy(uwa_station *station)
{
    if (!station)
        return;
    uwa_link_destroy(station->link);
    uwa_sender_release(&station->sender);
    uwa_listener_release(&station->listener);
    uwa_pool_release(&station->pool);
    free(station);
}

const uwa_station_info *uwa_station_get_info(const uwa_station *station)
{
    return &station->info;
}

void uwa_station_capture(uwa_station *station, const float *const *in, size_t count)
{
    uwa_capture_write(&station->listener.capture, in, count);
}

void uwa_station_play(uwa_station *station, float *out, size_t count)
{
    uwa_playback_read(&station->sender.playback, out, count);
}

double uwa_station_time(const uwa_station *station)
{
    return (double)station->listener.capture.count / station->info.sample_rate;
}

/* To add to a played sample's index, for its time in samples. */
static double offset(const uwa_station *self)
{
    const double latency = self->latency_s * self->info.sample_rate;
    return self->is_sound_card ? uwa_card_clock_offset(&self->clock, latency)
                               : latency + (double)self->pauses;
}

static double time_of(const uwa_station *self, uint64_t played)
{
    return ((double)played + offset(self)) / self->info.sample_rate;
}

uwa_status uwa_station_send(uwa_station *station, const uwa_message *message, uwa_error *error)
{
    const double now = uwa_station_time(station);
    if (message->is_timed && !(message->start_s >= now))
        return UWA_FAIL(error, UWA_ERROR_ARGUMENT,
                        "the time %.3f s has passed: the station's clock is at %.3f s",
                        message->start_s, now);
    return uwa_link_send(station->link, message, now, error);
}

bool uwa_station_cancel(uwa_station *station, uint64_t id)
{
    return uwa_link_cancel(station->link, id);
}

uwa_status uwa_station_set(uwa_station *station, const uwa_station_settings *settings,
                           uwa_error *error)
{
    UWA_TRY(uwa_check_within("the latency", settings->latency_s, 0, max_latency_s, " s", error));
    UWA_TRY(uwa_check_within("the level", settings->level_dbfs, -100, 0, " dBFS", error));
    UWA_TRY(uwa_link_set(station->link, &settings->link, error));
    station->latency_s = settings->latency_s;
    return uwa_modem_tx_set_level(station->sender.tx, settings->level_dbfs, error);
}

uwa_station_status uwa_station_get_status(const uwa_station *station)
{
    const uwa_playback *playback = &station->sender.playback;
    const uint64_t settled = playback->settled;
    uwa_station_status status = {.time_s = uwa_station_time(station),
                                 .input = uwa_modem_rx_levels(station->listener.rx),
                                 .is_receiving = uwa_modem_rx_is_busy(station->listener.rx),
                                 .is_sending = settled > playback->played,
                                 .has_measured_latency = station->clock.is_measured,
                                 .reverberation_s = uwa_reverberation_s(&station->reverberation),
                                 .counters = station->counters,
                                 .link = station->link,
                                 .peers = station->peers};
    status.counters.overruns = station->listener.gaps;
    return status;
}

void uwa_station_resume(uwa_station *station, double seconds)
{
    uwa_sender *sender = &station->sender;
    const uint64_t count = (uint64_t)(fmin(fmax(seconds, 0), 1e9) * station->info.sample_rate);
    const uwa_sent_packet *last = uwa_sender_earlier(sender, 0);
    const double unheard = station->is_sound_card ? station->info.sample_rate / 2 : 0;
    station->must_repeat = last && (double)last->end + unheard > (double)sender->playback.played;
    sender->written = UINT64_MAX;
    uwa_playback_clear(&sender->playback);
    uwa_capture_skip(&station->listener.capture, count);
    station->pauses += count;
    station->clock = (uwa_card_clock){.sample_rate = station->info.sample_rate,
                                      .captured = station->listener.capture.count,
                                      .played = sender->playback.played};
    station->has_probed = false;
}

void uwa_station_decline(uwa_station *station)
{
    if (!station->event.message)
        return;
    uwa_link_decline(station->link);
    station->event.message = NULL;
    station->counters.received--;
    station->counters.unclaimed++;
}

static bool is_damaged_echo(uwa_station *self, const uwa_packet *packet)
{
    const uwa_sent_packet *sent = NULL;
    for (size_t back = 0;
         packet->status != UWA_PACKET_OK && (sent = uwa_sender_earlier(&self->sender, back));
         back++)
        if (fabs(packet->time_s - time_of(self, sent->start)) < own_tolerance_s)
            return true;
    return false;
}

static void measure_latency(uwa_station *self, const uwa_packet *echo)
{
    const uwa_sent_packet *own = uwa_sender_find(&self->sender, echo);
    if (!own || !self->is_sound_card || !uwa_card_clock_is_ready(&self->clock) ||
        echo->first_arrival_s > time_of(self, own->start) + max_echo_delay_s)
        return;
    uwa_card_clock_measure(&self->clock,
                           echo->first_arrival_s * self->info.sample_rate - (double)own->start);
    uwa_link_retime(self->link, own->packet.number, echo->first_arrival_s);
    self->has_probed = false;
    self->probe_until = 0;
}

static void take_packet(uwa_station *self, const uwa_packet *heard)
{
    uwa_packet *packet = &self->packet;
    *packet = *heard;
    if (packet->profile) /* the link may use a profile for air in water */
        packet->speed_m_per_s *=
            uwa_link_get_info(self->link)->sound_speed / packet->profile->sound_speed;
    const uwa_hearing hearing =
        self->is_sound_card && is_damaged_echo(self, packet)
            ? UWA_HEARD_OWN
            : uwa_link_hear(self->link, packet, packet->first_arrival_s, uwa_station_time(self));
    self->event = (uwa_station_event){UWA_EVENT_PACKET, packet->time_s, packet, .hearing = hearing};
    if (hearing == UWA_HEARD_OWN && packet->status == UWA_PACKET_OK)
        measure_latency(self, packet);
    if (hearing == UWA_HEARD_OWN)
        return;
    self->counters.packets++;
    self->counters.damaged += packet->status == UWA_PACKET_DAMAGED;
    self->counters.combined += packet->status == UWA_PACKET_OK && packet->earlier_copies > 0;
    if (hearing != UWA_HEARD_DATA && hearing != UWA_HEARD_ACK)
        return;
    uwa_peer *peer = self->peers + packet->harq->source;
    peer->packets++;
    peer->heard_s = packet->time_s;
    peer->snr_db = packet->snr_db;
    peer->speed_m_per_s = packet->speed_m_per_s;
}

static bool take_message(uwa_station *self)
{
    const double now = uwa_station_time(self);
    const uwa_message *message = uwa_link_next_message(self->link, now);
    self->event = (uwa_station_event){UWA_EVENT_MESSAGE, now, &self->packet, UWA_HEARD_DATA,
                                      .message = message};
    self->counters.received += message != NULL;
    return message != NULL;
}

static void measure_reverberation(uwa_station *self)
{
    const uwa_sent_packet *last = uwa_sender_earlier(&self->sender, 0);
    if (!last || !uwa_reverberation_is_open(&self->reverberation, last->end))
        return;
    const double heard_s = (double)self->listener.position / self->info.sample_rate;
    uwa_reverberation_add(&self->reverberation, last->end, heard_s - time_of(self, last->end),
                          uwa_modem_rx_levels(self->listener.rx).level_dbfs);
    uwa_link_set_reverberation(self->link, uwa_reverberation_s(&self->reverberation));
}

/* It is muted for the earliest of its transmissions that the listener has not passed. */
static uwa_status listen(uwa_station *self, const uwa_packet **packet, uwa_error *error)
{
    uint64_t start = UINT64_MAX;
    uint64_t end = UINT64_MAX;
    const uint64_t shift = (uint64_t)offset(self);
    const uwa_sent_packet *sent = NULL;
    for (size_t back = 0;
         !self->is_sound_card && (sent = uwa_sender_earlier(&self->sender, back)) &&
         sent->end + shift > self->listener.position;
         back++) {
        start = sent->start + shift;
        end = sent->end + shift;
    }
    return uwa_listener_step(&self->listener, start, end, packet, error);
}

static uwa_status transmit(uwa_station *self, const uwa_transmission *packet, uwa_error *error)
{
    UWA_TRY(uwa_sender_start(&self->sender, self->link, packet, offset(self), error));
    const uwa_transmission *sent = &uwa_sender_earlier(&self->sender, 0)->packet;
    self->counters.transmissions++;
    self->counters.underruns += !uwa_sender_continue(&self->sender);
    self->event = (uwa_station_event){UWA_EVENT_TRANSMISSION, sent->start_s, .transmission = sent};
    return UWA_OK;
}

/* An answer states how long it was held, so the latency is measured first: by an empty packet that
 * the station sends to itself. */
static uwa_status probe(uwa_station *self, double now, uwa_error *error)
{
    UWA_TRY(transmit(self, uwa_link_probe(self->link, now), error));
    self->has_probed = true;
    self->probe_until = self->event.time_s + self->event.transmission->duration_s + echo_wait_s;
    return UWA_OK;
}

static void take_report(uwa_station *self, const uwa_link_report *report)
{
    self->counters.delivered += report->status == UWA_LINK_DELIVERED;
    self->counters.sent += report->status == UWA_LINK_SENT;
    self->counters.failed += report->status >= UWA_LINK_FAILED;
    if (!isnan(report->range_m)) {
        self->peers[report->destination].range_m = report->range_m;
        self->peers[report->destination].range_time_s = report->range_time_s;
    }
    self->event = (uwa_station_event){UWA_EVENT_REPORT, uwa_station_time(self), .report = report};
}

static uwa_status run_link(uwa_station *self, bool *has_event, uwa_error *error)
{
    const uint64_t played = self->sender.playback.played;
    if (self->is_sound_card)
        uwa_card_clock_read(&self->clock, self->listener.capture.count, played);
    const double now = time_of(self, played);
    *has_event = (!self->is_sound_card || uwa_card_clock_is_ready(&self->clock)) &&
                 uwa_sender_is_free(&self->sender) && uwa_station_time(self) >= self->probe_until &&
                 now < uwa_station_time(self) + self->latency_s + max_lead_s;
    if (!*has_event)
        return UWA_OK;
    if (self->must_repeat) {
        self->must_repeat = false;
        return transmit(self, uwa_link_postpone(self->link, now), error);
    }
    if (self->is_sound_card && !self->clock.is_measured && !self->has_probed &&
        uwa_link_owes_answer(self->link))
        return probe(self, now, error);
    uwa_link_event event;
    uwa_link_sense(self->link, uwa_modem_rx_is_busy(self->listener.rx));
    *has_event = uwa_link_poll(self->link, now, &event);
    if (*has_event && event.report)
        take_report(self, event.report);
    if (*has_event && event.progress)
        self->event = (uwa_station_event){UWA_EVENT_PROGRESS, uwa_station_time(self),
                                          .progress = event.progress};
    return *has_event && event.transmission ? transmit(self, event.transmission, error) : UWA_OK;
}

uwa_status uwa_station_poll(uwa_station *station, const uwa_station_event **event, uwa_error *error)
{
    bool has_event = take_message(station);
    /* Only up to here, or it would never return while sound comes faster than it is decoded. */
    const uint64_t captured = station->listener.capture.count;
    *event = NULL;
    while (!has_event) {
        const uwa_packet *packet = NULL;
        station->counters.underruns += !uwa_sender_continue(&station->sender);
        UWA_TRY(listen(station, &packet, error));
        measure_reverberation(station);
        if (packet)
            take_packet(station, packet);
        has_event = packet;
        if (station->listener.position >= captured)
            break;
    }
    if (!has_event)
        UWA_TRY(run_link(station, &has_event, error));
    *event = has_event ? &station->event : NULL;
    return UWA_OK;
}
