"""Each field that Companion lets change does so in a running flowgraph, by the block's own file."""

import re
import threading
import time
import types

import numpy as np
import pmt
import pytest
from companion import DEFINITIONS, new_block
from gnuradio import blocks, gr, uwa
from rig import collect

WAVEFORM = dict(signal="baseband", sample_rate="8000", band="4000", snr_db="100")
WAVE_RATE = 8000


class Running:
    """A block as Companion makes it, with one field set by a variable."""

    def __init__(self, platform, name, field, value, **others):
        graph = platform.make_flow_graph()
        new_block(graph, "variable", id="knob", value=repr(value))
        self._edited = new_block(graph, f"uwa_{name}", id="made", **{**others, field: "knob"})
        self._names = dict(uwa=uwa, knob=value, self=types.SimpleNamespace())
        make = self._edited.templates.render("make").split("\nself.")[0]
        self.block = self._names["self"].made = eval(make, self._names)
        self.graph = gr.top_block()

    def set(self, value):
        self._names["knob"] = value
        for callback in self._edited.get_callbacks():
            if "knob" in callback:
                exec(callback, self._names)

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *error):
        self.graph.stop()
        self.graph.wait()


class Tap(gr.sync_block):
    """A sink that holds the stream until it is asked for more."""

    def __init__(self, kind):
        super().__init__("tap", [kind], None)
        self._wanted, self._kept, self._is_full = 0, [], threading.Event()

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self._wanted)
        if count == 0:
            time.sleep(0.001)
            return 0
        self._kept.append(inputs[0][:count].copy())
        self._wanted -= count
        if self._wanted == 0:
            self._is_full.set()
        return count

    def read(self, count=80000):
        """Past what the buffer held."""
        self._kept.clear()
        self._is_full.clear()
        self._wanted = count + 40000
        assert self._is_full.wait(30)
        return np.concatenate(self._kept)[-count:]


def before_and_after(running, value, kind=np.complex64):
    tap = Tap(kind)
    running.graph.connect(blocks.vector_source_c([1] * 100, True), running.block, tap)
    with running:
        before = tap.read()
        running.set(value)
        return before, tap.read()


def noise_power(samples):
    return np.var(samples)


def shifts_hz(samples):
    return np.angle(np.sum((samples[1:-99] * samples[:-100].conj()).reshape(-1, 100), 1)) * (
        WAVE_RATE / 2 / np.pi
    )


def speed(samples):
    return np.mean(shifts_hz(samples)) * 1500 / 12000


def swell(samples):
    return np.max(shifts_hz(samples)) * 1500 / 12000


def swell_period(samples):
    return len(samples) / WAVE_RATE / np.argmax(np.abs(np.fft.rfft(shifts_hz(samples))))


def jakes_doppler(samples):
    """The rms width of a Jakes spectrum is its edge over sqrt(2)."""
    step = np.mean(np.abs(np.diff(samples)) ** 2) / np.mean(np.abs(samples) ** 2)
    return np.sqrt(2 * step) * 4000 / 2 / np.pi


FADING = dict(model="rayleigh:doppler=5,symbol_rate=4000", snr_db="100")
CHANNEL = {
    "snr_db": ({}, (10, 20), noise_power, (0.1, 0.01)),
    "ebn0_db": (dict(level="ebn0", bit_rate="2"), (0, 10), noise_power, (0.5, 0.05)),
    "signal_power": ({}, (1, 4), noise_power, (0.1, 0.4)),
    "model": (dict(snr_db="100"), ("awgn", "taps:gain=3/4"), lambda x: x.real.mean(), (1, 1.4)),
    "speed": (WAVEFORM, (1, -3), speed, (1, -3)),
    "swell": (WAVEFORM, (1, 2), swell, (1, 2)),
    "swell_period": (dict(WAVEFORM, swell="1"), (5, 2), swell_period, (5, 2)),
    "doppler": (FADING, (40, 160), jakes_doppler, (40, 160)),
}
TESTED = {
    *(("channel", field) for field in CHANNEL),
    ("demapper", "noise_power"),
    ("error_counter", "restart_on"),
    ("error_display", "restart_on"),
    ("modem_tx", "profile"),
    ("modem_tx", "level_dbfs"),
    ("ofdm_tx", "level_dbfs"),
}


