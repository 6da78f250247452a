"""The command uwa list."""

import argparse
import dataclasses
import textwrap
from typing import Any

from .._tables import instruction_sets, rate_profile
from ..specs.families import FAMILIES, MODULATIONS, PROFILES, RATED_FILE_SIZE, Family
from .common import Outcome, table

_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="one family, or one kind: code, ..., profile"
    )


def _describe(family: Family) -> str:
    lines = [f"  {family.name}: {family.help}"]
    for param in family.params:
        setting = f"{param.name}={param.default or ''}"
        lines += textwrap.wrap(
            f"{setting:<18} {param.help} [{param.accepts}]",
            _WIDTH,
            initial_indent=" " * 6,
            subsequent_indent=" " * 25,
        )
    return "\n".join(lines)


def _rated(profile: dict[str, Any]) -> dict[str, Any]:
    return {**profile, **rate_profile(profile["name"], RATED_FILE_SIZE)}


def _list_profiles(name: str) -> Outcome:
    """The one of that name, or else all. The text has them in order of rate."""
    profiles = [_rated(p) for p in ([PROFILES[name]] if name in PROFILES else PROFILES.values())]
    rows = [
        [
            p["name"],
            f"{p['bit_per_s']:5.0f} bit/s",
            f"{p['max_payload']:5} bytes in {p['packet_s']:4.1f} s",
            p["help"],
        ]
        for p in sorted(profiles, key=lambda p: float(p["bit_per_s"]))
    ]
    heading = "profiles, with the net rate on a file of 10 kB, and the longest packet"
    return Outcome({"profiles": profiles}, f"{heading}\n{table(rows, '  ')}")


def run(arguments: argparse.Namespace) -> Outcome:
    name = (arguments.name or "").strip().lower()
    if name in ("profile", "profiles", *PROFILES):
        return _list_profiles(name)
    chosen = [f for f in FAMILIES if name in ("", f.name, f.kind, f"{f.kind}s")]
    if not chosen:
        names = ", ".join(family.name for family in FAMILIES)
        raise ValueError(f"there is no family {name[:40]!r}; choose from {names}, or profiles")

    data: dict[str, Any] = {}
    sections = []
    for kind in dict.fromkeys(family.kind for family in chosen):
        families = [family for family in chosen if family.kind == kind]
        data[f"{kind}s"] = [dataclasses.asdict(family) for family in families]
        sections.append("\n".join([f"{kind}s", *map(_describe, families)]))
    if not name:
        ladder = _list_profiles(name)
        data.update(ladder.data, modulations=MODULATIONS, instruction_sets=instruction_sets())
        sections += [
            ladder.text,
            f"modulations: {', '.join(MODULATIONS)}\n"
            f"instruction sets: {', '.join(instruction_sets())}",
            "A spec is family:key=value,key=value, as in ldpc:std=wifi,n=1296,rate=2/3.",
        ]
    return Outcome(data, "\n\n".join(sections))
