"""The command uwa exit-chart."""

import argparse
import dataclasses

from ..formats.values import number, spec, whole_number
from ..plots import exit_figure, figures, panels
from ..simulation.exit_chart import Exchange
from .common import Outcome, table

_ABOVE_THRESHOLD_DB = 0.4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--code", type=spec, required=True, metavar="SPEC", help="with soft output")
    parser.add_argument(
        "--channel", type=spec, default="awgn", metavar="SPEC", help="(default: awgn)"
    )
    parser.add_argument("--equalizer", type=spec, metavar="SPEC", help="(default: as for ber)")
    parser.add_argument(
        "--modulation", type=spec, default="bpsk", metavar="M", help="(default: bpsk)"
    )
    parser.add_argument(
        "--ebn0",
        type=number,
        metavar="DB",
        help=f"(default: {_ABOVE_THRESHOLD_DB} above the threshold)",
    )
    parser.add_argument(
        "--bits",
        type=whole_number(1000, 10**8),
        default=100_000,
        metavar="N",
        help="message bits for each point (default: 100000)",
    )
    parser.add_argument(
        "--seed", type=whole_number(0, 2**64 - 1), default=0, metavar="N", help="(default: 0)"
    )
    parser.add_argument("--plot", "-o", metavar="F", help=".png, .pdf or .svg")


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.plot is not None:
        figures.check_path(arguments.plot)
    if arguments.ebn0 is not None and abs(arguments.ebn0) > 100:
        raise ValueError("--ebn0 must be from -100 to 100 dB")
    exchange = Exchange(
        arguments.code,
        arguments.channel,
        arguments.equalizer or "",
        modulation=arguments.modulation,
        bits=arguments.bits,
        seed=arguments.seed,
    )
    threshold = exchange.threshold_db()
    default = 10 if threshold is None else round(threshold + _ABOVE_THRESHOLD_DB, 1) + 0
    chart = exchange.chart(default if arguments.ebn0 is None else arguments.ebn0)
    verdict = "no threshold" if threshold is None else f"threshold {threshold:.2f} dB"
    summary = f"Eb/N0 {chart.ebn0_db:g} dB; {verdict}"
    link = f"{arguments.code} on {arguments.channel}"
    if arguments.plot is not None:
        panels.save([exit_figure.panel(chart, summary)], arguments.plot, link)
    rows = [
        [f"{value:.3f}" for value in row] for row in zip(chart.priors, chart.first, chart.second)
    ]
    curves = table([["prior", *chart.parts], *rows], "  ")
    trajectory = " ".join(f"{value:.3f}" for value in chart.trajectory)
    specs = {"code": exchange.code, "channel": exchange.channel, "equalizer": exchange.equalizer}
    return Outcome(
        {**specs, **dataclasses.asdict(chart), "threshold_db": threshold},
        f"{link}\n{curves}\nmeasured, in turns: {trajectory}\n{summary}",
    )
