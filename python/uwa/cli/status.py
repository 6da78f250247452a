"""The command uwa status."""

import argparse
from typing import Any, Optional

from ..formats.text import escaped
from . import station_port
from .common import Outcome, count, table


def _change(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it as in profile=robust, not {text!r}")
    return key.strip().replace("-", "_"), value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    station_port.add_arguments(parser)
    parser.add_argument(
        "--set",
        type=_change,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="first change this setting, by its flag's name; it may be repeated",
    )


def _shown(value: Optional[float], form: str, unit: str) -> str:
    return "-" if value is None else f"{value:{form}} {unit}"


def _peer(peer: dict[str, Any], now: float) -> list[str]:
    age = None if peer["range_time_s"] is None else now - peer["range_time_s"]
    return [
        str(peer["address"]),
        _shown(now - peer["heard_s"], ".0f", "s ago"),
        _shown(peer["snr_db"], ".1f", "dB"),
        _shown(peer["speed_m_per_s"], "+.2f", "m/s"),
        _shown(peer["range_m"], ".1f", "m"),
        _shown(age, ".0f", "s ago"),
        peer["profile"],
    ]


def _describe(status: dict[str, Any], settings: dict[str, Any]) -> str:
    card = f", sound card {status['card']}" if status["card"] else ""
    given = (f"{key} {value}" for key, value in settings.items() if value is not None)
    lines = [
        f"station {status['address']} at {status['utc']}, up {status['time_s']:.0f} s{card}",
        f"noise {_shown(status['noise_dbfs'], '.1f', 'dBFS')}, "
        f"{count(len(status['queue']), 'message')} waiting",
        ", ".join(f"{amount} {name}" for name, amount in status["counters"].items()),
        ", ".join(given),
    ]
    peers = [_peer(peer, status["time_s"]) for peer in status["peers"]]
    titles = ["peer", "heard", "SNR", "closing at", "range", "measured", "profile"]
    lines += ["", *table([titles, *peers]).splitlines()] if peers else []
    return "\n".join(map(escaped, lines))


def run(arguments: argparse.Namespace) -> Outcome:
    with station_port.connect(arguments) as station:
        settings = station.set(**dict(arguments.set)) if arguments.set else station.get()
        status = station.status()
    return Outcome(
        {**status, "settings": settings}, _describe(status, settings), status["card"] != "lost"
    )
