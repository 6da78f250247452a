"""What a receiver heard: the spectrogram, the channel, the SNR and the speed, and the symbols."""

from typing import Any, Callable, Sequence

import numpy as np
import pmt

from ..blocks.messages import samples_of
from ..blocks.sound_input import Input
from ..formats import files
from . import figures

_COLUMNS, _BINS, _AVERAGED = 1400, 512, 4
_MAX_KEPT = 128
_RANGE_DB = 35
_SHIFTS_HZ, _MAX_SCATTERINGS = np.linspace(-20, 20, 161), 16


class _Thinned:
    """Keeps an even choice of any number of messages, so that memory stays bounded."""

    def __init__(self, read: Callable[[Any], Any], max_items: int = _MAX_KEPT) -> None:
        self.items: list[Any] = []
        self._read, self._max_items, self._seen, self.stride = read, max_items, 0, 1

    def __call__(self, message: Any) -> None:
        if self._seen % self.stride == 0:
            self.items.append(self._read(message))
        if len(self.items) > self._max_items:
            self.items, self.stride = self.items[::2], 2 * self.stride
        self._seen += 1


def _spectrum_of(frames: Any) -> Any:
    """Of all channels together."""
    pieces = frames.T.reshape(-1, _BINS) * np.hanning(_BINS)
    return np.fft.fftshift(np.mean(np.abs(np.fft.fft(pieces)) ** 2, axis=0))


