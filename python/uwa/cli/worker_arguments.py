"""The flags of the commands that simulate."""

import argparse

from ..formats.values import spec, whole_number
from ..simulation.workers import MAX_JOBS


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    workers = parser.add_argument_group("workers").add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=whole_number(1, MAX_JOBS), metavar="N", help="threads (default: every core)"
    )
    workers.add_argument(
        "--scheduler", type=spec, metavar="ADDRESS", help="run on this Dask scheduler's workers"
    )
