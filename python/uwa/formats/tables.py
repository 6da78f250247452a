"""Rows of numbers in text, as editors, spreadsheets and MATLAB save them."""

import codecs
import re
from typing import Iterator

_COMMENT = re.compile(r"\s*(#|%|//|sep=)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?|[-+]?(inf|nan)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_PLAIN = str.maketrans({"\u2212": "-", "\ufeff": None, "\x1a": None} | dict.fromkeys("\"'[]", " "))
_ENOUGH_ROWS = 16  # for a pattern not to be chance


def decode_text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _fields(line: str, decimal_comma: bool) -> list[str]:
    plain = line.replace(",", "." if decimal_comma else " ")
    return plain.replace(";", " ").replace("|", " ").split()


def _data_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines from the first that holds only numbers on, without comments."""
    started = False
    for number, line in enumerate(text.translate(_PLAIN).splitlines(), 1):
        fields = _fields(line, False)
        if fields and not _COMMENT.match(line):
            started = started or all(_NUMBER.fullmatch(field) for field in fields)
            if started:
                yield number, line


def _uses_decimal_commas(lines: list[str], name: str) -> bool:
    cells = [re.split(r"[\s;|]+", line.strip(" \t;|")) for line in lines]
    if not any("," in line for line in lines):
        return False
    if not all(_DECIMAL_COMMA.fullmatch(cell) for row in cells for cell in row):
        return False
    # One cell a line could also be two columns of whole numbers; but the second is never negative.
    if any(len(row) > 1 for row in cells) or any(";" in line for line in lines):
        return True
    if sum(row[0].startswith("-") for row in cells) >= _ENOUGH_ROWS:
        return True
    if _counts_up([float(row[0].split(",")[0]) for row in cells]):
        return False
    raise ValueError(
        f"{name}: it is unclear whether '{lines[0].strip()[:20]}' is one number or two: "
        "write decimals with a point, or separate values with spaces"
    )


def _counts_up(column: list[float]) -> bool:
    return (
        len(column) >= _ENOUGH_ROWS
        and column[0] in (0, 1)
        and all(value == column[0] + row for row, value in enumerate(column))
    )


def read_rows(data: bytes, name: str) -> list[list[float]]:
    """Each line's numbers, without titles, headers, comments or a column of row numbers."""
    lines = list(_data_lines(decode_text(data)))
    if not lines:
        raise ValueError(f"{name} holds no line of numbers")
    decimal_comma = _uses_decimal_commas([line for _, line in lines], name)
    rows = []
    for number, line in lines:
        fields = _fields(line, decimal_comma)
        for field in fields:
            if not _NUMBER.fullmatch(field):
                raise ValueError(f"{name}, line {number}: {field[:20]!r} is not a number")
        rows.append([float(field) for field in fields])
    if all(len(row) > 1 for row in rows) and _counts_up([row[0] for row in rows]):
        return [row[1:] for row in rows]
    return rows
