"""The flags of the commands that draw error rates."""

import argparse

from ..plots.error_rates import Style


def add_plot_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--label",
        action="append",
        metavar="TEXT",
        help="for the legend; repeat it for each curve in turn",
    )
    parser.add_argument("--title", default="", metavar="TEXT", help="(default: what curves share)")
    parser.add_argument("--no-uncoded", action="store_true", help="leave out the uncoded curve")
    parser.add_argument("--no-capacity", action="store_true", help="leave out the capacity limit")


def style_of(arguments: argparse.Namespace) -> Style:
    labels = arguments.label or ()
    return Style(labels, arguments.title, not arguments.no_uncoded, not arguments.no_capacity)
