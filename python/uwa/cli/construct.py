"""The command uwa construct."""

import argparse
import math
import signal
import sys

from ..apps.polar_design import construct
from ..formats import files
from ..formats.values import number, spec, whole_number
from ..plots import figures
from ..simulation import construction, plan
from .common import Outcome, count
from .worker_arguments import add_worker_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--n", type=whole_number(8, 65536), required=True, help="coded bits")
    parser.add_argument(
        "--k",
        type=whole_number(1, 65536),
        help="message bits, which tell what noise --ebn0 means (default: half of n)",
    )
    parser.add_argument(
        "--ebn0", type=number, required=True, metavar="DB", help="where the code is to work"
    )
    parser.add_argument(
        "--channel", type=spec, default="awgn", metavar="SPEC", help="(default: awgn)"
    )
    parser.add_argument("--equalizer", type=spec, metavar="SPEC", help="(default: as for ber)")
    parser.add_argument(
        "--modulation", type=spec, default="bpsk", metavar="M", help="(default: bpsk)"
    )
    parser.add_argument("--estimate", type=spec, metavar="SPEC", help="as for ber")
    parser.add_argument(
        "--matching", choices=("shorten", "puncture"), help="for an n that is no power of two"
    )
    parser.add_argument(
        "--frames",
        "--max-frames",
        type=whole_number(1, plan.MAX_COUNT),
        metavar="N",
        help=f"(default: {construction.DEFAULT_BITS:.0e} coded bits' worth)",
    )
    parser.add_argument(
        "--seed", type=whole_number(0, 2**64 - 1), default=0, metavar="N", help="(default: 0)"
    )
    parser.add_argument("-o", "--output", required=True, metavar="F", help="JSON, for polar:file=F")
    parser.add_argument("--plot", metavar="F", help="the polarisation: .png, .pdf or .svg")
    add_worker_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from tqdm import tqdm

    files.check_writable(arguments.output)
    if arguments.plot is not None:
        figures.check_path(arguments.plot)
    options = "k matching frames modulation estimate seed jobs scheduler".split()
    with tqdm(unit=" frames", leave=False, disable=not sys.stderr.isatty(), delay=0.2) as bar:
        left = 1

        def watch(done: int, wanted: int) -> None:
            nonlocal left
            bar.total, left = wanted, wanted - done
            bar.update(done - bar.n)

        made = construct(
            arguments.n,
            arguments.ebn0,
            arguments.channel,
            arguments.equalizer or "",
            watch=watch,
            **{name: getattr(arguments, name) for name in options},
        )
    made.save(arguments.output)
    if arguments.plot is not None:
        with files.keeping():
            made.plot(arguments.plot)
    good = sum(value < math.log(1e-3) for value in made.log_bhattacharyya)
    path = f'"{arguments.output}"' if set(arguments.output) & set(",+") else arguments.output
    return Outcome(
        {**made.to_dict(), "file": arguments.output},
        f"{good} of {len(made.ranking)} sub-channels have Z under 1e-3, by "
        f"{count(made.frames, 'frame')}.\nUse it as polar:n={made.n},k={made.k},file={path}",
        warnings=["interrupted: the construction is from the frames so far"] if left else [],
        interrupted=128 + signal.SIGINT if left else 0,
    )
