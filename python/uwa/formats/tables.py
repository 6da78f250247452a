"""Tables in text, as editors, spreadsheets and MATLAB save them."""

import codecs
import csv
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple, Optional, Sequence

_COMMENT = re.compile(r"""\s*["']?(#(?!N/A|[A-Z/0]+[!?])|%|//|```)""")  # but not #DIV/0!
_ROW_NUMBERS = re.compile(r"|index|idx|row|bit|sample|no\.?|[#ikn]", re.IGNORECASE)
_TRAILING_COMMENT = re.compile(r"""\s+(#|%\s|//)[^"]*$""")
_LAYOUT = re.compile(r"""\s*["']?sep=.|[-=:|+\s]*--[-=:|+\s]*$|[\s,;|"\[\]]*$""")
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?|[-+]?(inf|nan)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_PLAIN = str.maketrans({"\u2212": "-", "\ufeff": None, "\u200b": None, "\x1a": None, "\0": "?"})
_ENOUGH_ROWS = 16  # for a pattern not to be chance
_SAMPLE_LINES = 1000


def decode_text(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def plain_lines(data: bytes) -> list[str]:
    text = unicodedata.normalize("NFKC", decode_text(data)).translate(_PLAIN)
    return [
        _TRAILING_COMMENT.sub("", line) if "#" in line or "%" in line or "//" in line else line
        for line in text.splitlines()
    ]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def to_number(cell: str) -> Optional[float]:
    """A cell's value, with a decimal point or comma; None if it is no number."""
    if _NUMBER.fullmatch(cell):
        return float(cell)
    return float(cell.replace(",", ".")) if _DECIMAL_COMMA.fullmatch(cell) else None


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    name: str
    above: list[list[str]]  # the cells of each line before the data: titles, comments, headers
    rows: list[Row]

    def error(self, row: Row, problem: str) -> ValueError:
        return ValueError(f"{self.name}, line {row.line}: {problem}")

    def numbers(self) -> list[list[float]]:
        """Each row's numbers, without columns that hold none and a column of row numbers."""
        parsed = [[to_number(cell) for cell in row.cells] for row in self.rows]
        used = {place for row in parsed for place, value in enumerate(row) if value is not None}
        if not used:
            raise ValueError(f"{self.name} holds no numbers")
        for row, values in zip(self.rows, parsed):
            for place, value in enumerate(values):
                if value is None and (
                    place in used or len(parsed) < _ENOUGH_ROWS and row.cells[place]
                ):
                    raise self.error(row, f"{row.cells[place][:20]!r} is not a number")
        rows = [[value for value in row if value is not None] for row in parsed]
        header = dict(enumerate(self.above[-1] if self.above else []))
        for index, (place, column) in enumerate(zip(sorted(used), zip(*rows))):
            is_named = bool(_ROW_NUMBERS.fullmatch(header.get(place, "-")))
            if min(map(len, rows)) > 1 and counts_up(column, 2 if is_named else _ENOUGH_ROWS):
                return [row[:index] + row[index + 1 :] for row in rows]
        return rows


def counts_up(column: Sequence[float], enough: int = _ENOUGH_ROWS) -> bool:
    return (
        len(column) >= enough
        and column[0] in (0, 1)
        and all(value == column[0] + row for row, value in enumerate(column))
    )


def _commas_are_decimal(lines: list[str], name: str) -> bool:
    rows = [line.split() for line in lines if re.match(r"\s*[-+]?\d", line)]
    cells = [cell for row in rows for cell in row]
    if not any("," in cell for cell in cells) or not all(map(_DECIMAL_COMMA.fullmatch, cells)):
        return False
    # One cell a line could also be two columns of whole numbers; but the second is never negative.
    if len(cells) > len(rows) or sum(cell.startswith("-") for cell in cells) >= _ENOUGH_ROWS:
        return True
    if counts_up([float(cell.split(",")[0]) for cell in cells]):
        return False
    raise ValueError(
        f"{name}: it is unclear whether '{cells[0][:20]}' is one number or two: "
        "write decimals with a point, or separate values with spaces"
    )


def _find_delimiter(lines: list[str], name: str) -> Optional[str]:
    """The one that most lines of numbers have; None for spaces."""
    bare = [_QUOTED.sub("q", line).strip().rstrip(";") for line in lines[:_SAMPLE_LINES]]
    bare = [line for line in bare if re.search(r"\d", line) or not line.strip("q,;| \t")]
    data = [line for line in bare if not re.search(r"[a-df-pr-z]{3}", line, re.IGNORECASE)] or bare
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in data) >= max(len(data), 1):
            return None if delimiter == "," and _commas_are_decimal(data, name) else delimiter
    return None


def _split(line: str, delimiter: Optional[str]) -> list[str]:
    line = line.strip(" ").rstrip(";")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip(" \t'[]") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells if delimiter else [cell for cell in cells if cell]


def _starts_data(cells: list[str], following: list[str]) -> bool:
    """Whether a line is mostly numbers, or has one where the next does; a title may have some."""
    numbers = [to_number(cell) is not None for cell in cells]
    in_column = any(
        is_number and to_number(below) is not None for is_number, below in zip(numbers, following)
    )
    return 2 * sum(numbers) > sum(map(bool, cells)) or in_column


def read(data: bytes, name: str) -> Table:
    """Splits text into cells, whatever its encoding, line ends and delimiter."""
    lines = [(n, line) for n, line in enumerate(plain_lines(data), 1) if not _LAYOUT.match(line)]
    delimiter = _find_delimiter([line for _, line in lines if not _COMMENT.match(line)], name)
    rows, comments = [], set()
    for number, line in lines:
        if comment := _COMMENT.match(line):
            comments.add(number)
            line = line[comment.end() :].replace('"', "")
        try:
            rows.append(Row(number, _split(line, delimiter)))
        except csv.Error:
            raise ValueError(f"{name}, line {number}: a cell is too long")
    body = [row for row in rows if row.cells and row.line not in comments]
    for index, row in enumerate(body):
        following = body[min(index + 1, len(body) - 1)].cells if delimiter else []
        if _starts_data(row.cells, following):
            return Table(
                name, [above.cells for above in rows if above.line < row.line], body[index:]
            )
    raise ValueError(f"{name} holds no line of numbers")
