#include "support.h"

#include <map>
#include <set>
#include <uwa/kiss.h>

BOOST_AUTO_TEST_SUITE(stations)

constexpr double step_s = 0.02, range_m = 600, packet_s = 0.2;

struct station {
    unsigned address;
    owner<uwa_link> link;
    double deaf_until = 0;
    std::vector<uint32_t> received;
    std::map<uint64_t, uwa_link_report> reports;

    void restart(double now, uint32_t session)
    {
        const uwa_link_config config{{}, address, session, now, range_m};
        link = create(uwa_link_create, &config);
    }

    void send(unsigned destination, uint32_t number) const
    {
        call(uwa_link_send, link.get(), destination, true,
             reinterpret_cast<const uint8_t *>(&number), sizeof number, uint64_t(number));
    }
};

//! Stations that hear their own echoes, and nothing while they send.
struct water {
    struct packet {
        size_t to;
        uwa_envelope envelope;
        uint32_t number;
    };
    std::vector<station> stations;
    std::multimap<double, packet> sounding; // by when each begins to arrive
    dice random;
    double loss, now = 0;

    water(size_t count, double lost) : stations(count), loss(lost)
    {
        for (size_t i = 0; i < count; i++) {
            stations[i].address = unsigned(i);
            stations[i].restart(-1, uint32_t(i));
        }
    }

    void poll(station &own)
    {
        for (uwa_link_event event; uwa_link_poll(own.link.get(), now, &event);) {
            if (event.report) {
                own.reports[event.report->id] = *event.report;
                continue;
            }
            uint32_t number = 0;
            std::copy_n(event.message, event.length, reinterpret_cast<uint8_t *>(&number));
            own.deaf_until = now + packet_s;
            for (size_t to = 0; to < stations.size(); to++)
                if (std::generate_canonical<double, 32>(random.engine) >= loss)
                    sounding.insert({now + (to == own.address ? 0.25 : range_m / 1500),
                                     {to, *event.envelope, number}});
        }
    }

    void step()
    {
        now += step_s;
        for (; !sounding.empty() && sounding.begin()->first + packet_s <= now;
             sounding.erase(sounding.begin())) {
            const auto &[arrived, heard] = *sounding.begin();
            station &own = stations[heard.to];
            if (own.deaf_until <= arrived &&
                uwa_link_hear(own.link.get(), &heard.envelope, arrived, now))
                own.received.push_back(heard.number);
        }
        for (station &own : stations)
            poll(own);
    }

    bool is_idle(size_t i) const { return uwa_link_get_info(stations[i].link.get())->waiting == 0; }
};

//! Returns the share that was reported as delivered.
double check_promises(const station &from, const station &to)
{
    const std::set<uint32_t> arrived(to.received.begin(), to.received.end());
    BOOST_CHECK(std::equal(arrived.begin(), arrived.end(), to.received.begin(), to.received.end()));
    size_t delivered = 0;
    for (const auto &[id, report] : from.reports)
        if (report.status == UWA_LINK_DELIVERED) {
            delivered++;
            BOOST_REQUIRE(arrived.count(uint32_t(id)));
            BOOST_REQUIRE_SMALL(report.range_m - range_m, 2.0);
            BOOST_REQUIRE_SMALL(report.round_trip_s - 2 * (range_m / 1500 + packet_s), 0.3);
        }
    return double(delivered) / double(from.reports.size());
}

BOOST_AUTO_TEST_CASE(a_thousand_commands_with_losses_and_restarts)
{
    for (const uint32_t steps_between_restarts : {UINT32_MAX, 100003u, 331u}) {
        water sea(3, 0.3);
        for (uint32_t sent = 0, steps = 1; sent < 1000 || !sea.is_idle(0); steps++) {
            if (sent < 1000 && sea.is_idle(0))
                sea.stations[0].send(1, sent++);
            if (steps % steps_between_restarts == 0)
                sea.stations[steps / steps_between_restarts % 2].restart(sea.now, steps);
            sea.step();
        }
        const double share = check_promises(sea.stations[0], sea.stations[1]);
        BOOST_CHECK_GT(share, steps_between_restarts > 1000 ? 0.97 : 0.6); // 1 - 0.51^6 = 0.982
        BOOST_CHECK(sea.stations[2].received.empty() && sea.stations[0].received.empty());
    }
}

BOOST_AUTO_TEST_CASE(two_busy_stations_take_turns)
{
    water sea(2, 0);
    for (uint32_t number = 0; number < UWA_LINK_QUEUE; number++)
        for (const unsigned from : {0, 1})
            sea.stations[from].send(1 - from, number);
    check_refused([&] { sea.stations[0].send(1, 0); }, "queue is full");
    while (!sea.is_idle(0) || !sea.is_idle(1))
        sea.step();
    BOOST_CHECK_EQUAL(check_promises(sea.stations[0], sea.stations[1]), 1);
    BOOST_CHECK_EQUAL(check_promises(sea.stations[1], sea.stations[0]), 1);
    BOOST_CHECK_LT(sea.now, 2 * UWA_LINK_QUEUE * 1.6);
}

BOOST_AUTO_TEST_CASE(a_broadcast_is_sent_once_to_all_others)
{
    water sea(3, 0);
    sea.stations[1].send(UWA_BROADCAST, 5);
    while (sea.now < 30)
        sea.step();
    BOOST_CHECK(sea.stations[0].received.size() == 1 && sea.stations[2].received.size() == 1);
    BOOST_CHECK_EQUAL(sea.stations[1].reports.at(5).status, UWA_LINK_SENT);
    BOOST_CHECK_EQUAL(uwa_link_get_info(sea.stations[1].link.get())->echoes, 1);
}

BOOST_AUTO_TEST_CASE(kiss_frames_are_escaped_and_broken_ones_are_counted)
{
    const bit_vector message = {1, 0xC0, 0xDB, 0xDC};
    bit_vector frame(2 * message.size() + 3);
    frame.resize(uwa_kiss_write(message.data(), message.size(), frame.data()));
    BOOST_CHECK(frame == (bit_vector{0xC0, 0, 1, 0xDB, 0xDC, 0xDB, 0xDD, 0xDC, 0xC0}));
    bit_vector line = {0xC0, 1, 30, 0xC0, 0, 0xDB, 7, 0xC0, 9, 9, 0xC0, 0, 0xDB, 0xC0};
    line.resize(line.size() + 5000);
    line.insert(line.end(), frame.begin(), frame.end());
    uwa_kiss_reader reader{};
    std::vector<bit_vector> read;
    size_t length = 0;
    for (const uint8_t byte : line)
        if (const uint8_t *bytes = uwa_kiss_read(&reader, byte, &length))
            read.emplace_back(bytes, bytes + length);
    BOOST_CHECK(read == std::vector<bit_vector>{message} && reader.broken == 4);
}

BOOST_AUTO_TEST_SUITE_END()
