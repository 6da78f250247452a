"""Parity-check matrices in MacKay's alist format, with or without its zero padding.

The numbers are: columns and rows; the largest weight of each; every column's weight; every row's;
each column's rows; each row's columns. Places count from 1.
"""

import hashlib
import re
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import files, tables

MAX_SIZE = 32 << 20
_SEPARATORS = re.compile(r"[\s,;\"]+")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,9}(\.0*)?")


def _numbers(data: bytes, name: str) -> list[int]:
    numbers: list[int] = []
    for line_number, line in enumerate(tables.plain_lines(data), 1):
        if tables.is_comment(line):
            continue
        words = _SEPARATORS.sub(" ", line).split()
        wrong = next((word for word in words if not _WHOLE_NUMBER.fullmatch(word)), None)
        if wrong is None:
            numbers += (int(word.partition(".")[0]) for word in words)
        elif numbers:  # before them, it is a title
            raise ValueError(
                f"{name}, line {line_number}: {wrong[:20]!r} is not a count or a place"
            )
    return numbers


def parse(data: bytes, name: str) -> dict[str, NDArray[Any]]:
    """The arrays that the family ldpc takes."""
    numbers = np.array(_numbers(data, name), np.int64)
    if len(numbers) < 4 or len(numbers) < 4 + numbers[0] + numbers[1] or not numbers[:2].all():
        raise ValueError(
            f"{name} is not a whole alist file, which starts with the counts of columns and rows, "
            "their largest weights, and then every weight"
        )
    bits, checks = numbers[:2].tolist()
    column_weights, row_weights, places = np.split(numbers[4:], [bits, bits + checks])
    places, ones = places[places > 0] - 1, int(column_weights.sum())
    if row_weights.sum() != ones:
        raise ValueError(
            f"{name}: its columns' weights add up to {ones}, but its rows' to {row_weights.sum()}"
        )
    if len(places) != 2 * ones:
        raise ValueError(
            f"{name} lists {len(places)} places, where its weights call for {2 * ones}: "
            "is it cut off, or does it count from 0?"
        )
    by_column = np.stack([places[:ones], np.repeat(np.arange(bits), column_weights)], axis=1)
    by_row = np.stack([np.repeat(np.arange(checks), row_weights), places[ones:]], axis=1)
    by_column, by_row = (pairs[np.lexsort(pairs.T[::-1])] for pairs in (by_column, by_row))
    if not np.array_equal(by_column, by_row):
        first = np.flatnonzero((by_column != by_row).any(axis=1))[0]
        row = min(by_column[first, 0], by_row[first, 0]) + 1
        raise ValueError(f"{name}: its list of columns and its list of rows disagree on row {row}")
    arrays = {"shape": np.array([checks, bits]), "rows": by_row[:, 0], "columns": by_row[:, 1]}
    return {key: values.astype(np.int32) for key, values in arrays.items()}


def load(path: str, values: Callable[[str], str]) -> tuple[dict[str, NDArray[Any]], str]:
    data = files.read_bytes(path, MAX_SIZE)
    return parse(data, path), hashlib.sha256(data).hexdigest()
