"""The command uwa key."""

import argparse
import os
import secrets

from .common import Outcome

_SIZE = 32  # bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE", help="a new file, which only you can read")


def run(arguments: argparse.Namespace) -> Outcome:
    path = arguments.path
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise ValueError(f"{path} exists, and a key is never replaced: name a new file") from None
    with open(descriptor, "w") as stream:
        print(secrets.token_hex(_SIZE), file=stream, flush=True)
        os.fsync(descriptor)
    return Outcome({"key": path}, f"copy it to each station, and start them with --key {path}")
