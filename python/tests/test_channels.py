"""Fading, motion and noise against theory, from NumPy and as blocks."""

import numpy as np
import pmt
import pytest
import samples
import scipy.signal
import scipy.special
import scipy.stats
import soundfile
from gnuradio import blocks, gr, uwa

TONE = np.cos(2 * np.pi * np.arange(100000) / 4).astype(np.float32)


def fading_ber(kfactor, ebn0_db, branches=1):
    """BPSK's, by the moment generating function (Simon and Alouini)."""
    snr = 10 ** (ebn0_db / 10) / np.sin((np.arange(2000) + 0.5) * np.pi / 4000) ** 2
    each = (1 + kfactor) / (1 + kfactor + snr) * np.exp(-kfactor * snr / (1 + kfactor + snr))
    return np.mean(each**branches) / 2


def point(code, ebn0_db, channel, equalizer="", frames=3000, **settings):
    results = uwa.simulate(
        code, ebn0_db, channel, equalizer, frame_errors=10**9, max_frames=frames, **settings
    )
    return results.curves[0].points[0]


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize(
    "channel, kfactor, branches",
    [
        ("rayleigh", 0, 1),
        *((f"rician:kfactor={k}", k, 1) for k in (0, 1, 4, 10)),
        ("rayleigh:block=50", 0, 1),
        ("rician:doppler=40,symbol_rate=4000", 4, 1),
        ("rayleigh:hydrophones=2", 0, 2),
    ],
)
def test_uncoded_ber_on_fading_is_theorys(channel, kfactor, branches, modulation):
    for ebn0_db in (0, 10):
        low, high = point("uncoded", ebn0_db, channel, modulation=modulation).ber_interval(0.999)
        assert low < fading_ber(kfactor, ebn0_db, branches) < high < 1.3 * low


@pytest.mark.parametrize(
    "fading, equalizer",
    [
        ("rayleigh", "rake"),
        ("rayleigh,doppler=200,symbol_rate=4000", "rake"),
        ("rayleigh,doppler=2,symbol_rate=4000", "fde:block=96"),
        ("rayleigh,block=120", "fde:block=100"),
    ],
)
def test_fading_multipath_gets_an_equalizer_that_follows_it(fading, equalizer):
    results = uwa.simulate("ldpc", 8, f"isvg:fading={fading}", max_frames=200)
    (curve,) = results.curves
    assert curve.equalizer.startswith(equalizer) and curve.points[0].fer < 0.2
    assert 0.5 < curve.limit_db < 2


def test_the_rakes_llrs_predict_its_errors():
    bits = np.random.default_rng(1).integers(0, 2, 100000)
    for modulation in ("bpsk", "qpsk"):
        channel, points = uwa.Channel("nsvg", snr_db=3), uwa.Constellation(modulation)
        sent = points.map(bits)
        llr = (
            uwa.Equalizer("rake", modulation)
            .equalize(channel(sent), channel.response(), channel.noise_power)
            .extrinsic
        )
        assert np.mean((llr < 0) != bits) == pytest.approx(
            np.mean(scipy.special.expit(-abs(llr))), rel=0.06
        )


def test_channels_on_bits_reach_the_decoder():
    assert point("uncoded", 0, "bsc:p=0.01").ber == pytest.approx(0.01, rel=0.02)
    assert [point("ldpc", 0, f"bec:p={p}", frames=100).fer for p in (0.35, 0.52)] == [0, 1]
    hard = point("ldpc:n=576", 3, "awgn", hard=True).fer
    assert point("ldpc:n=576", 3, "bsc").fer == pytest.approx(hard, rel=0.12)


def peak_and_spurs(heard):
    """The strongest frequency to a hertz, and the most that is elsewhere, in dB below it."""
    spectrum = abs(np.fft.fft(heard[2000:50000] * scipy.signal.windows.kaiser(48000, 14)))
    spectrum = spectrum[: None if np.iscomplexobj(heard) else 24000]
    peak = np.argmax(spectrum)
    return peak, 20 * np.log10(
        np.delete(spectrum, range(peak - 6, peak + 7)).max() / spectrum[peak]
    )


