"""The command uwa ping."""

import argparse
from typing import Any

from ..formats.text import describe_outcome
from ..formats.values import whole_number
from . import station_port
from .common import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    station_port.add_arguments(parser)
    station_port.add_far_station(parser, "--to")
    parser.add_argument(
        "--count", type=whole_number(1, 10**6), default=1, metavar="N", help="(default: 1)"
    )


def _describe(report: dict[str, Any]) -> str:
    if report["status"] != "delivered":
        return describe_outcome(report)
    snrs = (report["remote_snr_db"], report["snr_db"])
    there, here = ("unknown" if snr is None else f"{snr:.1f} dB" for snr in snrs)
    return (
        f"station {report['destination']} is at {report['range_m']:.1f} m: round trip "
        f"{report['round_trip_s']:.2f} s, SNR {there} there and {here} here"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    pings = []
    with station_port.connect(arguments) as station:
        for _ in range(arguments.count):
            pings.append(station.ping(arguments.station))
            if not arguments.json:
                print(_describe(pings[-1]), flush=True)
    return Outcome({"pings": pings}, "", any(each["status"] == "delivered" for each in pings))
