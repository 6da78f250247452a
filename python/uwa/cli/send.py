"""Turn a file into sound."""

import argparse

from .. import flowgraphs
from .common import Outcome, count, number, spec


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="up to 16 MiB; - is standard input")
    parser.add_argument(
        "-o", "--output", metavar="TX.wav", required=True, help="16-bit WAV or FLAC"
    )
    parser.add_argument("--profile", type=spec, default="sea", help="the waveform (default: sea)")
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


def run(arguments: argparse.Namespace) -> Outcome:
    if not -60 <= arguments.level <= 0:  # any lower, and 16 bits no longer hold the signal
        raise ValueError(f"--level must be from -60 to 0 dBFS, not {arguments.level:g}")
    sent = flowgraphs.send(
        arguments.file,
        arguments.output,
        profile=arguments.profile,
        code=arguments.code or "",
        level_dbfs=arguments.level,
    )
    return Outcome(
        {"bytes": sent.size, "seconds": sent.seconds, "bit_per_s": sent.bit_per_s},
        f"{count(sent.size, 'byte')} in {count(sent.packets, 'packet')}: "
        f"{sent.seconds:.2f} s of sound, {sent.bit_per_s:.0f} bit/s",
    )