@pytest.mark.parametrize("speed, hertz", [(3, 12024), (-10, 11920)])
def test_a_moving_tone_is_shifted_and_clean(speed, hertz):
    heard = uwa.Channel("awgn", signal="passband", speed=speed)(TONE)
    peak, spurs_db = peak_and_spurs(heard)
    assert peak == hertz and spurs_db < -80
    assert len(heard) == pytest.approx(len(TONE) / (1 + speed / 1500), abs=1)
    envelope = np.exp(2j * np.pi * np.arange(60000) / 24)
    peak, spurs_db = peak_and_spurs(
        uwa.Channel("awgn", signal="baseband", carrier=10000, speed=speed)(envelope)
    )
    assert peak == hertz - 10000 and spurs_db < -80


def test_speed_and_swell_follow_the_distance_through_a_change():
    channel = uwa.Channel("awgn", signal="passband", swell_period=0.625)
    first = channel.process(TONE[:30000])
    channel.set_motion(2, 0.5, 0.7)  # the swell has just ended a period
    heard = np.concatenate([first, channel.process(TONE[30000:])])
    t = np.arange(len(heard)) / 48000
    since = np.maximum(t - 30000 / 48000, 0)
    closed = 2 * since + 0.5 * 0.7 / (2 * np.pi) * (1 - np.cos(2 * np.pi * since / 0.7))
    assert abs(heard - np.cos(2 * np.pi * 12000 * (t + closed / 1500))).max() < 1e-3


def density(noise, rate, low, high):
    hertz, values = scipy.signal.welch(
        noise, rate, nperseg=4096, detrend=False, return_onesided=np.isrealobj(noise)
    )
    return values[(hertz >= low) & (hertz <= high)].mean()


@pytest.mark.parametrize("kind", ["awgn", "ambient", "impulsive:clip=10", "recording:file=hum.wav"])
def test_every_noise_is_set_by_the_snr_in_band(command, kind):
    hiss = scipy.signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(0, 0.01, 200000))
    soundfile.write("hum.wav", hiss + 0.3 + 0.3 * np.sin(np.arange(len(hiss)) / 9), 44100)
    noise = uwa.Channel(kind, signal="passband", snr_db=10, signal_power=2)(np.zeros(10**6))
    assert 5000 * density(noise, 48000, 9500, 14500) == pytest.approx(0.2, rel=0.03)
    noise = uwa.Channel(kind, signal="baseband", sample_rate=8000, snr_db=10)(np.zeros(300000))
    assert 5000 * density(noise, 8000, -2500, 2500) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("wind, shipping, drop_db", [(10, 0, 15.64), (0, 1, 40.60)])
def test_ambient_noise_has_the_seas_slope(wind, shipping, drop_db):
    """The drops from 200 Hz to 10 kHz are from Coates's formulas."""
    noise = uwa.Channel(uwa.ambient(wind=wind, shipping=shipping), signal="passband", snr_db=0)(
        np.zeros(4 * 10**6)
    )
    ratio = density(noise, 48000, 195, 205) / density(noise, 48000, 9900, 10100)
    assert 10 * np.log10(ratio) == pytest.approx(drop_db, abs=0.4)


@pytest.mark.parametrize("alpha", [1, 1.5, 1.8, 2])
def test_impulsive_noise_is_alpha_stable(alpha):
    channel = uwa.Channel(
        uwa.impulsive(alpha=alpha, clip=1e6, level="dispersion"), signal="passband"
    )
    channel.noise_power = 2
    noise = channel(np.zeros(300000))
    for t in (0.1, 0.5, 1, 2):
        assert np.cos(t * noise).mean() == pytest.approx(np.exp(-(t**alpha)), abs=0.005)


def test_recorded_noise_is_the_recording_in_a_loop(command):
    recorded = soundfile.read(samples.noise())[0]
    noise = uwa.Channel("recording:file=noise.wav,hydrophones=2", signal="passband", snr_db=0)(
        np.zeros(100000)
    )
    match = scipy.signal.correlate(noise[0], recorded[5000:9000], "valid")
    start = match.argmax()
    assert np.corrcoef(noise[0, start : start + 4000], recorded[5000:9000])[0, 1] > 0.9999
    assert abs(np.corrcoef(noise)[0, 1]) < 0.02


