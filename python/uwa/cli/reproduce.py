"""The command uwa reproduce."""

import argparse
import dataclasses
import os

from .. import experiments
from ..experiments.frame import Bench, Finding
from ..formats import files
from ..formats.values import number, whole_number
from ..simulation.workers import open_workers
from .common import Outcome, table
from .worker_arguments import add_worker_arguments
from .progress import Progress

_HEADING = ("claim", "our result", "agrees")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="without it, the experiments are listed"
    )
    parser.add_argument(
        "--full", action="store_true", help="count as many errors as the manual's results do"
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        default="uwa-results",
        help="for the figure, the table and the counts (default: uwa-results)",
    )
    parser.add_argument(
        "--max-seconds",
        type=number,
        metavar="S",
        help="a time cap in place of the experiment's own",
    )
    parser.add_argument(
        "--seed", type=whole_number(0, 2**64 - 1), default=0, metavar="N", help="(default: 0)"
    )
    add_worker_arguments(parser)


def _cells(finding: Finding) -> tuple[str, str, str]:
    verdict = {True: "yes", False: "no", None: "undecided"}[finding.agrees]
    return finding.claim, finding.result, verdict if finding.is_judged else "no target"


def _list() -> Outcome:
    listed = [
        {
            "name": name,
            "about": module.__doc__,
            "quick_seconds": module.QUICK_SECONDS,
            "full_seconds": module.FULL_SECONDS,
        }
        for name, module in experiments.find().items()
    ]
    rows = [
        [f"{e['name']}", f"{e['quick_seconds']} s", f"{e['full_seconds']} s", f"{e['about']}"]
        for e in listed
    ]
    return Outcome({"experiments": listed}, table([["name", "cap", "with --full", "about"], *rows]))


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.name is None:
        return _list()
    known = experiments.find()
    name = arguments.name.strip().lower()
    if name not in known:
        raise ValueError(f"there is no experiment {name[:40]!r}; choose from {', '.join(known)}")
    seconds = arguments.max_seconds
    if seconds is None:
        seconds = known[name].FULL_SECONDS if arguments.full else known[name].QUICK_SECONDS
    if seconds <= 0:
        raise ValueError("--max-seconds must be above 0")
    files.check_writable(arguments.out, as_folder=True)

    progress = Progress(None)
    with open_workers(arguments.jobs, arguments.scheduler) as workers, files.keeping():
        os.makedirs(arguments.out, exist_ok=True)
        bench = Bench(
            os.path.join(arguments.out, name),
            arguments.full,
            seconds,
            arguments.seed,
            workers,
            progress.show,
        )
        try:
            findings = known[name].run(bench)
        finally:
            progress.close()
    rows = [_HEADING, ("---",) * 3, *map(_cells, findings)]
    markdown = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    files.write_bytes(f"{bench.stem}.md", markdown.encode(), keep=True)
    data = {
        "name": name,
        "full": arguments.full,
        "figure": bench.figure,
        "table": f"{bench.stem}.md",
    }
    return Outcome(
        {**data, "claims": list(map(dataclasses.asdict, findings))},
        f"{table([_HEADING, *map(_cells, findings)])}\n\nThe figure is {bench.figure}.",
    )
