"""Turn a file into sound."""

import argparse

from .. import flowgraphs
from ..families import PROFILES
from .common import (
    Outcome,
    add_band_arguments,
    band_settings,
    count,
    fraction,
    number,
    spec,
    whole_number,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="up to 16 MiB; - is standard input")
    parser.add_argument(
        "-o", "--output", metavar="TX.wav", required=True, help="16-bit WAV or FLAC"
    )
    parser.add_argument(
        "--profile", type=spec, default="sea", help=f"{', '.join(PROFILES)} (default: sea)"
    )
    parser.add_argument(
        "--redundancy",
        type=fraction,
        default=0.0,
        metavar="SHARE",
        help="add parity, so that an outage of this share of the sound is repaired (default: 0)",
    )
    parser.add_argument(
        "--code", type=spec, metavar="SPEC", help="a code of your own, which the receiver needs too"
    )
    parser.add_argument(
        "--level",
        type=number,
        default=-6.0,
        metavar="DBFS",
        help="the peak that no sample passes, from -60 to 0 (default: -6)",
    )
    parser.add_argument(
        "--rate",
        type=whole_number(1, 10**9),
        metavar="HZ",
        help="samples a second (default: 48000)",
    )
    add_band_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    if not -60 <= arguments.level <= 0:  # any lower, and 16 bits no longer hold the signal
        raise ValueError(f"--level must be from -60 to 0 dBFS, not {arguments.level:g}")
    sent = flowgraphs.send(
        arguments.file,
        arguments.output,
        profile=arguments.profile,
        code=arguments.code or "",
        redundancy=arguments.redundancy,
        level_dbfs=arguments.level,
        sample_rate=arguments.rate or 0,
        **band_settings(arguments),
    )
    return Outcome(
        {"bytes": sent.size, "seconds": sent.seconds, "bit_per_s": sent.bit_per_s},
        f"{count(sent.size, 'byte')} in {count(sent.packets, 'packet')}: "
        f"{sent.seconds:.2f} s of sound, {sent.bit_per_s:.0f} bit/s",
    )
