"""The command uwa budget."""

import argparse
import dataclasses
import functools
from typing import Callable, Union

import numpy as np

from .. import _native
from ..arrays.budget import DEFAULTS, SPREADINGS, WATER, LinkBudget, link_budget
from ..formats.values import number, positive, whole_number
from ..plots import budget as budget_plot
from ..plots import figures
from .common import Outcome, count, table

_MAX_RANGE_M = 2e7
_PLOTTED_RANGES = 500

# Each flag with its argument of link_budget(), its value's name and its help.
_FLAGS = {
    "the signal": [
        ("--carrier", "carrier", "HZ", ""),
        ("--band", "band", "HZ", "its width, which is 1.25 times the symbol rate"),
    ],
    "the water (with any of these, absorption is by Francois and Garrison, and not by Thorp)": [
        ("--temperature", "temperature", "CELSIUS", ""),
        ("--salinity", "salinity", "PPT", "0 in a lake"),
        ("--depth", "depth", "M", "at which the sound travels"),
        ("--ph", "ph", "PH", ""),
    ],
    "the noise": [
        ("--wind", "wind", "M_PER_S", ""),
        ("--sea-state", "sea_state", "N", "from 0 to 6, in place of the wind"),
        ("--shipping", "shipping", "SHARE", "from 0 for none to 1 for heavy traffic"),
        ("--noise-level", "noise_db", "DB", "re 1 uPa in the band, as measured, in place of those"),
    ],
    "the channel that the profile must cross": [
        ("--delay-spread", "delay_spread_s", "S", "rms"),
        ("--doppler-spread", "doppler_spread_hz", "HZ", "rms"),
        ("--stable-share", "stable_share", "SHARE", "of the power, which does not fade"),
        ("--margin", "margin_db", "DB", "by which the SNR may fall short of the budget's"),
    ],
}


def _spreading(text: str) -> Union[str, float]:
    try:
        return float(text)
    except ValueError:
        return text.strip().lower()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--range", type=positive, required=True, metavar="M", help="in metres")
    parser.add_argument(
        "--source-level",
        type=number,
        required=True,
        metavar="DB",
        help="re 1 uPa at 1 m: the mean power of a packet. 1 W of sound is 170.8",
    )
    parser.add_argument("--plot", metavar="P.png", help="draw the rate and the SNR against range")
    parser.add_argument(
        "--spreading",
        type=_spreading,
        default="practical",
        metavar="LAW",
        help=f"{', '.join(SPREADINGS)}, or k in 10 k log(range) (default: practical, k = 1.5)",
    )
    parser.add_argument(
        "--water-depth",
        type=positive,
        default=0,
        metavar="M",
        help="out to this range the spreading is spherical",
    )
    defaults = {**DEFAULTS, "stable_share": 0.0}
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for flag, key, metavar, text in flags:
            shown = {**defaults, **WATER}.get(key)
            group.add_argument(
                flag,
                dest=key,
                type=number,
                default=None if key == "wind" else defaults.get(key),
                metavar=metavar,
                help=text if shown is None else f"{text} (default: {shown:g})".lstrip(),
            )
    group.add_argument(
        "--hydrophones",
        type=whole_number(1, _native.MAX_HYDROPHONES),
        default=1,
        metavar="N",
        help="far enough apart to fade independently (default: 1)",
    )


def _reach_m(budget_at: Callable[[float], LinkBudget]) -> float:
    """The longest range at which any profile works, by bisection; or 0."""
    near, far = 1.0, _MAX_RANGE_M
    if not budget_at(near).profile:
        return 0
    while far > 1.002 * near:
        middle = (near * far) ** 0.5
        near, far = (middle, far) if budget_at(middle).profile else (near, middle)
    return near


def _assumptions(arguments: argparse.Namespace) -> str:
    stable = f", {arguments.stable_share:.0%} of the power stable" * (arguments.stable_share > 0)
    return (
        f"delay spread {1e3 * arguments.delay_spread_s:g} ms, "
        f"Doppler spread {arguments.doppler_spread_hz:g} Hz{stable}, "
        f"{count(arguments.hydrophones, 'hydrophone')}, margin {arguments.margin_db:g} dB"
    )


def _noise_source(arguments: argparse.Namespace) -> str:
    if arguments.noise_db is not None:
        return "as measured"
    if arguments.sea_state is not None:
        return f"in sea state {arguments.sea_state:g}"
    return f"in a wind of {DEFAULTS['wind'] if arguments.wind is None else arguments.wind:g} m/s"


def _band(arguments: argparse.Namespace) -> str:
    low, high = (arguments.carrier + side * arguments.band / 2 for side in (-1, 1))
    return f"{low / 1000:g} to {high / 1000:g} kHz"


def _advice(arguments: argparse.Namespace, found: LinkBudget, reach_m: float) -> str:
    if not reach_m:
        return "no profile will do at any range: send louder, or suit the band to the two spreads"
    if not found.profile:
        return "no profile will do: come closer, send louder, or try a narrower or lower band"
    flags = f"--profile {found.profile}"
    if arguments.carrier != DEFAULTS["carrier"]:
        flags += f" --carrier {arguments.carrier:.10g}"
    if arguments.band != DEFAULTS["band"]:
        symbol_rate = DEFAULTS["symbol_rate"] * arguments.band / DEFAULTS["band"]
        flags += f" --symbol-rate {symbol_rate:.10g}"
    return f"use {flags}, for {found.bit_per_s:.{0 if found.bit_per_s >= 10 else 1}f} bit/s"


def _describe(arguments: argparse.Namespace, found: LinkBudget, reach_m: float) -> str:
    parts = f"{found.spreading_db:.1f} by spreading, and {found.absorption_db:.1f} by absorption"
    rows = [
        ("source level", arguments.source_level, "re 1 uPa at 1 m"),
        ("loss", found.loss_db, f"over {found.range_m:.10g} m: {parts}"),
        ("noise", found.noise_db, f"re 1 uPa from {_band(arguments)}, {_noise_source(arguments)}"),
        ("SNR", found.snr_db, ""),
    ]
    lines = [table([(name, f"{db:5.1f} dB {note}") for name, db, note in rows])]
    lines += [_advice(arguments, found, reach_m)]
    kilometres = float(f"{reach_m / 1000:.3g}")
    lines += [f"the slowest profile reaches {kilometres:g} km"] * (reach_m > 0)
    lines += [f"assumed: {_assumptions(arguments)}"]
    if arguments.spreading == "practical" and not arguments.water_depth:
        lines += ["practical spreading can be 5 to 10 dB too hopeful: give --water-depth"]
    return "\n".join(lines)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.plot:
        figures.check_path(arguments.plot)
    keys = [key for flags in _FLAGS.values() for _, key, _, _ in flags]
    budget_at = functools.partial(
        link_budget,
        source_level_db=arguments.source_level,
        **{key: vars(arguments)[key] for key in (*keys, "spreading", "water_depth", "hydrophones")},
    )
    found, reach_m = budget_at(arguments.range), _reach_m(budget_at)
    if arguments.plot:
        farthest = min(1.1 * max(reach_m, arguments.range), _MAX_RANGE_M)
        curve = budget_at(np.linspace(0, farthest, _PLOTTED_RANGES + 1)[1:])
        title = (
            f"{arguments.source_level:g} dB re 1 µPa at 1 m, {_band(arguments)}, "
            f"noise {_noise_source(arguments)}\n{_assumptions(arguments)}"
        )
        budget_plot.save(curve, found, title, arguments.plot)
    data = {**dataclasses.asdict(found), "reach_m": reach_m}
    return Outcome(data, _describe(arguments, found, reach_m))
