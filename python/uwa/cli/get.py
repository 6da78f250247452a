"""The command uwa get."""

import argparse

from . import station_port
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    station_port.add_arguments(parser)
    parser.add_argument("name", metavar="NAME", help="of a file in the far station's --share")
    station_port.add_far_station(parser, "--from")
    station_port.add_queueing(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    return station_port.transfer(
        arguments, lambda client, **keys: client.fetch(arguments.name, **keys)
    )
