"""The command uwa put."""

import argparse
import os

from .. import _native
from ..formats import files
from . import station_port
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    station_port.add_arguments(parser)
    parser.add_argument("file", metavar="FILE", help="up to 16 MiB; - is standard input")
    station_port.add_far_station(parser, "--to")
    station_port.add_queueing(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    data = files.read_bytes(arguments.file, _native.MAX_FILE_SIZE)
    name = os.fsencode(os.path.basename(arguments.file)).decode(errors="replace")
    return station_port.transfer(arguments, lambda client, **keys: client.put(name, data, **keys))
