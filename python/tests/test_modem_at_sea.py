"""The modem through a sea that is not the library's own."""

import numpy as np
import pytest
import scipy.signal
import sea
import soundfile
from gnuradio import uwa

ISVG = [1, 0.6], [0, 2e-3]
NSVG = [1, 0.263, 0.151, 0.392], [0, 7e-4, 39e-4, 67e-4]
PSVG = [0.734, 1, -0.407, -0.295], [0, 13e-4, 14e-4, 55e-4]


def cross(hear, profile="sea", count=3, size=700, seed=0, **settings):
    """Checks that every packet arrives, and nothing else."""
    random, modem = np.random.default_rng(seed), uwa.Modem(profile, **settings)
    payloads = [random.bytes(size) for _ in range(count)]
    packets = modem.receive(hear(modem.send(*payloads), random))
    assert [packet.payload for packet in packets] == payloads
    return packets


def through(snr_db, paths, hydrophones=1, **motion):
    def hear(sound, random):
        drawn = [
            sea.random_paths(random, *paths) if np.isscalar(paths[0]) else paths
            for _ in range(hydrophones)
        ]
        heard = [sea.cross(sound, random, *each, **motion) for each in drawn]
        return sea.in_white_noise(np.array(heard), snr_db, random)

    return hear


@pytest.mark.parametrize(
    "profile, snr_db, paths, more",
    [
        *(("sea", 1.5, paths, {}) for paths in (ISVG, NSVG, PSVG)),
        ("sea", 2, (8, 0.02), {}),
        ("sea", 4, (40, 0.035), {}),
        ("sea", 2, PSVG, {"speed": 5, "swell": 0.5}),
        ("sea", 2, PSVG, {"speed": -7.5}),
        ("sea", 6, (8, 0.02), {"fades": True}),
        ("sea", -4, (8, 0.02), {"hydrophones": 4}),
        ("sea", 25, PSVG, {"speed": 1}),
        ("robust", -7, (12, 0.1), {"speed": 2}),
        *(("fast", 12, paths, {}) for paths in (ISVG, NSVG, PSVG)),
        ("fast", 30, PSVG, {"speed": -3}),
    ],
)
def test_packets_arrive_and_are_measured(profile, snr_db, paths, more):
    size, count = {"sea": (700, 3), "robust": (300, 1), "fast": (2300, 2)}[profile]
    for packet in cross(through(snr_db, paths, **more), profile, count, size):
        assert abs(packet.snr_db - snr_db) < (3 if more.get("fades") else 1)
        assert abs(packet.speed_m_per_s - more.get("speed", 0)) < 0.1 + more.get("swell", 0)


@pytest.mark.parametrize(
    "kind, snr_db", [("shrimp", 0.5), ("ship", 1), ("pinger", 2), ("dolphins", 2)]
)
def test_recorded_noise(outside_data, kind, snr_db):
    recordings = sorted((outside_data / "noise").glob(f"*{kind}*.wav"))
    assert recordings
    for recording in recordings:
        noise = soundfile.read(recording)[0]
        cross(
            lambda sound, random: sea.in_noise(
                heard := sea.cross(sound, random, *NSVG), snr_db, np.resize(noise, heard.size)
            )
        )


@pytest.mark.parametrize(
    "interference",
    [
        lambda t, random: 140 * np.cos(2 * np.pi * 11234 * t),
        lambda t, random: 8 * np.cos(2 * np.pi * (12000 * t + 300 * np.sin(6 * t))),
        lambda t, random: 140 * np.cos(2 * np.pi * 12500 * t) * (t % 0.5 > 0.49),
        lambda t, random: 300 * random.normal(size=t.size) * (random.uniform(size=t.size) < 1e-3),
    ],
    ids=["tone", "whistle", "pinger", "snaps"],
)
def test_interference_far_louder_than_the_signal(interference):
    def hear(sound, random):
        (heard,) = through(3, PSVG)(sound, random)
        return heard + interference(np.arange(heard.size) / sea.RATE, random)

    assert all(packet.snr_db < -10 for packet in cross(hear))


def test_a_dead_a_noisy_and_a_doubled_channel_do_no_harm():
    def hear(sound, random):
        (heard,) = through(1.2, PSVG)(sound, random)
        return [0 * heard, 100 * random.normal(size=heard.size), heard, -0.5 * heard]

    assert all(abs(packet.snr_db - 1.2) < 0.5 for packet in cross(hear))


