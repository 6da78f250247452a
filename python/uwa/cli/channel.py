"""The command uwa channel."""

import argparse
import math
import os

import numpy as np

from .. import _native
from ..apps import coded_file
from ..apps.propagation import propagate
from ..arrays.channel import Channel
from ..formats import files, radio, soft_values
from ..formats.values import number, spec, whole_number
from ..specs.families import FAMILIES, PROFILES
from .common import Outcome, count

_BYTES_AT_ONCE = 1 << 18
_SOUNDS, _TABLES = (".wav", ".flac"), (".npy", ".csv", ".txt", ".mat")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="IN.wav", help="sound, or a radio's .cf32 or SigMF; - is standard input"
    )
    parser.add_argument("-o", "--output", metavar="OUT.wav", required=True)
    parser.add_argument(
        "--model",
        type=spec,
        metavar="SPEC",
        default="awgn",
        help="such as psvg; see uwa list (default: awgn)",
    )
    parser.add_argument(
        "--snr",
        type=number,
        metavar="DB",
        help="received power while on, over noise power in the band (default: no noise)",
    )
    parser.add_argument(
        "--noise",
        type=spec,
        metavar="FILE|SPEC",
        help="a recording, or such as ambient:wind=10 or impulsive (default: white)",
    )
    for name in ("carrier", "band"):
        parser.add_argument(
            f"--{name}",
            type=number,
            metavar="HZ",
            default=PROFILES["sea"][name],
            help=f"the signal's {name} (default: %(default)g)",
        )
    for name, unit, default, meaning in (
        ("speed", "M_PER_S", 0.0, "up to 10, positive when closing"),
        ("swell", "M_PER_S", 0.0, "the peak of a speed that swings around that"),
        ("swell-period", "S", 8.0, "of one swing"),
    ):
        parser.add_argument(
            f"--{name}",
            type=number,
            metavar=unit,
            default=default,
            help=f"{meaning} (default: %(default)g)",
        )
    parser.add_argument(
        "--rate",
        type=whole_number(1, 10**9),
        metavar="HZ",
        help="samples a second, if the recording states none (default: 48000)",
    )
    parser.add_argument(
        "--seed",
        type=whole_number(0, 2**63),
        default=0,
        metavar="N",
        help="of the noise, the fading and a replay's start (default: 0)",
    )


def _noise_stage(noise: str) -> str:
    family = noise.partition(":")[0].strip().lower()
    if family == "white":
        return "awgn"
    if any(family == known.name for known in FAMILIES) and not os.path.isfile(noise):
        return noise
    if '"' in noise:
        raise ValueError("the noise recording's name holds a double quote: rename it")
    return f'recording:file="{noise}"'


def _is_recording(name: str) -> bool:
    return radio.is_named(name) or name.lower().endswith(_SOUNDS)


def _pass_bits(arguments: argparse.Namespace, model: str, snr_db: float) -> Outcome:
    channel = Channel(
        model, snr_db=snr_db, speed=arguments.speed, swell=arguments.swell, seed=arguments.seed
    )
    is_soft = soft_values.is_raw(arguments.output)
    if channel.info["erasure_chance"] > 0 and not is_soft:
        raise ValueError(
            "a file of bits cannot hold erasures: name the output .f32, for uwa decode --llr"
        )
    data = files.read_bytes(arguments.file, coded_file.MAX_CODED_SIZE)
    if _is_recording(arguments.file) or data.startswith((b"RIFF", b"RF64", b"fLaC")):
        raise ValueError(
            f"{channel.spec} acts on bits, not on sound: give it a file from uwa encode"
        )
    if _is_recording(arguments.output) or arguments.output.lower().endswith(_TABLES):
        raise ValueError(
            f"{arguments.output} would hold packed bits: name a .bin, or a .f32 for LLRs"
        )
    hits = 0
    with files.whole_output(arguments.output) as stream:
        for first in range(0, len(data), _BYTES_AT_ONCE):
            sent = np.unpackbits(np.frombuffer(data[first : first + _BYTES_AT_ONCE], np.uint8))
            received = channel.process(sent)
            hits += np.count_nonzero(received != sent)
            stream.write(
                (
                    channel.llr(received).astype("<f4") if is_soft else np.packbits(received)
                ).tobytes()
            )
    report = {
        "model": channel.spec,
        "seed": arguments.seed,
        "bits": 8 * len(data),
        "bit_errors": hits,
    }
    return Outcome(report, f"{hits} of {count(8 * len(data), 'bit')} were hit by {channel.spec}")


def run(arguments: argparse.Namespace) -> Outcome:
    snr_db = math.inf if arguments.snr is None else arguments.snr
    model = arguments.model
    if arguments.noise is not None:
        model = f"{model}+{_noise_stage(arguments.noise)}"
    if _native.takes_bits(model):
        return _pass_bits(arguments, model, snr_db)
    names = ("carrier", "band", "seed", "speed", "swell", "swell_period")
    result = propagate(
        arguments.file,
        arguments.output,
        model,
        snr_db=snr_db,
        sample_rate=arguments.rate,
        **{name: getattr(arguments, name) for name in names},
    )
    noise = "no noise" if arguments.snr is None else f"an SNR of {snr_db:g} dB"
    text = f"{result.seconds:.2f} s through {result.model}, with {noise}"
    if arguments.speed:
        text += (
            f", {'closing' if arguments.speed > 0 else 'opening'} at {abs(arguments.speed):g} m/s"
        )
    if result.gain_db < 0:
        text += f"; turned down {-result.gain_db:.1f} dB so as not to clip"
    if result.gain_db > 0:
        text += f"; turned up {result.gain_db:.1f} dB so as not to be lost in rounding"
    data = {
        "model": result.model,
        "snr_db": snr_db,
        "speed_m_per_s": arguments.speed,
        "seed": arguments.seed,
    }
    return Outcome(
        {**data, "seconds": result.seconds, "channels": result.channels, "gain_db": result.gain_db},
        text,
    )
