"""A measured channel: its response over time, its scattering function, and its motion."""

from typing import Any

import numpy as np

from ..arrays.sounder import Sounding
from ..formats import files
from . import figures

_RANGE_DB = 35


def _decibels(power: Any) -> Any:
    return 10 * np.log10(power / power.max() + 1e-9)


def _draw(sounding: Sounding, sound_speed: float) -> Any:
    from matplotlib.figure import Figure

    loudest = np.sum(np.abs(sounding.response) ** 2, axis=(0, 2)).argmax()
    response: Any = sounding.response[:, loudest]
    period = sounding.period_s
    times = sounding.start_s + period * np.arange(len(response) + 1)
    delays = 1e3 * np.arange(response.shape[1]) / sounding.tap_rate
    spectra: Any = np.fft.fftshift(np.fft.fft(response.T * np.hanning(len(response))), axes=1)

    figure = Figure(figsize=(11, 7), dpi=120, constrained_layout=True)
    (history, scattering), (speed, profile) = figure.subplots(2, 2)
    for axes, values, span, title, label in (
        (history, response.T, (times[0], times[-1]), "Impulse response (dB)", "time (s)"),
        (
            scattering,
            spectra,
            (-0.5 / period, 0.5 / period),
            "Scattering (dB)",
            "Doppler shift (Hz)",
        ),
    ):
        image = axes.imshow(
            _decibels(np.abs(values) ** 2),
            origin="lower",
            aspect="auto",
            cmap="magma",
            extent=(*span, 0, delays[-1]),
            vmin=-_RANGE_DB,
            vmax=0,
        )
        axes.set(title=title, xlabel=label, ylabel="delay (ms)")
    figure.colorbar(image, ax=scattering, pad=0.02)
    speed.plot(
        times[1:-1], sound_speed * np.diff(sounding.advance_s) / period, c=figures.COLOURS[0]
    )
    low, high = speed.get_ylim()
    speed.set(
        title="Speed", xlabel="time (s)", ylabel="closing (m/s)", ylim=(low - 0.1, high + 0.1)
    )
    profile.plot(delays, _decibels(np.mean(np.abs(response) ** 2, axis=0)), c=figures.COLOURS[0])
    profile.set(title="Mean power", xlabel="delay (ms)", ylabel="dB", ylim=(-_RANGE_DB, 2))
    return figure


def save(sounding: Sounding, sound_speed: float, path: files.Path) -> None:
    figures.save(lambda: _draw(sounding, sound_speed), path)
