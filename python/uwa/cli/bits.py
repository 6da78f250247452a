"""Bits on the command line."""

import argparse
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray


def bit_string(text: str) -> NDArray[np.uint8]:
    digits = re.sub(r"[\s,_\[\]]", "", text)
    wrong = re.search(r"[^01]", digits)
    if wrong or not digits:
        found = f"{wrong.group()!r} is not a bit" if wrong else "there are no bits"
        raise argparse.ArgumentTypeError(f"{found}: write them as in 10111")
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def spell_bits(bits: NDArray[np.uint8]) -> str:
    return (bits + np.uint8(ord("0"))).tobytes().decode()


def as_frames(values: NDArray[Any], length: int) -> NDArray[Any]:
    """Whole frames as rows. Any other count is one row, for the code to take or refuse."""
    return values.reshape(-1, length) if values.size % length == 0 else values[np.newaxis]
