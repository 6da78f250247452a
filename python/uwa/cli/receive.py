"""The command uwa receive."""

import argparse
import collections
import contextlib
import statistics
from typing import Any, Iterator, Optional

import pmt

from ..apps import flowgraphs
from ..arrays.modem import Modem
from ..blocks.sound_input import Input
from ..blocks.transfer import Unfinished
from ..formats import files
from ..formats.text import describe_packet, escaped
from ..formats.values import spec
from ..plots import figures
from ..plots.reception import Reception
from . import sound_arguments
from .common import Outcome, count

_REASONS = {
    "damaged": "too damaged to correct",
    "cut_short": "cut short by the end of the recording",
    "no_header": "with a header that could not be read",
    "other_code": "sent with another code: give the sender's --code, and any --waveform",
    "unsupported": "in a format that this version of uwa does not know",
}
_GAPS_SHOWN = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="RX.wav",
        nargs="?",
        help="sound, or a radio's .cf32 or SigMF; - is standard input",
    )
    sound_arguments.add_card(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="written only if it is whole; with DIR/, every file heard is numbered there",
    )
    sound_arguments.add_waveform(parser, "the sender's, if it gave one")
    parser.add_argument("--code", type=spec, metavar="SPEC", help="the sender's, if it gave one")
    parser.add_argument("--equalizer", type=spec, metavar="SPEC", help="(default: ltv)")
    parser.add_argument(
        "--partial",
        action="store_true",
        help="write an unfinished file as FILE.partial, with zeros in its gaps; "
        "a later run to the same output adds to it",
    )
    parser.add_argument(
        "--plot",
        metavar="P.png",
        help="draw the spectrogram, the channel, each packet's SNR and speed, and the symbols",
    )
    sound_arguments.add_listening(parser)
    sound_arguments.add_band(parser)


def _describe_gaps(file: Unfinished, is_kept: bool) -> str:
    shown = file.gaps if is_kept else file.gaps[:_GAPS_SHOWN]
    gaps = ", ".join(f"{start}-{end - 1}" for start, end in shown)
    more = f" and {len(file.gaps) - len(shown)} more gaps" if shown != file.gaps else ""
    return (
        f"recovered {file.received} of a file's {file.size} bytes"
        f"{'' if is_kept else ', so it was not written (--partial would)'}; "
        f"missing: bytes {gaps}{more}"
    )


def _problems(result: flowgraphs.Received) -> Iterator[str]:
    if not result.packets:
        yield "no packet was heard; one sent with --waveform or --carrier needs it here too"
    lost = collections.Counter(packet["status"] for packet in result.packets if not packet["ok"])
    for status, amount in lost.items():
        yield f"{count(amount, 'packet')} {_REASONS[status]}"
    if result.foreign:
        yield f"{count(result.foreign, 'packet')} held a message, and no part of a file"
    yield from (_describe_gaps(file, bool(result.partial)) for file in result.unfinished)
    if result.forgotten:
        yield f"parts of {count(result.forgotten, 'more file')} were heard"
    if result.skipped:
        yield f"{count(result.skipped, 'more file')} came whole: use -o DIR/ to keep them all"
    if not result.files and not result.unfinished:
        yield "no file was recovered, and nothing was written"


def _best_profile(result: flowgraphs.Received) -> Optional[str]:
    """The median of the packets' own, in order of rate. None is the slowest."""
    named = [packet["best_profile"] for packet in result.packets if packet["profile"]]
    rates = {name: Modem(name).bit_per_s() if name else 0 for name in set(named)}
    return sorted(named, key=rates.__getitem__)[(len(named) - 1) // 2] if named else None


def _summary(result: flowgraphs.Received, best_profile: Optional[str]) -> str:
    good = [packet for packet in result.packets if packet["ok"]]
    lines = [f"{len(good)} of {count(len(result.packets), 'packet')} good"]
    if good:
        lines[0] += (
            f", at an SNR of {statistics.median(packet['snr_db'] for packet in good):.1f} dB, "
            f"with {statistics.mean(packet['iterations'] for packet in good):.1f} passes each"
        )
    if best_profile:
        lines.append(f"the fastest profile for this link is {best_profile}")
    lines += [f"wrote {count(size, 'byte')} to {path}" for path, size in result.files]
    lines += [f"wrote what came of a file to {path}" for path in result.partial]
    level = [] if result.peak_dbfs is None else [f"the input peaked at {result.peak_dbfs:.0f} dBFS"]
    return "\n".join(map(escaped, level + (lines if result.packets else [])))


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.partial and arguments.output == "-":
        raise ValueError("--partial needs a name to add .partial to: give -o FILE")
    origin, seen = sound_arguments.origin_of(arguments), Reception()
    if arguments.plot:
        figures.check_path(arguments.plot)

    def tell_of(report: Any) -> None:
        with contextlib.suppress(OSError):  # a reader that has gone must not cost the file
            sound_arguments.tell(arguments, describe_packet(pmt.to_python(report)))

    def prepare(source: Input) -> None:
        if arguments.plot:
            seen.watch(source)
        if arguments.device:
            sound_arguments.tell(
                arguments, f"listening on {escaped(arguments.device)}; Ctrl-C ends it"
            )

    result = flowgraphs.receive(
        origin,
        arguments.output,
        profile=arguments.profile,
        code=arguments.code or "",
        equalizer=arguments.equalizer or "",
        partial=arguments.partial,
        listeners={"reports": tell_of, **(seen.listeners() if arguments.plot else {})},
        prepare=prepare,
        **sound_arguments.band_of(arguments),
    )
    if arguments.plot:
        with files.keeping() if arguments.device else contextlib.nullcontext():
            seen.save(result.packets, arguments.plot)
    best_profile = _best_profile(result)
    data = {
        "complete": result.complete,
        "files": [path for path, _ in result.files],
        "partial": result.partial,
        "peak_dbfs": result.peak_dbfs,
        "packets": result.packets,
        "best_profile": best_profile,
        "unfinished": [
            {"bytes": file.size, "bytes_received": file.received, "gaps": file.gaps}
            for file in result.unfinished
        ],
    }
    summary = _summary(result, best_profile)
    outcome = Outcome(data, summary, result.complete, list(_problems(result)))
    return sound_arguments.with_faults(outcome, result.faults)
