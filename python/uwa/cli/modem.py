"""The command uwa modem."""

import argparse
import contextlib
import secrets
import sys
from typing import Any

from ..apps.station import settings as station_settings
from ..apps.station.card import CardRunner
from ..apps.station.station import Event, Station, open_clients
from ..blocks.sound_input import Origin
from ..formats import radio
from ..formats.text import describe_packet, escaped
from . import sound_arguments
from .common import Outcome, complain, show_status

_SHOWN = "received delivered sent failed refused damaged duplicates echoes foreign unclaimed"
_SHOWN_WITH_A_KEY = " forged replayed"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        metavar="FILE.yaml",
        help="these flags as keys, with _ for -; a flag overrides it",
    )
    for title, settings in station_settings.GROUPS.items():
        group = parser.add_argument_group(title)
        for name, setting in settings.items():
            default = setting.default
            shown = f"{default:g}" if isinstance(default, float) else default
            shown = "on" if default is True else shown
            group.add_argument(
                f"--{name.replace('_', '-')}",
                type=setting.parse,
                default=argparse.SUPPRESS,
                metavar=setting.metavar,
                help=setting.help + ("" if shown in (None, "inf") else f" (default: {shown})"),
            )


def _settings_of(arguments: argparse.Namespace) -> station_settings.Settings:
    flags = {key: each for key, each in vars(arguments).items() if key in station_settings.TABLE}
    filed = station_settings.read(arguments.config) if arguments.config else {}
    settings = station_settings.complete({"rate": radio.DEFAULT_RATE}, filed, flags)
    if settings["device"] is None:
        raise ValueError("give --device, such as default, or a --config that has it")
    if settings["events"] == "-" and arguments.json:
        raise ValueError("--json and --events - both want standard output: write to a file")
    if not any(settings[key] for key in station_settings.PORTS):
        settings["udp"] = station_settings.LOOPBACK, station_settings.DEFAULT_PORT
    return settings


def run(arguments: argparse.Namespace) -> Outcome:
    settings = _settings_of(arguments)
    for_people = sys.stderr if settings["events"] == "-" else sys.stdout
    last: dict[str, Any] = {"last_packet": None}

    def tell(line: str, file: Any = for_people) -> None:
        if not arguments.json:
            with contextlib.suppress(OSError):
                show_status("")
                print(escaped(line), file=file, flush=True)

    def warn(line: str) -> None:
        with contextlib.suppress(OSError):
            complain(line)

    def log(event: Event) -> None:
        """Apart from the messages and reports, which programs read line by line."""
        if event["event"] == "packet" and not event["is_own"]:
            last["last_packet"] = event
            tell(f"{event['utc'][:-4]}Z {describe_packet(event)}", sys.stderr)

    with contextlib.ExitStack() as stack:
        station = Station(settings, secrets.randbits(32), is_sound_card=True)
        clients = open_clients(settings, stack)
        station.clients += clients.values()
        station.watchers.append(log)
        station.tell = tell
        device, rate, channels, timeout_s, record = (
            settings[key] for key in ("device", "rate", "channels", "timeout", "record")
        )
        greeting = f"station {settings['address']} is listening, with {', '.join(clients)}"
        faults = CardRunner(
            station, Origin(None, device, rate, channels, timeout_s, record, warn, show_status)
        ).run(lambda: tell(f"{greeting}; Ctrl-C ends it"))
    counts = station.counters()
    shown = _SHOWN + _SHOWN_WITH_A_KEY * bool(settings["key"])
    lines = [", ".join(f"{counts[name]} {name}" for name in shown.split())]
    if last["last_packet"]:
        lines.insert(0, f"last packet: {describe_packet(last['last_packet']).strip()}")
    text = "" if settings["events"] == "-" else "\n".join(lines)
    return sound_arguments.with_faults(Outcome({**counts, **last}, text), faults)
