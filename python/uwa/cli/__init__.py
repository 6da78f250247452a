"""The command uwa. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import contextlib
import importlib
import json
import logging
import re
import signal
import sys
import warnings
from typing import Any, Container, NoReturn, Optional, Sequence

from .._tables import VERSION
from ..formats import files
from ..formats.text import with_nulls
from . import streams
from .commands import COMMANDS
from .common import Outcome, complain

EXIT_NOT_RECOVERED, EXIT_BAD_INPUT = 1, 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")

    def exit(self, status: int = 0, message: Optional[str] = None) -> NoReturn:
        sys.stdout.flush()  # the help, while a failure can still be reported
        super().exit(status, message)


def _build_parser(wanted: Container[str] = COMMANDS) -> argparse.ArgumentParser:
    """With the arguments of the wanted commands."""
    json_help = "print one JSON object, and nothing else"
    parser = _Parser(
        prog="uwa",
        description="Error correction, channel models and a modem for underwater acoustic links.",
        epilog="Exit status: 0 done; 1 the data was not recovered; 2 bad usage or input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"uwa {VERSION}")
    parser.add_argument("--json", action="store_true", help=json_help)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (file, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name not in wanted:
            continue
        module = importlib.import_module(f".{file}", __name__)
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help=json_help
        )
        command.set_defaults(run=module.run, command=name)
    return parser


def _with_negatives_attached(words: Sequence[str]) -> list[str]:
    """Makes "--ebn0 -2:4:0.5" one word, since argparse would take the range for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _end_by_signal(number: int, frame: Any) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so that no draft of an output is left behind


def _quieten_libraries() -> None:
    logging.disable()  # Dask logs tracebacks of the errors that it also raises
    if gr := sys.modules.get("gnuradio.gr"):  # which some commands do without
        gr.logging().set_default_level(gr.log_levels.warn)


def _show_cautions() -> None:
    """Each once, as a line of the command's own."""
    from ..specs.families import Caution

    default, shown = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *location: Any) -> None:
        if not issubclass(category, Caution):
            default(message, category, *location)
        elif str(message) not in shown:
            shown.add(str(message))
            complain(str(message))

    setattr(warnings, "showwarning", show)


def _execute(words: Sequence[str]) -> int:
    named = [word for word in words if not word.startswith("-")][:1]
    arguments = _build_parser(named).parse_args(_with_negatives_attached(words))
    _quieten_libraries()
    _show_cautions()
    stdout_has_data = getattr(arguments, "output", None) == "-"
    if arguments.json and stdout_has_data:
        raise ValueError("--json and -o - both want standard output: write to a file")
    outputs = [getattr(arguments, key, None) for key in ("output", "csv", "plot", "record")]
    with files.command(arguments.command, outputs):
        outcome: Outcome = arguments.run(arguments)
    if arguments.json:
        print(json.dumps(with_nulls(outcome.data)))
    elif outcome.text:
        print(outcome.text, file=sys.stderr if stdout_has_data else sys.stdout)
    sys.stdout.flush()
    for warning in outcome.warnings:
        complain(warning)
    return outcome.interrupted or (0 if outcome.recovered else EXIT_NOT_RECOVERED)


def main(argv: Optional[Sequence[str]] = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _end_by_signal)
    try:
        streams.prepare()
        return _execute(words)
    except KeyboardInterrupt:
        complain("interrupted")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except OSError as error:
        message = files.explain(error)
    except ValueError as error:
        message = str(error)
    except MemoryError:
        message = "out of memory"
    complain(message)
    with contextlib.suppress(OSError):
        if "--json" in words:
            print(json.dumps({"error": message}))
        sys.stdout.close()
    return EXIT_BAD_INPUT
