"""The command uwa devices."""

import argparse

from ..blocks import devices
from ..formats.text import escaped
from .common import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> Outcome:
    found = devices.find()
    ways = {(True, True): "both", (True, False): "plays", (False, True): "records"}
    rows = [[escaped(d.name), ways[d.plays, d.records], escaped(d.description)] for d in found]
    has_default = any(device.name == "default" for device in found)
    return Outcome(
        {"devices": [device._asdict() for device in found]},
        table([["--device", "way", "what it is"], *rows]),
        warnings=[]
        if has_default
        else ["there is no default: plug in a card, or start the sound server"],
    )