def test_definitions_add_up_to_a_chain():
    model = uwa.isvg() + uwa.rayleigh(block=9) + uwa.impulsive()
    assert model == "isvg+rayleigh:block=9+impulsive" and uwa.isvg() + "+awgn" == "isvg+awgn"
    assert uwa.Channel(uwa.Channel(model).spec).spec == uwa.Channel(model).spec


def run_graph(*chains):
    graph = gr.top_block()
    for chain in chains:
        graph.connect(*chain)
    graph.run()


def test_the_block_moves_tags_with_the_sound():
    click = np.zeros(200000, np.float32)
    click[150000] = 1
    tag = gr.python_to_tag({"offset": 150000, "key": pmt.intern("click"), "value": pmt.PMT_T})
    sink = blocks.vector_sink_f()
    run_graph(
        (
            blocks.vector_source_f(click, tags=[tag]),
            uwa.channel("awgn", signal="passband", speed=9),
            sink,
        )
    )
    (moved,) = [tag.offset for tag in sink.tags() if str(tag.key) == "click"]
    assert moved == np.argmax(sink.data()) == round(150000 / 1.006)


def test_the_block_takes_several_transmitters():
    sent = np.random.default_rng(1).normal(size=(2, 9000)).astype(np.complex64)
    model = "isvg:fading=rician,transmitters=2,hydrophones=3"
    block, sinks = uwa.channel(model, ebn0_db=7, bit_rate=2), [
        blocks.vector_sink_c() for _ in range(3)
    ]
    inputs = [(blocks.vector_source_c(row), (block, port)) for port, row in enumerate(sent)]
    run_graph(*inputs, *(((block, port), sink) for port, sink in enumerate(sinks)))
    assert np.array_equal(
        [sink.data() for sink in sinks], uwa.Channel(model, ebn0_db=7, bit_rate=2)(sent)
    )
    assert block.noise_power() == pytest.approx(10**-0.7 / 2)


def test_speed_changes_while_the_block_runs():
    block, sink = uwa.channel("awgn", signal="passband"), blocks.vector_sink_f()

    class Slider(gr.sync_block):
        def work(self, input_items, output_items):
            block.set_speed(3 if self.nitems_read(0) > 100000 else 0)
            return len(input_items[0])

    slider = Slider("slider", [np.float32], None)
    run_graph((blocks.vector_source_f(np.tile(TONE, 4)), block, sink), (block, slider))
    heard = np.array(sink.data())
    assert [peak_and_spurs(part)[0] for part in (heard, heard[-60000:])] == [12000, 12024]


def through(bits, *stages):
    sink = blocks.vector_sink_b()
    run_graph((blocks.vector_source_b(bits), *stages, sink))
    return np.array(sink.data())


def test_tags_let_the_equalizer_follow_fading():
    bits = np.random.default_rng(1).integers(0, 2, 1152 * 20).tolist()
    framing = uwa.Framing(block=192, channel="isvg")

    def receive(fading):
        receiver = uwa.turbo_equalizer("ldpc", framing=framing)
        channel = uwa.channel(f"isvg:fading={fading}", snr_db=10)
        return (
            through(
                bits, uwa.encoder("ldpc"), uwa.framer("ldpc", framing=framing), channel, receiver
            ),
            receiver,
        )

    decoded, _ = receive("rician,doppler=2,symbol_rate=4000")
    assert decoded.tolist() == bits and receive("rayleigh")[1].dropped() == 20


def test_a_channel_on_bits_feeds_a_decoder():
    bits = np.random.default_rng(1).integers(0, 2, 1152 * 5).tolist()
    channel = uwa.channel("bec:p=0.2+bsc:p=0.01", soft_output=True)
    assert through(bits, uwa.encoder("ldpc"), channel, uwa.decoder("ldpc")).tolist() == bits
