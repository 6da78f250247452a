"""The command uwa plot."""

import argparse

from ..formats import curves
from ..formats.curve_header import AXES
from ..plots import error_rates, figures
from .common import Outcome, count
from .plot_arguments import add_plot_arguments, style_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="from uwa ber, or any table with Eb/N0 or SNR, and BER or FER",
    )
    parser.add_argument(
        "-o", "--output", "--plot", metavar="F", required=True, help=".png, .pdf or .svg"
    )
    parser.add_argument("--only", choices=("ber", "fer"), help="draw one panel, not both")
    parser.add_argument(
        "--axis",
        choices=AXES,
        help="(default: snr if uwa ber was given --snr, and every file has one; else ebn0)",
    )
    add_plot_arguments(parser)


def _describe(series: curves.Series) -> dict[str, object]:
    names = (AXES[series.axis].column, *curves.Mark._fields[1:])
    marks = {
        metric: [dict(zip(names, mark)) for mark in marks] for metric, marks in series.marks.items()
    }
    return {"label": series.label, **marks}


def run(arguments: argparse.Namespace) -> Outcome:
    figures.check_path(arguments.output)
    all_series = curves.read(*arguments.files, axis=arguments.axis)
    metrics = [arguments.only] if arguments.only else ["ber", "fer"]
    error_rates.save(all_series, arguments.output, metrics, style_of(arguments))
    for series, label in zip(all_series, arguments.label or ()):
        series.label = label
    drawn = [_describe(series) for series in all_series if arguments.json]
    return Outcome(
        {"plot": arguments.output, "curves": drawn},
        f"drew {count(len(all_series), 'curve')} in {arguments.output}",
    )
