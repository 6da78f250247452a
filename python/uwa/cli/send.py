"""The command uwa send."""

import argparse

from ..apps import flowgraphs
from ..formats.values import fraction, spec
from . import sound_arguments
from .common import Outcome, count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="up to 16 MiB; - is standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="TX.wav",
        help="16-bit WAV or FLAC; or for a radio, .cf32, .cs16 or .sigmf-data",
    )
    sound_arguments.add_card(parser)
    sound_arguments.add_profile(parser)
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
    sound_arguments.add_level(parser)
    sound_arguments.add_band(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    sound_arguments.check_outlet(arguments)
    sent = flowgraphs.send(
        arguments.file,
        arguments.output,
        device=arguments.device,
        profile=arguments.profile,
        code=arguments.code or "",
        redundancy=arguments.redundancy,
        level_dbfs=arguments.level,
        sample_rate=arguments.rate or 0,
        **sound_arguments.band_of(arguments),
    )
    return Outcome(
        {"bytes": sent.size, "seconds": sent.seconds, "bit_per_s": sent.bit_per_s},
        f"{count(sent.size, 'byte')} in {count(sent.packets, 'packet')}: "
        f"{sent.seconds:.2f} s of sound, {sent.bit_per_s:.0f} bit/s",
    )
