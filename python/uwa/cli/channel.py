"""Pass sound through a channel, and add noise."""

import argparse
import math

from .. import flowgraphs
from ..families import PROFILES
from .common import Outcome, number, spec, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="IN.wav", help="a recording; - is standard input")
    parser.add_argument("-o", "--output", metavar="OUT.wav", required=True)
    parser.add_argument(
        "--model", type=spec, metavar="SPEC", required=True, help="such as psvg; see uwa list"
    )
    parser.add_argument(
        "--snr",
        type=number,
        metavar="DB",
        help="received power while on, over noise power in the band (default: no noise)",
    )
    for name in ("carrier", "band"):
        parser.add_argument(
            f"--{name}",
            type=number,
            metavar="HZ",
            default=PROFILES["sea"][name],
            help=f"the signal's {name} (default: %(default)g)",
        )
    parser.add_argument(
        "--seed",
        type=whole_number(0, 2**63),
        default=0,
        metavar="N",
        help="of the noise (default: 0)",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    snr_db = math.inf if arguments.snr is None else arguments.snr
    result = flowgraphs.propagate(
        arguments.file,
        arguments.output,
        arguments.model,
        snr_db=snr_db,
        carrier=arguments.carrier,
        band=arguments.band,
        seed=arguments.seed,
    )
    noise = "no noise" if arguments.snr is None else f"an SNR of {snr_db:g} dB"
    text = f"{result.seconds:.2f} s through {result.model}, with {noise}"
    if result.gain_db < 0:
        text += f"; turned down {-result.gain_db:.1f} dB so as not to clip"
    data = {"model": result.model, "snr_db": snr_db, "seed": arguments.seed}
    return Outcome({**data, "seconds": result.seconds, "gain_db": result.gain_db}, text)