def _responses_of(pdu: Any) -> tuple[dict[str, Any], Any]:
    report = pmt.to_python(pmt.car(pdu))
    rows = np.abs(samples_of(pdu)).reshape(report["rows"], -1)
    return report, rows[:: len(rows) // 32 + 1]


def _span_of(profile: Any) -> Any:
    """The first and the last tap that matter."""
    return np.flatnonzero(profile >= 0.03 * profile.max())[[0, -1]]


def _scattering_of(pdu: Any) -> tuple[dict[str, Any], Any]:
    """The periodogram of each tap over one packet: [shifts, taps]."""
    report = pmt.to_python(pmt.car(pdu))
    rows = samples_of(pdu).reshape(report["rows"], -1)
    step_s, window = report["duration_s"] / len(rows), np.hanning(len(rows) + 2)[1:-1]
    turns = np.outer(_SHIFTS_HZ * step_s, np.arange(len(rows)))
    power = np.abs((np.exp(-2j * np.pi * turns) * window) @ rows) ** 2
    power[np.abs(_SHIFTS_HZ) * step_s > 0.5] = 0  # which would be aliases
    return report, power.astype(np.float32)


class Reception:
    def __init__(self) -> None:
        self._responses = _Thinned(_responses_of)
        self._scatterings = _Thinned(_scattering_of, _MAX_SCATTERINGS)
        self._symbols = _Thinned(lambda pdu: samples_of(pdu)[:3000].copy())
        self._spectra = _Thinned(_spectrum_of, _COLUMNS)
        self._rest: list[Any] = []
        self._samples, self._rate, self._is_baseband = 0, 1.0, False

    def listeners(self) -> dict[str, Callable[[Any], None]]:
        return {"response_history": self._take_response, "constellation": self._symbols}

    def _take_response(self, pdu: Any) -> None:
        self._responses(pdu)
        self._scatterings(pdu)

    def watch(self, source: Input) -> None:
        self._rate, self._is_baseband = source.sample_rate, source.is_baseband
        source.watch(self._take)

    def _take(self, frames: Any) -> None:
        self._samples += len(frames)
        joined, span = np.concatenate([*self._rest, frames]), _BINS * _AVERAGED
        whole = len(joined) - len(joined) % span
        for start in range(0, whole, span):
            self._spectra(joined[start : start + span])
        self._rest = [joined[whole:]]

    def _draw_spectrogram(self, axes: Any) -> None:
        axes.set(title="Spectrogram", xlabel="time (s)", ylabel="frequency (kHz)")
        if self._spectra.items:
            levels = 10 * np.log10(np.transpose(self._spectra.items) + 1e-20)
            levels = levels if self._is_baseband else levels[_BINS // 2 :]
            top, edge = np.percentile(levels, 99.8), self._rate / 2e3
            extent = (0, self._samples / self._rate, -edge * self._is_baseband, edge)
            floor = max(top - 60, min(np.percentile(levels, 5), top - 1))
            image = axes.imshow(
                levels - top, origin="lower", aspect="auto", extent=extent, vmin=floor - top, vmax=0
            )
            axes.figure.colorbar(image, ax=axes, pad=0.02, label="power (dB)")

    def _draw_responses(self, axes: Any) -> None:
        """A receiver does not know when a packet left, so each is drawn from its first arrival."""
        axes.set(title="Impulse response", xlabel="time (s)", ylabel="delay (ms)", facecolor="k")
        longest, image = 0.0, None
        for report, rows in self._responses.items:
            if not rows.max() > 0:
                continue
            first, last = _span_of(np.mean(rows**2, axis=0))
            step, start = 1e3 / report["sample_rate"], report["time_s"]
            end = start + report["duration_s"] * self._responses.stride
            image = axes.imshow(
                20 * np.log10(rows.T / rows.max() + 1e-6),
                origin="lower",
                aspect="auto",
                cmap="magma",
                extent=(start, end, -(first + 0.5) * step, (rows.shape[1] - first - 0.5) * step),
                vmin=-_RANGE_DB,
                vmax=0,
            )
            longest = max(longest, (last - first + 8) * step)
        if image is not None:
            axes.set(ylim=(-0.15 * longest, 1.2 * longest))
            axes.figure.colorbar(image, ax=axes, pad=0.02, label="gain (dB)")

    def _draw_scattering(self, axes: Any) -> None:
        """The mean over the longest packets, which resolve it best, with their motion taken out."""
        axes.set(
            title="Scattering function",
            xlabel="Doppler shift (Hz)",
            ylabel="delay (ms)",
            facecolor="k",
        )
        items = [item for item in self._scatterings.items if item[1].max() > 0]
        if not items:
            return
        best, shape = max(
            ((r, p.shape) for r, p in items), key=lambda item: float(item[0]["duration_s"])
        )
        margin, total = 8, np.zeros(shape)
        for report, power in items:
            if power.shape == shape and report["duration_s"] > 0.8 * best["duration_s"]:
                total += np.roll(power, margin - _span_of(power.sum(0))[0], 1) / power.sum()
        levels, step = 10 * np.log10(total.T / total.max() + 1e-12), 1e3 / best["sample_rate"]
        extent = (*_SHIFTS_HZ[[0, -1]], -(margin + 0.5) * step, (shape[1] - margin - 0.5) * step)
        image = axes.imshow(
            levels,
            origin="lower",
            aspect="auto",
            cmap="magma",
            extent=extent,
            vmin=-_RANGE_DB,
            vmax=0,
        )
        widest = min(2 * np.abs(_SHIFTS_HZ[_span_of(total.sum(1))]).max() + 1, _SHIFTS_HZ[-1])
        longest = _span_of(total.sum(0))[1] * step
        axes.set(xlim=(-widest, widest), ylim=(-0.15 * longest, 1.2 * longest))
        axes.figure.colorbar(image, ax=axes, pad=0.02, label="power (dB)")

    def _draw_packets(
        self, axes: Any, packets: Sequence[dict[str, Any]], key: str, margin: float
    ) -> None:
        for ok, style, label in ((True, "o", "good"), (False, "x", "lost")):
            chosen = [packet for packet in packets if packet["ok"] == ok]
            times = [packet["time_s"] + packet["duration_s"] / 2 for packet in chosen]
            axes.plot(
                times, [p[key] for p in chosen], style, ms=4, c=figures.COLOURS[not ok], label=label
            )
        low, high = axes.get_ylim()
        axes.set(xlabel="time (s)", ylim=(low - margin, high + margin))
        axes.grid(lw=0.5, c="0.9")
        axes.legend()

    def _draw(self, packets: Sequence[dict[str, Any]]) -> Any:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(14, 7), dpi=110, constrained_layout=True)
        (spectrogram, responses, scattering), (snrs, speeds, symbols) = figure.subplots(2, 3)
        self._draw_spectrogram(spectrogram)
        self._draw_responses(responses)
        self._draw_scattering(scattering)
        self._draw_packets(snrs, packets, "snr_db", 1)
        self._draw_packets(speeds, packets, "speed_m_per_s", 0.1)
        snrs.set(title="SNR of each packet", ylabel="SNR in the band (dB)")
        speeds.set(title="Speed of each packet", ylabel="closing (m/s)")
        for axes in (spectrogram, responses, snrs, speeds):
            axes.set_xlim(0, self._samples / self._rate or 1)
        points = np.concatenate([np.zeros(0), *self._symbols.items])
        points = points[:: points.size // 8000 + 1]
        symbols.plot(points.real, points.imag, ".", ms=2, mew=0, alpha=0.5, c=figures.COLOURS[0])
        symbols.set(title="Equalised symbols", xlim=(-2, 2), ylim=(-2, 2), aspect="equal")
        symbols.set(xlabel="in phase", ylabel="quadrature")
        return figure

    def save(self, packets: Sequence[dict[str, Any]], path: files.Path) -> None:
        figures.save(lambda: self._draw(packets), path)
