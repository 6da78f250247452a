"""The command uwa inspect."""

import argparse

from ..formats.values import spec
from ..plots import figures
from ..specs.families import kind_of
from . import inspect_channel, inspect_code, inspect_trellis
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spec", type=spec, metavar="SPEC", help="see uwa list")
    parser.add_argument(
        "--plot",
        metavar="F",
        nargs="?",
        const="inspect.png",
        help="a figure: .png, .pdf or .svg (with no F: inspect.png)",
    )
    inspect_channel.add_arguments(parser)
    inspect_trellis.add_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.plot is not None:
        figures.check_path(arguments.plot)
    is_code = kind_of(arguments.spec, ("code", "channel")) == "code"
    outcome = inspect_code.run(arguments) if is_code else inspect_channel.run(arguments)
    if arguments.plot is not None:
        outcome.text += f"\nThe figure is {arguments.plot}."
    return outcome
