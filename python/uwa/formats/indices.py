"""A list of places in text: a row or a column, as MATLAB and spreadsheets save it."""

import collections
import hashlib
import re
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import files, tables

MAX_SIZE = 8 << 20
_MOST = 2**31 - 1
_ASSIGNMENT = re.compile(r"^\s*[A-Za-z_]\w*\s*=\s*(?=[\[({]|$)|\.\.\.\s*$")
_SEPARATORS = re.compile(r"""[\s,;|"'\[\](){}]+""")


def _split(data: bytes) -> list[tuple[int, list[str]]]:
    """Each line's cells, without columns of text."""
    lines = [
        (number, cells)
        for number, line in enumerate(tables.plain_lines(data), 1)
        if (cells := list(filter(None, _SEPARATORS.split(_ASSIGNMENT.sub("", line)))))
        and not tables.is_comment(line)
        and "".join(cells).strip("-=:`")
    ]
    sample = [cells for _, cells in lines[len(lines) // 2 :]]
    text = {
        place
        for place, column in enumerate(zip(*sample) if len(sample) > 1 else ())
        if all(tables.to_number(cell) is None for cell in column)
    }
    return [
        (number, [cell for place, cell in enumerate(cells) if place not in text])
        for number, cells in lines
    ]


def _rows(data: bytes, name: str) -> list[list[float]]:
    rows: list[list[float]] = []
    for number, cells in _split(data):
        values = [tables.to_number(cell) for cell in cells]
        if not rows and 2 * values.count(None) >= len(values):  # a title
            continue
        for cell, value in zip(cells, values):
            if value is None or not 0 <= value <= _MOST or value % 1:
                raise ValueError(
                    f"{name}, line {number}: {cell[:20]!r} is not a whole number from 0 up"
                )
        rows.append([value for value in values if value is not None])
    return rows


def parse(data: bytes, name: str) -> NDArray[np.int32]:
    """The numbers in their order, which must all differ. A column of row numbers is left out."""
    rows = _rows(data, name)
    if (
        len(rows) > 2
        and all(len(row) == 2 for row in rows)
        and tables.counts_up([row[0] for row in rows], 3)
    ):
        rows = [row[1:] for row in rows]
    values = [int(value) for row in rows for value in row]
    if not values:
        raise ValueError(f"{name} holds no numbers")
    ((commonest, times),) = collections.Counter(values).most_common(1)
    if times > 1:
        raise ValueError(f"{name} has {commonest} {times} times: each index may stand only once")
    return np.array(values, np.int32)


def load_permutation(
    path: str, values: Callable[[str], str]
) -> tuple[dict[str, NDArray[Any]], str]:
    """The array that the family turbo takes."""
    data, name = files.read_bytes(path, MAX_SIZE), files.name_of(path)
    places = parse(data, name)
    first = min(int(places.min()), 1)
    if places.max() - first >= places.size:
        missing = np.setdiff1d(np.arange(first, first + places.size), places)[0]
        raise ValueError(f"{name} is no permutation: it has {places.max()}, but lacks {missing}")
    return {"permutation": places - np.int32(first)}, hashlib.sha256(data).hexdigest()
