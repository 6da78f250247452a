"""A file through a channel: a flowgraph of the block that Companion offers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from . import _native
from .arrays.channel import check_band
from .definition import define
from .ends import FULL_SCALE, run_to_end
from .families import PROFILES
from .formats import files, sound

_MAX_OUTPUTS = 64


class _Meter(gr.sync_block):
    def __init__(self, sample_rate: float, channels: int) -> None:
        super().__init__("uwa_meter", [np.float32] * channels, None)
        self.meters = [_native.PowerMeter(sample_rate) for _ in range(channels)]

    def work(self, input_items: Any, output_items: Any) -> int:
        for meter, samples in zip(self.meters, input_items):
            meter.add(samples)
        return len(input_items[0])


class _BandMeter(gr.sync_block):
    """Sums the energy within a band, in cycles per sample, and in all."""

    def __init__(self, channels: int, low: float, high: float) -> None:
        super().__init__("uwa_band_meter", [np.float32] * channels, None)
        self._band = low, high
        self.inside = self.whole = 0.0

    def work(self, input_items: Any, output_items: Any) -> int:
        for samples in input_items:
            self.inside += len(samples) * _native.band_power(samples, *self._band)
            self.whole += len(samples) * _native.band_power(samples - samples.mean(), 0, 1)
        return len(input_items[0])


class _Passage:
    """A recording's way through a channel, which can be run again with the same realisation.

    Its channels are the model's transmitters, or else each has a channel of its own.
    """

    def __init__(
        self, recording: Any, name: str, model: str, seed: int, settings: dict[str, Any]
    ) -> None:
        self._recording, self._name, self._model, self._seed = recording, name, model, seed
        self._settings = dict(
            settings,
            signal="passband",
            sample_rate=recording.samplerate,
            length=sound.length_of(recording),
        )
        self.info = _native.Channel(
            model, "passband", recording.samplerate, settings["carrier"], settings["band"], 0, 0
        ).info()
        inputs = self.info["transmitters"]
        if inputs not in (1, recording.channels):
            raise ValueError(
                f"{inputs} transmitters need as many channels, but {name} has {recording.channels}"
            )
        self.outputs: int = recording.channels // inputs * self.info["hydrophones"]
        if self.outputs > _MAX_OUTPUTS:
            raise ValueError(
                f"the output would have over {_MAX_OUTPUTS} channels: use fewer hydrophones"
            )

    def _run(self, graph: Any, source: Any, title: str) -> None:
        run_to_end(graph, title, lambda: float(source.position / max(self._recording.frames, 1)))
        rate = self._recording.samplerate
        if source.broken:
            raise ValueError(f"{self._name} is damaged after {source.position / rate:.1f} s")

    def check_band(self) -> None:
        band = (self.info[edge] / self._recording.samplerate for edge in ("lowest", "highest"))
        source, graph = sound.SoundSource(self._recording), gr.top_block()
        meter = _BandMeter(self._recording.channels, *band)
        for port in range(self._recording.channels):
            graph.connect((source, port), (meter, port))
        self._run(graph, source, "checking the band")
        check_band(self.info, meter.inside, meter.whole)

    def run_into(self, sink: Any, title: str, **noise: float) -> None:
        inputs, outputs = self.info["transmitters"], self.info["hydrophones"]
        source, graph = sound.SoundSource(self._recording), gr.top_block()
        blocks = [
            _native.channel(self._model, seed=self._seed + (index << 32), **self._settings, **noise)
            for index in range(self.outputs // outputs)
        ]
        for port in range(self._recording.channels):
            graph.connect((source, port), (blocks[port // inputs], port % inputs))
        for port in range(self.outputs):
            graph.connect((blocks[port // outputs], port % outputs), (sink, port))
        self._run(graph, source, title)
        if any(block.dropped() for block in blocks):
            raise ValueError(
                f"{self._name} outlasts the replay: send a shorter signal, or set start=0"
            )

    def measure(self, title: str, **noise: float) -> tuple[float, float]:
        """The mean power at the hydrophones while the loudest channel is on, and the peak."""
        sink = _Meter(self._recording.samplerate, self.outputs)
        self.run_into(sink, title, **noise)
        powers = np.reshape([meter.power for meter in sink.meters], (-1, self.info["hydrophones"]))
        return float(powers.mean(axis=1).max()), max(meter.peak for meter in sink.meters)


@dataclass(frozen=True)
class Propagated:
    model: str
    seconds: float
    channels: int
    gain_db: float  # below 0 if the output had to be turned down so as not to clip


def propagate(
    path: files.Path,
    output: files.Path,
    model: str,
    *,
    snr_db: float = math.inf,
    carrier: float = PROFILES["sea"]["carrier"],
    band: float = PROFILES["sea"]["band"],
    seed: int = 0,
    **motion: float,
) -> Propagated:
    """Passes a recording through a channel. `motion` is speed, swell and swell_period."""
    files.check_distinct(path, output)
    files.check_writable(output)
    model = define("channel", model)
    with sound.open_recording(path) as recording:
        rate, name = recording.samplerate, files.name_of(path)
        noisy = snr_db != math.inf
        if noisy and not 0 < band / 2 <= min(carrier, rate / 2 - carrier):
            raise ValueError(
                f"{name} holds 0 to {rate / 2:g} Hz, so no SNR can be set in {band:g} Hz around "
                f"{carrier:g} Hz: give the signal's own carrier and band"
            )
        passage = _Passage(
            recording, name, model, seed, dict(motion, carrier=carrier, band=band if noisy else 0)
        )
        if not noisy and not passage.info["has_white_noise"]:
            raise ValueError("the noise needs a level: give an SNR")
        if math.isfinite(passage.info["lowest"]):
            passage.check_band()
        subtype = recording.subtype if recording.subtype in sound.SUBTYPES else "PCM_16"
        sound.check_room(output, sound.length_of(recording), passage.outputs, subtype)

        power, peak = passage.measure("measuring")
        noise = {"snr_db": snr_db, "signal_power": power} if noisy else {}
        if noisy and power == 0:
            raise ValueError(f"{name} is silent, so it has no SNR to set")
        if noisy:
            _, peak = passage.measure("finding the peak", **noise)

        gain = FULL_SCALE / max(FULL_SCALE, peak)
        with sound.create_recording(output, rate, passage.outputs, subtype) as result:
            sink = sound.SoundSink(result, gain)
            passage.run_into(sink, "writing", **noise)
            if sink.error:
                raise sink.error
    return Propagated(
        passage.info["spec"], sink.position / rate, passage.outputs, 20 * math.log10(gain)
    )
