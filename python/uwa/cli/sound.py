"""The command uwa sound."""

import argparse
import os

import numpy as np
from gnuradio import blocks, gr

from ..arrays.sounder import MAX_SECONDS, Sounder
from ..blocks import sound_output
from ..formats import files, pieces, radio, sound
from ..formats.values import positive
from ..plots import figures, sounding
from . import sound_arguments
from .common import Outcome

_MAX_SAMPLES = 1 << 26
_MEASURES = (
    "snr_db",
    "speed_m_per_s",
    "delay_spread_s",
    "echo_length_s",
    "doppler_spread_hz",
    "profile",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="HEARD.wav",
        nargs="?",
        help="the probe as sound, .cf32 or SigMF; without one, it makes the probe",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="the probe as a .wav; or the measured channel as a .mat, for replay or scatter",
    )
    parser.add_argument("--plot", metavar="P.png", help="draw the measured channel")
    parser.add_argument(
        "--sound-speed",
        type=positive,
        default=1500.0,
        metavar="M_PER_S",
        help="343 in air (default: 1500)",
    )
    sound_arguments.add_card(parser)
    parser.add_argument(
        "--seconds", type=positive, default=20.0, metavar="S", help="of probe (default: 20)"
    )
    parser.add_argument(
        "--max-delay",
        type=positive,
        default=0.12,
        metavar="S",
        help="the latest echo that the probe can show (default: 0.12)",
    )
    sound_arguments.add_level(parser)
    sound_arguments.add_band(parser)


def _play(arguments: argparse.Namespace, sounder: Sounder) -> Outcome:
    sound_arguments.check_outlet(arguments)
    if (
        arguments.plot
        or radio.is_named(arguments.output or "")
        or str(arguments.output).lower().endswith(".mat")
    ):
        raise ValueError(
            "the probe is written as a .wav or .flac; to measure, give a recording of it"
        )
    rate = arguments.rate or radio.DEFAULT_RATE
    if rate * arguments.seconds > _MAX_SAMPLES:
        raise ValueError(f"a probe has at most {_MAX_SAMPLES} samples: give fewer --seconds")
    probe = sounder.probe(
        arguments.seconds, rate, max_delay_s=arguments.max_delay, level_dbfs=arguments.level
    )
    padded = np.pad(probe, round(sound_output.CARD_SILENCE_S * rate))
    source = blocks.vector_source_f(padded)
    sound_output.play(
        gr.top_block(),
        source,
        rate,
        arguments.output,
        arguments.device,
        lambda: float(source.nitems_written(0) / padded.size),
    )
    seconds = probe.size / rate
    return Outcome(
        {"seconds": seconds}, f"{seconds:.1f} s of probe; give a recording of it to uwa sound"
    )


def _measure(arguments: argparse.Namespace, sounder: Sounder) -> Outcome:
    if arguments.device:
        raise ValueError("give a recording to measure, or --device to play the probe, but not both")
    for output in (name for name in (arguments.output, arguments.plot) if name):
        files.check_writable(output)
    if arguments.plot:
        figures.check_path(arguments.plot)
    if os.path.splitext(arguments.output or "")[1].lower() not in ("", ".mat"):
        raise ValueError(f"{arguments.output} would hold a measured channel: name a .mat")
    with sound.open_recording(arguments.file, sample_rate=arguments.rate) as recording:
        rate = recording.samplerate
        max_samples = min(_MAX_SAMPLES // recording.channels, round((MAX_SECONDS + 60) * rate))
        received = pieces.read_first(recording, files.name_of(arguments.file), max_samples)
    found = sounder.measure(received, rate)
    is_cut = received.shape[1] == max_samples
    warnings = [f"only the first {max_samples / rate:.0f} s were read"] * is_cut
    if found is None:
        return Outcome(dict.fromkeys(_MEASURES), "", False, ["no probe was heard", *warnings])
    if arguments.output:
        found.save(arguments.output)
    if arguments.plot:
        sounding.save(found, arguments.sound_speed, arguments.plot)
    if found.echo_length_s > 0.7 * found.period_s:
        warnings.append("the echoes nearly fill the probe's period: try a longer --max-delay")
    if found.doppler_spread_hz > 0.2 / found.period_s:
        warnings.append(
            "the channel changes faster than the probe repeats: try a shorter --max-delay"
        )
    snr = f"an SNR of {found.snr_db:.1f} dB"
    if np.isnan(found.snr_db):
        snr = "an unknown SNR"
        warnings.append("in such fast fading the SNR needs silence: record well past the probe")
    seconds = len(found.response) * found.period_s
    text = (
        f"{seconds:.1f} s of probe at {snr} and {found.speed_m_per_s:+.2f} m/s\n"
        f"delay spread {1e3 * found.delay_spread_s:.1f} ms, "
        f"with echoes over {1e3 * found.echo_length_s:.1f} ms\n"
        f"Doppler spread {found.doppler_spread_hz:.2f} Hz\n"
        + (
            f"use --profile {found.profile}"
            if found.profile
            else "no profile will do: come closer, or send louder"
        )
    )
    return Outcome(
        {"seconds": seconds, **{key: getattr(found, key) for key in _MEASURES}},
        text,
        True,
        warnings,
    )


def run(arguments: argparse.Namespace) -> Outcome:
    sounder = Sounder(**sound_arguments.band_of(arguments), sound_speed=arguments.sound_speed)
    return (_play if arguments.file is None else _measure)(arguments, sounder)
