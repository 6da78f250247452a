"""The command uwa demo."""

import argparse
import os
import statistics
from typing import Any

from ..apps import flowgraphs
from ..apps.propagation import propagate
from ..formats import files
from .common import Outcome, count, table

SNRS_DB = {"isvg": 0.4, "nsvg": 0.2, "psvg": 0.7}  # where most packets need more than one pass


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


def run(arguments: argparse.Namespace) -> Outcome:
    from ..apps import demo_figure
    from ..plots import seascape  # Matplotlib is slow to import

    files.check_writable(arguments.out, as_folder=True)
    os.makedirs(arguments.out, exist_ok=True)

    def path_of(name: str) -> str:
        return os.path.join(arguments.out, name)

    files.write_bytes(path_of("sent.png"), seascape.draw())
    sent = flowgraphs.send(path_of("sent.png"), path_of("sent.wav"))
    runs, results = [], []
    for seed, (name, snr_db) in enumerate(SNRS_DB.items()):
        received = path_of(f"{name}.wav")
        propagate(path_of("sent.wav"), received, name, snr_db=snr_db, seed=seed)
        turbo = demo_figure.receive_with_plots(received, path_of(f"{name}.png"))
        one_pass = demo_figure.receive_with_plots(received, os.devnull, "fde:iters=1")
        runs.append(demo_figure.Run(name, snr_db, one_pass, turbo))
        results.append(_summarize(name, turbo.received, one_pass.received))
    files.write_bytes(path_of("demo.png"), demo_figure.draw(runs))

    heading = ["channel", "SNR", "packets, one pass", "packets, turbo", "passes", "picture"]
    rows = [
        [
            r["channel"],
            f"{r['snr_db']:.1f} dB",
            f"{r['packets_good_in_one_pass']} of {sent.packets}",
            f"{r['packets_good']} of {sent.packets}",
            f"{r['iterations']:.1f}",
            "whole" if r["complete"] else "lost",
        ]
        for r in results
    ]
    text = (
        f"A picture of {count(sent.size, 'byte')} became {sent.seconds:.1f} s of sound "
        f"({sent.bit_per_s:.0f} bit/s), and crossed three channels in noise.\n\n"
        f"{table([heading, *rows])}\n\nThe figure is {path_of('demo.png')}."
    )
    data = {
        "bytes": sent.size,
        "seconds": sent.seconds,
        "figure": path_of("demo.png"),
        "channels": results,
    }
    return Outcome(data, text, all(result["complete"] for result in results))
