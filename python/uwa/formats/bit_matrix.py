"""A matrix of 0 and 1 in text: a row a line, or as MATLAB writes it in brackets."""

import hashlib
import re
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import files, tables

MAX_SIZE = 32 << 20
_SEPARATORS = re.compile(r"""[\s,;|"'\[\]]+""")
_FRACTION = re.compile(r"(?<=[01])(\.0*)?(e[+-]?0+)?", re.IGNORECASE)


def _is_title(cells: list[str]) -> bool:
    return 2 * sum(not cell.strip("01") for cell in cells if cell) <= sum(map(bool, cells))


def parse(data: bytes, name: str) -> NDArray[np.int32]:
    rows: list[str] = []
    for number, line in enumerate(tables.plain_lines(data), 1):
        parts = line.partition("[")[2].split(";") if "[" in line else [line]
        for part in [] if tables.is_comment(line) else parts:
            cells = _SEPARATORS.split(_FRACTION.sub("", part))
            digits = "".join(cells)
            wrong = re.search("[^01]", digits)
            if wrong and (rows or not _is_title(cells)):
                raise ValueError(f"{name}, line {number}: {wrong.group()!r} is not a bit")
            if digits and not wrong:
                rows.append(digits)
                if len(digits) != len(rows[0]):
                    raise ValueError(
                        f"{name}, line {number}: it has {len(digits)} bits, "
                        f"but the first row has {len(rows[0])}"
                    )
    if not rows:
        raise ValueError(f"{name} holds no rows of 0 and 1")
    return (
        np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1).astype(np.int32) % 2
    )


def load(path: str, values: Callable[[str], str]) -> tuple[dict[str, NDArray[Any]], str]:
    """The arrays that the family linear takes."""
    data = files.read_bytes(path, MAX_SIZE)
    matrix = parse(data, files.name_of(path))
    return {"shape": np.array(matrix.shape, np.int32), "generator": matrix}, hashlib.sha256(
        data
    ).hexdigest()
