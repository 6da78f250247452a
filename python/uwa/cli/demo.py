"""The command uwa demo."""

import argparse
import os
import statistics
from typing import Any, NamedTuple

from ..apps import demo_figure, demo_link, flowgraphs
from ..apps.propagation import propagate
from ..formats import files
from .common import Outcome, count, table


class _Sea(NamedTuple):
    title: str
    spec: str
    profile: str
    # Each is where one pass is not enough: the modem's SNR, and the figure's Es/N0.
    snr_db: float
    symbol_snr_db: float


_SEAS = {
    "isvg": _Sea("ISVG", "isvg", "sea", 0.4, 1.7),
    "nsvg": _Sea("NSVG", "nsvg", "sea", 0.2, 1.4),
    "psvg": _Sea("PSVG", "psvg", "sea", 0.7, 1.9),
    "rough": _Sea("Rough sea", "scatter:doppler=2", "r2500", 5.0, 7.0),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        default="uwa-demo",
        help="for the figure, the pictures and the sounds (default: uwa-demo)",
    )


def _summarize(name: str, received: flowgraphs.Received, one_pass: flowgraphs.Received) -> Any:
    good = [packet for packet in received.packets if packet["ok"]]
    return {
        "channel": name,
        "complete": received.complete,
        "packets_good": len(good),
        "packets_good_in_one_pass": sum(packet["ok"] for packet in one_pass.packets),
        "snr_db": statistics.mean([packet["snr_db"] for packet in good] or [float("nan")]),
        "iterations": statistics.mean([packet["iterations"] for packet in good] or [float("nan")]),
    }


def _row(result: Any, profile: str, packets: int) -> list[str]:
    return [
        result["channel"],
        profile,
        f"{result['snr_db']:.1f} dB",
        f"{result['packets_good_in_one_pass']} of {packets}",
        f"{result['packets_good']} of {packets}",
        f"{result['iterations']:.1f}",
        "whole" if result["complete"] else "lost",
    ]


def run(arguments: argparse.Namespace) -> Outcome:
    from ..plots import seascape  # Matplotlib is slow to import

    files.check_writable(arguments.out, as_folder=True)
    os.makedirs(arguments.out, exist_ok=True)

    def path_of(name: str) -> str:
        return os.path.join(arguments.out, name)

    files.write_bytes(path_of("sent.png"), seascape.draw())
    sent = {
        profile: flowgraphs.send(path_of("sent.png"), path_of(name), profile=profile)
        for profile, name in (("sea", "sent.wav"), ("r2500", "sent-r2500.wav"))
    }
    pixels, crossings, results = seascape.pixels()[::3, ::3], [], []
    rows = [
        ["channel", "profile", "SNR", "packets, one pass", "packets, turbo", "passes", "picture"]
    ]
    for seed, (name, sea) in enumerate(_SEAS.items()):
        sound, received = path_of(
            "sent.wav" if sea.profile == "sea" else f"sent-{sea.profile}.wav"
        ), path_of(f"{name}.wav")
        propagate(sound, received, sea.spec, snr_db=sea.snr_db, seed=seed)
        turbo = flowgraphs.receive(received, path_of(f"{name}.png"))
        result = _summarize(
            name, turbo, flowgraphs.receive(received, os.devnull, equalizer="ltv:iters=1")
        )
        rows.append(_row(result, sea.profile, sent[sea.profile].packets))
        crossings.append(demo_link.cross(pixels, sea.title, sea.spec, sea.symbol_snr_db, seed))
        errors = {
            key: getattr(crossings[-1], key).bit_errors for key in ("uncoded", "one_pass", "turbo")
        }
        results.append({**result, "bit_errors": errors})
    files.write_bytes(path_of("demo.png"), demo_figure.draw(crossings))
    first = sent["sea"]
    text = (
        f"A picture of {count(first.size, 'byte')} became {first.seconds:.1f} s of sound "
        f"({first.bit_per_s:.0f} bit/s), and crossed four channels in noise.\n\n{table(rows)}\n\n"
        f"The figure {path_of('demo.png')} shows its pixels, sent bit by bit through the same four."
    )
    data = {
        "bytes": first.size,
        "seconds": first.seconds,
        "figure": path_of("demo.png"),
        "channels": results,
    }
    return Outcome(data, text, all(result["complete"] for result in results))
