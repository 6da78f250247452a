"""What the subcommands share: their result, and plain output."""

import sys
from dataclasses import dataclass, field
from typing import Any, Sequence

from ..formats.text import escaped


@dataclass
class Outcome:
    data: dict[str, Any]  # for --json
    text: str  # for people
    recovered: bool = True
    warnings: list[str] = field(default_factory=list)  # for standard error, in either case
    interrupted: int = 0  # the exit status, if a signal ended the work early


def complain(message: str) -> None:
    show_status("")
    print(f"uwa: {escaped(message)}", file=sys.stderr)


def show_status(line: str) -> None:
    """On a terminal, one line that the next takes the place of."""
    if sys.stderr.isatty():
        print(f"\r{escaped(line)}\x1b[K\r", end="", file=sys.stderr, flush=True)


def count(amount: int, noun: str) -> str:
    return f"{amount} {noun}{'' if amount == 1 else 's'}"


def table(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(indent + line for line in lines)
