"""Error rates against Eb/N0 or SNR, with their intervals, the uncoded curve and the limit."""

import math
from typing import Any, NamedTuple, Sequence

import numpy as np

from .. import _native
from ..formats import files
from ..formats.curves import MAX_CURVES, Series
from ..specs.families import MODULATIONS
from . import figures
from .legends import split_labels

_MARKERS = "osD^P<>X"
_AXIS_NAMES = {"ber": "Bit error rate", "fer": "Frame error rate"}
LEVEL_NAMES = {"ebn0": "$E_b/N_0$ (dB)", "snr": "SNR in the band (dB)"}


class Style(NamedTuple):
    labels: Sequence[str] = ()  # of the first curves; the others' say what differs
    title: str = ""
    uncoded: bool = True
    capacity: bool = True

    def check(self, curves: int) -> None:
        if len(self.labels) > curves or curves > MAX_CURVES:
            raise ValueError(
                f"there are {len(self.labels)} labels and {curves} curves: a figure takes up to "
                f"{MAX_CURVES} curves, and a label for each"
            )


def _draw_series(axes: Any, series: Series, metric: str, colour: str, marker: str) -> Any:
    marks = sorted(series.marks[metric], key=lambda mark: mark.level_db)
    x, rate, low, high = np.array(marks, float).reshape(-1, 4).T
    seen, ours = rate > 0, series.modulation is not None
    (line,) = axes.plot(
        x[seen],
        rate[seen],
        "-" if ours else "--",
        marker=marker,
        c=colour,
        lw=1.1,
        ms=3.5,
        mfc=colour if ours else "none",
    )
    known = seen & np.isfinite(low + high)
    bars = np.maximum([rate - low, high - rate], 0)[:, known]
    axes.errorbar(x[known], rate[known], bars, fmt="none", ecolor=colour, lw=0.7, capsize=1.5)
    # On the lower edge: its upper bound may lie above the point before, and look like a rise.
    edge = dict(transform=axes.get_xaxis_transform(), clip_on=False)
    axes.plot(
        x[~seen],
        np.zeros(np.sum(~seen)),
        "v",
        c=colour,
        mfc="none",
        ms=5 + 3 * (_MARKERS.index(marker) % 4),
        zorder=3,
        **edge,
    )
    return line


def _draw_theory(
    panels: dict[str, Any], all_series: Sequence[Series], lines: list[Any], style: Style
) -> dict[str, Any]:
    """Adds the limits and the uncoded curves, and returns their entries for the legend."""
    entries: dict[str, Any] = {}
    limits = {
        round(s.limit_db, 2): line.get_color()
        for s, line in zip(all_series[::-1], lines[::-1])
        if style.capacity and math.isfinite(s.limit_db)
    }
    for limit, colour in sorted(limits.items()):
        for axes in panels.values():
            entries[f"capacity limit, {limit:.2f} dB"] = axes.axvline(
                limit, c=colour if len(limits) > 1 else "0.3", ls=":", lw=1.2
            )
    if style.uncoded and "ber" in panels:
        axes = panels["ber"]
        left, right = axes.get_xlim()
        x = np.linspace(max(left, -100), min(right, 100), 120)
        modulations = dict.fromkeys(s.modulation for s in all_series if s.modulation in MODULATIONS)
        for name, dashes in zip(modulations, ("-", "--", "-.", (0, (1, 1)), (0, (5, 1)))):
            rates = [_native.uncoded_ber(name, value) for value in x]
            entries[f"uncoded {name}, white noise"] = axes.plot(
                x, rates, c="0.55", ls=dashes, lw=1, zorder=1
            )[0]
        axes.set_xlim(left, right)
    return entries


def _draw(all_series: Sequence[Series], metrics: Sequence[str], style: Style) -> Any:
    from matplotlib.figure import Figure

    labels, shared = split_labels([series.label for series in all_series])
    labels[: len(style.labels)] = style.labels
    width = 4.2 if len(metrics) == 1 and len(all_series) <= 6 else 7.2
    figure = Figure(figsize=(width, 3.4), dpi=200)
    panels = dict(
        zip(
            metrics,
            figure.subplots(
                1, len(metrics), sharex=True, squeeze=False, gridspec_kw={"wspace": 0.28}
            )[0],
        )
    )
    groups = list(dict.fromkeys(series.group or i for i, series in enumerate(all_series)))
    lines = []
    for metric, axes in panels.items():
        lines = [
            _draw_series(
                axes,
                series,
                metric,
                figures.COLOURS[groups.index(series.group or i) % len(figures.COLOURS)],
                _MARKERS[i % len(_MARKERS)],
            )
            for i, series in enumerate(all_series)
        ]
        marks = [mark for series in all_series for mark in series.marks[metric]]
        shown = [mark.rate for mark in marks if mark.rate] or [m.high for m in marks if m.high > 0]
        lowest = min(shown, default=1e-3)
        axes.set(yscale="log", ylim=(10.0 ** max(math.floor(math.log10(lowest) - 0.2), -300), 1.3))
        axes.set(xlabel=LEVEL_NAMES[all_series[0].axis], ylabel=_AXIS_NAMES[metric])
        axes.grid(lw=0.5, c="0.85")
        axes.grid(which="minor", lw=0.3, c="0.93")
    entries = [*zip(labels, lines), *_draw_theory(panels, all_series, lines, style).items()]
    if any(mark.rate == 0 for each in all_series for key in metrics for mark in each.marks[key]):
        entries.append(("no errors counted", axes.plot([], [], "v", c="0.3", mfc="white")[0]))
    longest = max(len(label) for label, _ in entries)
    figure.legend(
        [line for _, line in entries],
        [figures.plain(label, int(14 * width)) for label, _ in entries],
        frameon=False,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.02),
        ncol=2 if longest < 7 * width else 1,
    )
    figure.suptitle(
        figures.plain(style.title or shared, int(13 * width)), y=0.91, va="bottom", fontsize=10
    )
    return figure


def render(
    all_series: Sequence[Series],
    kind: str,
    metrics: Sequence[str] = ("ber", "fer"),
    style: Style = Style(),
) -> bytes:
    style.check(len(all_series))
    present = [metric for metric in metrics if any(series.marks[metric] for series in all_series)]
    if not present:
        raise ValueError(f"there is no {' or '.join(metrics).upper()} to plot")
    return figures.render(lambda: _draw(all_series, present, style), kind)


def save(
    all_series: Sequence[Series],
    path: files.Path,
    metrics: Sequence[str] = ("ber", "fer"),
    style: Style = Style(),
) -> None:
    files.write_bytes(path, render(all_series, figures.check_path(path), metrics, style))
