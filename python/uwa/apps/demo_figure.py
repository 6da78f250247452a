"""The demo's figure: each channel, and the picture with no code, after one pass, and after all."""

from typing import Any, Sequence

import numpy as np

from ..plots import figures
from .demo_link import Crossing

_RANGE_DB = 25
_TITLES = (
    "Channel, as estimated",
    "Without a code",
    "With a code, one pass",
    "After the turbo loop",
)


def _draw_row(row: Any, crossing: Crossing) -> Any:
    gains = np.abs(crossing.response.T)
    image = row[0].imshow(
        20 * np.log10(gains / gains.max() + 1e-6),
        origin="lower",
        aspect="auto",
        cmap="magma",
        extent=(0, crossing.frame_s, -0.5, len(gains) - 0.5),
        vmin=-_RANGE_DB,
        vmax=0,
    )
    row[0].set(ylim=(-4, 76), facecolor="k")
    row[0].set_ylabel(f"{crossing.channel}, {crossing.snr_db:g} dB\ndelay (symbols)")
    for axes, arrival in zip(row[1:], (crossing.uncoded, crossing.one_pass, crossing.turbo)):
        passes = f", in {crossing.passes:.1f} passes" if arrival is crossing.turbo else ""
        axes.imshow(arrival.pixels, interpolation="nearest")
        axes.set(xticks=[], yticks=[], xlabel=f"{arrival.bit_errors:,} wrong bits{passes}")
    return image


def _draw(crossings: Sequence[Crossing]) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10.5, 2.05 * len(crossings) + 0.6), dpi=100, layout="constrained")
    rows = figure.subplots(len(crossings), 4, squeeze=False)
    images = [_draw_row(row, crossing) for row, crossing in zip(rows, crossings)]
    for axes, title in zip(rows[0], _TITLES):
        axes.set_title(title)
    rows[-1][0].set_xlabel("time (s)")
    figure.colorbar(images[0], ax=rows[:, 0], label="gain (dB)", aspect=50, pad=0.03)
    figure.suptitle(
        f"{8 * crossings[0].turbo.pixels.size:,} bits of pixels as QPSK symbols, at the same Es/N0 "
        "in each row; the code has rate 1/2"
    )
    return figure


def draw(crossings: Sequence[Crossing]) -> bytes:
    """The figure, as a PNG file."""
    return figures.render(lambda: _draw(crossings), "png")