def test_air_in_a_room_where_the_echoes_outweigh_the_direct_sound():
    def hear(sound, random):
        room = random.normal(size=7200) * 10 ** (-np.arange(7200) / 4800)
        heard = scipy.signal.fftconvolve(np.pad(sound, 9000), room)
        return sea.in_white_noise(heard / heard.std(), 3, random)

    cross(hear, "air", 2, 200)


@pytest.mark.parametrize("profile, snr_db", [("sea", 3), ("robust", -6), ("fast", 14)])
@pytest.mark.parametrize("offset_hz", [-200, 23])
def test_a_radio_whose_carrier_and_clock_are_off(profile, snr_db, offset_hz):
    def hear(samples, random):
        heard = scipy.signal.resample(np.pad(samples, 3000), round((samples.size + 6000) * 1.0001))
        noise = random.normal(size=2 * heard.size).view(complex) * samples.std() * 1.6**0.5
        turn = np.exp(2j * np.pi * offset_hz * np.arange(heard.size) / 16000)
        return heard * turn + noise * 10 ** (-snr_db / 20)

    for packet in cross(hear, profile, 2, 300, baseband=True, sample_rate=16000):
        assert abs(packet.offset_hz - offset_hz) < 3


def test_a_thousand_noiseless_packets_back_to_back():
    packets = cross(lambda sound, random: np.pad(sound, 50000), count=1000, size=3)
    assert np.ptp(np.diff([packet.time_s for packet in packets])) < 3e-4


def test_passes_are_spent_only_where_they_are_needed():
    assert {packet.iterations for packet in cross(through(4, PSVG))} == {1}
    assert min(packet.iterations for packet in cross(through(0.7, PSVG))) > 1


def test_tones_sweeps_clicks_and_noise_are_no_packets():
    time = np.arange(100_000) / sea.RATE
    for sound in (
        np.sin(2 * np.pi * 12000 * time),
        scipy.signal.chirp(time, 9000, 2, 15000),
        scipy.signal.square(2 * np.pi * 100 * time),
        np.arange(100_000) % 4801 == 0,
        np.random.default_rng(1).normal(size=60 * sea.RATE),
    ):
        assert uwa.Modem().receive(sound) == []


def test_any_waveform_is_found_and_brought_to_a_stop():
    """A sum of tones, whose stretched copy is known exactly, in air."""
    random, rate = np.random.default_rng(2), 44100
    tones, turns = random.uniform(-900, 900, (200, 1)), random.uniform(size=(200, 1))

    def envelope(time):
        shape = np.sin(np.pi * time / 0.3) ** 2 * (np.abs(time - 0.15) < 0.15)
        return shape * np.exp(2j * np.pi * (tones * time + turns)).sum(axis=0)

    sent_at = (np.arange(rate) / rate - 0.25) * (1 - 1.7 / 343)
    sound = (envelope(sent_at) * np.exp(2j * np.pi * 5000 * sent_at)).real
    air = {"carrier": 5000, "band": 2200, "sound_speed": 343}
    baseband = uwa.downconvert(sound, rate, carrier=5000, band=2200, output_rate=4000)
    reference = envelope(np.arange(1200) / 4000)
    noisy = baseband + 5 * random.normal(size=2 * baseband.size).view(complex)
    (found,) = uwa.Detector(reference, 4000, max_speed=3, **air).find(noisy)
    assert abs(found.peak - 1000) <= 1 and abs(found.speed_m_per_s + 1.7) < 0.02
    for speed in (-1.7, np.full(1200, -1.7)):
        still = uwa.undo_motion(baseband, 4000, speed, start=1000, count=1200, **air)
        assert np.abs(still - reference).max() < 1e-3 * np.abs(reference).max()


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: uwa.Modem().receive(np.zeros((999, 2))), "transpose"),
        (lambda: uwa.Modem().receive(np.zeros(9, complex)), "real sound"),
        (lambda: uwa.Modem().send(bytes(765)), "at most 764"),
        (lambda: uwa.downconvert([0], 8000, carrier=5000, band=10, output_rate=99), "from 10010"),
        (lambda: uwa.Detector([0, 0], 8000, carrier=1, band=9).find([1j]), "not silent"),
        (lambda: uwa.Detector(np.ones(10**6), 8000, carrier=1e5, band=9).find([1j]), "top speed"),
        (lambda: uwa.undo_motion([1j], 8000, np.nan, carrier=1, band=9), "finite"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
