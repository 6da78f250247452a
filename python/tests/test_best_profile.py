"""The profile that a packet, a sounding or a link budget names, against what then arrives."""

import numpy as np
import pytest
import sea
import soundfile
from gnuradio import uwa
from gnuradio.uwa.specs.families import PROFILES

RATES = {None: 0, **{name: uwa.Modem(name).bit_per_s() for name in PROFILES}}


def dense(sound, random, snr_db, doppler=2):
    return sea.in_white_noise(sea.scatter(sound, random, doppler=doppler), snr_db, random)


def test_a_damaged_packet_names_a_profile_that_arrives(command):
    random = np.random.default_rng(1)
    received = dense(uwa.Modem("fast").send(bytes(1000)), random, 8)
    soundfile.write("rx.wav", received / 20, sea.RATE, "FLOAT")
    result = command.json("receive", "rx.wav", "-o", "copy", status=1)
    (packet,) = result["packets"]
    assert packet["status"] == "damaged" and 1 < packet["doppler_spread_hz"] < 3
    assert result["best_profile"] == packet["best_profile"] and RATES[packet["best_profile"]] > 2400
    modem = uwa.Modem(packet["best_profile"])
    (again,) = modem.receive(dense(modem.send(bytes(modem.max_payload)), random, 8))
    assert again.status == "ok" and again.doppler_spread_hz == pytest.approx(2, rel=0.2)
    assert RATES[again.best_profile] == pytest.approx(RATES[again.profile], rel=0.4)


@pytest.mark.parametrize("snr_db", [2, 9])
def test_in_white_noise_it_is_at_most_a_step_under_the_fastest_that_arrives(snr_db):
    def arrives(name):
        modem = uwa.Modem(name, baseband=True, sample_rate=10000)
        sent = modem.send(bytes(min(modem.max_payload, 764)))
        noise = np.random.default_rng(1).normal(size=2 * sent.size).view(complex)
        (packet,) = modem.receive(sent + noise * np.sqrt(modem.signal_power / 10 ** (snr_db / 10)))
        return packet.status == "ok"

    ladder, named = sorted(PROFILES, key=RATES.get), uwa.best_profile(snr_db)
    assert arrives(named) and not arrives(ladder[ladder.index(named) + 2])


def test_a_worse_link_never_gets_a_faster_profile():
    def rates(key, values, **rest):
        link = {"snr_db": 9, "delay_spread_s": 0.005, "doppler_spread_hz": 1, **rest}
        return [RATES[uwa.best_profile(**{**link, key: value})] for value in values]

    for falling in (
        rates("snr_db", range(30, -25, -1)),
        rates("doppler_spread_hz", [0, 0.5, 1, 2, 4, 8, 16, 1000]),
        rates("delay_spread_s", [0.002, 0.01, 0.03, 0.1, 100]),
        rates("hydrophones", [16, 4, 2, 1]),
    ):
        assert falling == sorted(falling, reverse=True) and falling[0] > 2 * falling[-1]
        assert RATES["air"] not in falling
    slow = {"delay_spread_s": 0.04, "doppler_spread_hz": 0.25, "symbol_rate": 500}
    assert uwa.best_profile(9, **slow) == uwa.best_profile(
        9, delay_spread_s=0.005, doppler_spread_hz=2
    )


@pytest.mark.parametrize(
    "model, snr_db, fastest",
    [
        ("scatter:length_ms=32,decay_ms=5,doppler=1.5", 0, "r1400"),
        ("scatter:length_ms=1,decay_ms=0.2,doppler=1", 10, "r7400"),
    ],
)
def test_a_short_packet_allows_for_the_fading_that_it_cannot_see(model, snr_db, fastest):
    """python/soak/test_best_profile_holds.py sends full packets, of which these are the fastest."""
    modem, rates = uwa.Modem(), []
    for seed in range(12):
        sent = np.pad(modem.send(np.random.default_rng(seed).bytes(32)), 9600)
        channel = uwa.Channel(model, signal="passband", snr_db=snr_db, seed=seed)
        rates += [RATES[packet.best_profile] for packet in modem.receive(channel(sent))[:1]]
    # A packet that meets a crest of the fading, and shows none, may name one step too many.
    assert RATES[fastest] / 3 < sorted(rates)[-2] <= RATES[fastest] > max(rates) / 1.5


def test_no_snr_lets_a_preamble_stand_in_for_pilots():
    """In this sea half of the packets of `fast` are lost, even at 40 dB."""
    assert uwa.best_profile(40, delay_spread_s=0.005, doppler_spread_hz=1) == "r7400"


def test_air_is_named_only_for_a_packet_sent_in_it():
    named = {}
    for profile in ("air", "r600"):
        modem, random = uwa.Modem(profile), np.random.default_rng(1)
        received = sea.in_white_noise(sea.cross(modem.send(bytes(20)), random), -3.5, random)
        named[profile] = [packet.best_profile for packet in modem.receive(received)]
    assert named == {"air": ["air"], "r600": ["r600"]}


@pytest.mark.parametrize("doppler, profiles", [(1, ("r4400", "r5500")), (4, ("r2500", "r3300"))])
def test_a_sounding_of_a_dense_sea(doppler, profiles):
    sounder, random = uwa.Sounder(), np.random.default_rng(1)
    found = sounder.measure(dense(np.pad(sounder.probe(5), 24000), random, 12, doppler), sea.RATE)
    assert found.snr_db == pytest.approx(12, abs=0.7) and found.profile in profiles
    assert found.doppler_spread_hz == pytest.approx(doppler, rel=0.2)
    assert found.delay_spread_s == pytest.approx(0.0048, rel=0.2)


@pytest.mark.parametrize(
    "wrong", [{"snr_db": np.nan}, {"delay_spread_s": -1}, {"stable_share": 2}, {"hydrophones": 17}]
)
def test_a_link_that_cannot_be_is_refused(wrong):
    with pytest.raises(ValueError, match="must be"):
        uwa.best_profile(**{"snr_db": 10, **wrong})
