"""The command uwa plot."""

import argparse

from ..formats import curves
from ..formats.curve_header import AXES
from ..plots import error_rates, figures
from .common import Outcome, count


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
    parser.add_argument(
        "--label",
        action="append",
        metavar="TEXT",
        help="for the legend; repeat it for each curve in turn",
    )
    parser.add_argument("--title", default="", metavar="TEXT")


def _describe(series: curves.Series) -> dict[str, object]:
    names = (AXES[series.axis].column, *curves.Mark._fields[1:])
    marks = {
        metric: [dict(zip(names, mark)) for mark in marks] for metric, marks in series.marks.items()
    }
    return {"label": series.label, **marks}


def run(arguments: argparse.Namespace) -> Outcome:
    figures.check_path(arguments.output)
    all_series = curves.read(*arguments.files, axis=arguments.axis)
    labels = arguments.label or []
    if len(labels) > len(all_series) or len(all_series) > curves.MAX_CURVES:
        raise ValueError(
            f"there are {len(labels)} labels and {len(all_series)} curves: a figure takes up to "
            f"{curves.MAX_CURVES} curves, and a label for each"
        )
    for series, label in zip(all_series, labels):
        series.label = label
    error_rates.save(
        all_series,
        arguments.output,
        [arguments.only] if arguments.only else ["ber", "fer"],
        arguments.title,
    )
    drawn = [_describe(series) for series in all_series if arguments.json]
    return Outcome(
        {"plot": arguments.output, "curves": drawn},
        f"drew {count(len(all_series), 'curve')} in {arguments.output}",
    )
