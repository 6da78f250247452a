"""Curves to plot: our own result files, and other people's tables of error rates."""

import itertools
import math
import os
import re
from dataclasses import dataclass, field
from typing import NamedTuple, Optional

from ..simulation import intervals
from ..simulation.results import CONFIDENCE, Results
from . import files, result_files, tables

_COLUMNS = {
    "ebn0": r"ebn[0o](db)?|snrperbit(db)?",
    "ber": r"ber|biterror(rate|ratio)",
    "fer": r"fer|bler|per|wer|(frame|block|packet|word)error(rate|ratio)",
    "frames": r"frames|fra",
    "frame_errors": r"frameerrors|fe",
    "label": r"label",
}
_MISSING = re.compile(r"|-+|n/?a|#n/a|null|none|nan", re.IGNORECASE)


class Mark(NamedTuple):
    """An error rate, and its interval where that is known."""

    ebn0_db: float
    rate: float
    low: float = math.nan
    high: float = math.nan


@dataclass
class Series:
    label: str
    marks: dict[str, list[Mark]] = field(default_factory=lambda: {"ber": [], "fer": []})
    modulation: Optional[str] = None  # known only of our own curves
    limit_db: float = math.nan
    group: Optional[str] = None  # curves of one group share a colour


def series_of(results: Results) -> list[Series]:
    return [
        Series(
            curve.label,
            {
                "ber": [Mark(p.ebn0_db, p.ber, *p.ber_interval()) for p in curve.points],
                "fer": [Mark(p.ebn0_db, p.fer, *p.fer_interval()) for p in curve.points],
            },
            results.settings.modulation,
            curve.limit_db,
        )
        for curve in results.curves
        if curve.points
    ]


def _find_columns(table: tables.Table) -> dict[str, int]:
    for header in reversed(table.above):
        words = [re.sub(r"[^a-z0-9]", "", cell.lower()) for cell in header]
        words = [word for word in words if word != "db"]  # "Eb/N0 (dB)", split at its space
        found = {
            name: place
            for place, word in reversed(list(enumerate(words)))
            for name, pattern in _COLUMNS.items()
            if re.fullmatch(pattern, word)
        }
        if "ebn0" in found and found.keys() & {"ber", "fer"}:
            return found
    raise ValueError(
        f"{table.name} needs a header that names an Eb/N0 column and a BER or FER column, as in "
        "ebn0_db,ber,fer"
    )


def _number(table: tables.Table, row: tables.Row, place: Optional[int]) -> Optional[float]:
    cell = row.cells[place] if place is not None and place < len(row.cells) else ""
    if _MISSING.fullmatch(cell):
        return None
    value = tables.to_number(cell.removesuffix("%").removesuffix("dB").strip())
    if value is None or not math.isfinite(value):
        raise table.error(row, f"{cell[:20]!r} is not a number")
    return value / 100 if cell.endswith("%") else value


def _add_row(series: Series, table: tables.Table, row: tables.Row, columns: dict[str, int]) -> None:
    ebn0_db, frames, errors = (
        _number(table, row, columns.get(name)) for name in ("ebn0", "frames", "frame_errors")
    )
    if ebn0_db is None:
        raise table.error(row, "it has no Eb/N0")
    for metric, marks in series.marks.items():
        rate = _number(table, row, columns.get(metric))
        if rate is None:
            continue
        if not 0 <= rate <= 1:
            raise table.error(row, f"a {metric.upper()} is from 0 to 1, not {rate:g}")
        if metric == "fer" and frames and errors is not None and 0 <= errors <= frames:
            marks.append(Mark(ebn0_db, rate, *intervals.binomial(errors, frames, CONFIDENCE)))
        else:
            marks.append(Mark(ebn0_db, rate))


def read(path: files.Path) -> list[Series]:
    data, name = files.read_bytes(path, result_files.MAX_SIZE), files.name_of(path)
    table = None if result_files.is_json(data) else tables.read(data, name)
    if table is None or (table.above and "bit_errors_squared" in table.above[-1]):
        return series_of(result_files.parse(data, name))
    columns = _find_columns(table)
    width = max(map(len, table.above))
    found = []
    for label, rows in itertools.groupby(
        table.rows, lambda row: row.cells[columns.get("label", width) :][:1]
    ):
        found.append(Series("".join(label) or os.path.splitext(os.path.basename(name))[0]))
        for row in rows:
            if len(row.cells) > width:
                raise table.error(
                    row,
                    "it has more cells than the header; is a comma both a decimal and a separator?",
                )
            _add_row(found[-1], table, row, columns)
    return found
