"""The command uwa ber."""

import argparse
import signal
import sys

from .. import _native
from ..formats import files, result_files
from ..formats.curves import series_of
from ..formats.results import Curve, ErrorRates, Point
from ..formats.values import number, positive, spec, whole_number
from ..plots import error_rates, figures
from ..simulation import choices, plan, sweep
from ..simulation.checkpoint import Checkpoint
from ..simulation.workers import open_workers
from ..specs.families import MODULATIONS
from .common import Outcome, complain
from .worker_arguments import add_worker_arguments
from .plot_arguments import add_plot_arguments, style_of
from .progress import Progress


def _add_link(parser: argparse.ArgumentParser) -> None:
    link = parser.add_argument_group("the link (repeat the first three for a curve each)")
    link.add_argument(
        "--code",
        type=spec,
        action="append",
        metavar="SPEC",
        help="see uwa list (default on sound: the waveform's own)",
    )
    link.add_argument(
        "--channel", type=spec, action="append", metavar="SPEC", help="(default: awgn)"
    )
    link.add_argument(
        "--equalizer",
        type=spec,
        action="append",
        metavar="SPEC",
        help="(default: fde; none if the channel is flat, rake if it fades within its own length; "
        "on sound the modem's own)",
    )
    link.add_argument(
        "--ebn0",
        dest="ebn0_db",
        metavar="DB",
        help="a value, a comma list, or start:stop:step with the stop included; "
        "a channel on bits with fixed chances needs none",
    )
    link.add_argument(
        "--seed", type=whole_number(0, 2**64 - 1), default=0, metavar="N", help="(default: 0)"
    )


def _add_symbols(parser: argparse.ArgumentParser) -> None:
    symbols = parser.add_argument_group("on symbols")
    symbols.add_argument(
        "--modulation", type=spec, metavar="|".join(MODULATIONS), help="(default: bpsk)"
    )
    symbols.add_argument(
        "--estimate",
        type=spec,
        metavar="SPEC",
        help="estimate the channel: see uwa list estimator (default: the receiver knows it)",
    )
    decisions = symbols.add_mutually_exclusive_group()
    decisions.add_argument("--hard", action="store_true", help="give the decoder hard decisions")
    decisions.add_argument(
        "--quantize", type=whole_number(1, 16), metavar="BITS", help="or LLRs of so many bits"
    )


def _add_sound(parser: argparse.ArgumentParser) -> None:
    sound = parser.add_argument_group(
        "on sound, where a frame is a packet (repeat the first three for a curve each)"
    )
    sound.add_argument(
        "--profile", type=spec, action="append", metavar="NAME", help="see uwa list profiles"
    )
    sound.add_argument(
        "--waveform", type=spec, action="append", metavar="SPEC", help="ofdm or single_carrier"
    )
    sound.add_argument(
        "--speed", action="append", metavar="M_PER_S", help="positive when closing (default: 0)"
    )
    sound.add_argument(
        "--snr", dest="snr_db", metavar="DB", help="in the band, in place of --ebn0 and like it"
    )
    sound.add_argument(
        "--swell", type=number, metavar="M_PER_S", help="the speed swings by this in 8 s"
    )
    sound.add_argument(
        "--hydrophones",
        type=whole_number(1, _native.MAX_HYDROPHONES),
        metavar="N",
        help="(default: as the channel says, or 1)",
    )
    sound.add_argument(
        "--packet-bytes",
        type=whole_number(1, plan.MAX_COUNT),
        metavar="N",
        help="(default: as many as a packet holds)",
    )
    for flag in ("--carrier", "--symbol-rate"):
        sound.add_argument(flag, type=positive, metavar="HZ", help="(default: the waveform's own)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_link(parser)
    _add_symbols(parser)
    _add_sound(parser)
    ends = parser.add_argument_group("when a point ends, and a curve")
    amount = whole_number(1, plan.MAX_COUNT)
    ends.add_argument(
        "--frame-errors", type=amount, default=100, metavar="N", help="(default: 100)"
    )
    ends.add_argument(
        "--max-frames",
        type=amount,
        metavar="N",
        help="(default: 1e6, or 1000 packets, or enough for the target; none with --max-seconds)",
    )
    ends.add_argument("--max-seconds", type=number, metavar="S", help="for each point")
    for rate in ("ber", "fer"):
        ends.add_argument(
            f"--target-{rate}",
            type=number,
            metavar="RATE",
            help=f"end a curve once its {rate.upper()} is this low",
        )

    add_worker_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument(
        "--csv", metavar="F", help="the results as CSV, kept up to date while it runs"
    )
    output.add_argument(
        "-o", "--output", metavar="F", help="the same as JSON, unless F ends in .csv"
    )
    output.add_argument("--plot", metavar="F", help="a figure: .png, .pdf or .svg")
    add_plot_arguments(output)
    output.add_argument(
        "--resume", action="store_true", help="go on with the same command's interrupted run"
    )


def _outputs(arguments: argparse.Namespace) -> dict[str, bool]:
    """Each result file, and whether it is JSON."""
    outputs = {} if arguments.csv is None else {arguments.csv: False}
    if arguments.output is not None:
        outputs[arguments.output] = not arguments.output.lower().endswith(".csv")
    if "-" in outputs and arguments.json:
        raise ValueError("--json and - both want standard output: write to a file")
    return outputs


def _flag(name: str) -> str:
    return "--" + name.removesuffix("_db").replace("_", "-")


def _print_points(results: ErrorRates, progress: Progress, *, ended: bool) -> None:
    for curve in results.curves:
        for point in curve.points:
            if bool(point.ended_by) == ended:
                progress.print_row(curve, point)


def run(arguments: argparse.Namespace) -> Outcome:
    chosen = {name: getattr(arguments, name) for name in choices.NAMES}
    chosen["speed"] = arguments.speed and ",".join(arguments.speed)
    results, links = choices.prepare(chosen, _flag)
    if arguments.plot is not None:
        figures.check_path(arguments.plot)
        style_of(arguments).check(len(results.curves))
    elif style_of(arguments) != error_rates.Style():
        raise ValueError(
            "--label, --title, --no-uncoded and --no-capacity are for a figure: add --plot"
        )
    outputs = _outputs(arguments)
    checkpoint = Checkpoint(results, outputs)
    if arguments.resume and not checkpoint.resume():
        complain("there are no results to resume yet, so this starts from the beginning")
    progress = Progress(None if arguments.json else sys.stderr if "-" in outputs else sys.stdout)

    def watch(curve: Curve, point: Point) -> None:
        checkpoint.save(at_once=bool(point.ended_by) and point.seconds > 0.1)
        progress.show(curve, point, results.settings)

    outcome = Outcome({}, "")
    with open_workers(arguments.jobs, arguments.scheduler) as workers:
        try:
            _print_points(results, progress, ended=True)
            sweep.complete(results, links, workers, watch)
        except KeyboardInterrupt:
            outcome.interrupted = 128 + signal.SIGINT
        finally:
            progress.close()
            checkpoint.finish()
    if outcome.interrupted:
        _print_points(results, progress, ended=False)
        how = "add --resume to go on" if checkpoint.can_resume else "give --csv to keep the counts"
        outcome.warnings.append(f"interrupted: {how}")
    elif arguments.plot is not None:
        with files.keeping():
            error_rates.save(series_of(results), arguments.plot, style=style_of(arguments))
    outcome.data = result_files.to_dict(results)
    return outcome
