"""The command uwa message."""

import argparse
import os

from .. import _native
from ..formats import files
from ..formats.text import describe_outcome
from ..formats.values import spec, whole_number
from . import station_port
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    station_port.add_arguments(parser)
    parser.add_argument("text", metavar="TEXT", help="the message; - for standard input")
    parser.add_argument(
        "--to", type=whole_number(0, 255), metavar="N", help="255 is all (default: the station's)"
    )
    parser.add_argument("--no-ack", action="store_true", help="ask for no acknowledgement")
    parser.add_argument("--profile", type=spec, metavar="NAME", help="for this message")
    parser.add_argument("--at", metavar="UTC", help="when it starts, as 2030-01-31T12:00:00.250Z")
    station_port.add_queueing(parser)
    parser.add_argument("--topic", metavar="NAME", help="it replaces those of this topic that wait")


def run(arguments: argparse.Namespace) -> Outcome:
    data = (
        files.read_bytes("-", _native.MAX_FILE_SIZE)
        if arguments.text == "-"
        else os.fsencode(arguments.text)
    )
    options = {"wants_ack": not arguments.no_ack, "profile": arguments.profile}
    options.update(station_port.queueing_of(arguments), topic=arguments.topic)
    with station_port.connect(arguments) as station:
        report = station.send(data, arguments.to, at_utc=arguments.at, **options)
    return Outcome(report, describe_outcome(report), report["status"] in ("delivered", "sent"))