def test_every_field_is_tested_here_or_says_that_it_cannot_change():
    live = set()
    for block in (each for each in DEFINITIONS if "value" not in each):
        for field in block["parameters"]:
            pattern = rf"\$\{{[^}}]*\b{field['id']}\b"
            callbacks = [re.sub(r"'\w*'", "", each) for each in block["templates"]["callbacks"]]
            using = [each for each in callbacks if re.search(pattern, each)]
            if field["dtype"] in ("enum", "gui_hint") or field["id"] == "check":
                continue
            assert using, (block["id"], field["id"])
            if "refuse_change" not in using[0]:
                live.add((block["id"].removeprefix("uwa_"), field["id"]))
    assert live == TESTED


@pytest.mark.parametrize("field", CHANNEL)
def test_channel(platform, field):
    others, values, measure, expected = CHANNEL[field]
    running = Running(platform, "channel", field, values[0], **others)
    measured = list(map(measure, before_and_after(running, values[1])))
    assert measured == pytest.approx(expected, rel=0.12)


def test_demapper(platform):
    running = Running(platform, "demapper", "noise_power", 1, modulation="bpsk")
    before, after = before_and_after(running, 0.25, np.float32)
    assert set(before) == {4} and set(after) == {16}


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("name", ["error_counter", "error_display"])
def test_the_count_restarts(platform, name):
    running = Running(platform, name, "restart_on", 1, frame_length="8")
    counter, wrong_at_first = running.block, blocks.stream_mux(1, [800, 2**30])
    for port, bit in enumerate((1, 0)):
        running.graph.connect(blocks.vector_source_b([bit], True), (wrong_at_first, port))
    running.graph.connect(blocks.null_source(1), blocks.throttle(1, 1e6), (counter, 0))
    running.graph.connect(wrong_at_first, (counter, 1))
    with running:
        wait_until(lambda: counter.bit_errors() == 800)
        running.set(2)
        wait_until(lambda: counter.bits() > 0)
        assert counter.bit_errors() == 0


def packets_around(running, value, waveform="sea", sizes=(20, 20)):
    receiver, sound = uwa.modem_rx(waveform), blocks.vector_sink_f()
    running.graph.connect(running.block, blocks.throttle(4, 1e6), receiver)
    running.graph.connect(running.block, sound)
    heard, peaks = collect(running.graph, receiver, "pdus"), []
    with running:
        for count, size in enumerate(sizes, 1):
            running.block.to_basic_block()._post(pmt.intern("pdus"), pmt.intern("x" * size))
            wait_until(lambda: len(heard) == count)
            peaks.append(np.abs(sound.data()).max())
            running.set(value)
    return [pmt.to_python(pmt.car(pdu))["profile"] for pdu in heard], peaks


def test_profile(platform):
    """The last is too long for the new profile, so it goes in the one before."""
    running = Running(platform, "modem_tx", "profile", "fast", live="True")
    sizes = 20, 20, uwa.Modem("sea").max_payload + 1
    assert packets_around(running, "sea", sizes=sizes)[0] == ["fast", "sea", "fast"]


@pytest.mark.parametrize("name, waveform", [("modem_tx", "sea"), ("ofdm_tx", "ofdm")])
def test_level(platform, name, waveform):
    running = Running(platform, name, "level_dbfs", -26, live="True")
    quiet, loud = packets_around(running, -6, waveform)[1]
    assert loud / quiet == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize("first", ["psvg", "taps:gain=1/0.5,delay=0/7.5"])
def test_frames_keep_their_places_when_the_model_changes(first):
    graph, sea, errors = gr.top_block(), uwa.channel(first, snr_db=15), uwa.error_counter(288)
    bits = blocks.vector_source_b(np.random.default_rng(1).integers(0, 2, 9973).tolist(), True)
    code = "ldpc:n=576"
    graph.connect(
        bits, uwa.encoder(code), uwa.framer(code), sea, uwa.turbo_equalizer(code), (errors, 1)
    )
    graph.connect(bits, (errors, 0))
    graph.start()
    for model in ("awgn", "nsvg", "taps:gain=1/0.5,delay=0/7.5", "isvg"):
        sea.set_model(model)
        wanted = errors.frames() + 200
        wait_until(lambda: errors.frames() > wanted)
    graph.stop()
    graph.wait()
    assert errors.frame_errors() <= 8


def test_what_cannot_change_is_said_and_changes_nothing(platform, capsys):
    Running(platform, "decoder", "code", "ldpc").set("turbo")
    assert 'Decoder: "Code" cannot change while' in capsys.readouterr().err
    running = Running(platform, "channel", "model", "isvg", snr_db="100")
    before, after = before_and_after(running, "psgv")
    assert "did you mean 'psvg'" in capsys.readouterr().err
    assert after.mean() == pytest.approx(before.mean(), rel=1e-3)
    with pytest.raises(ValueError, match="other ports"):
        uwa.channel("awgn").set_model("awgn:hydrophones=2")
