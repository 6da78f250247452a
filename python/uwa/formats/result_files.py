"""Simulation results as JSON and as CSV. Either holds all that a run needs to go on.

The CSV has a row for each point, which repeats its curve's and the run's fields. Format 2 adds
those of sound. Results on symbols have none of them, and are written in format 1.
"""

import csv
import dataclasses
import io
import itertools
import json
import math
import re
import typing
from typing import Any, Iterator, Mapping

from . import files, tables, text_lines
from .results import CONFIDENCE, COUNTS, SOUND_IDENTITY, Curve, ErrorRates, Point, Settings
from .text import with_nulls

SYMBOL_FORMAT, SOUND_FORMAT = 1, 2
MAX_SIZE = 64 << 20
_MAX_BARE_VALUES = 10_000
_OPTIONAL = {"tracebacks": 0, "estimate": None}
_SOUND_FIELDS = {
    field.name
    for kind in (Settings, Curve, Point)
    for field in dataclasses.fields(kind)
    if field.metadata.get("sound")
}


def _fields_of(record: Any, is_sound: bool) -> dict[str, Any]:
    fields = vars(record).items()
    return {name: value for name, value in fields if is_sound or name not in _SOUND_FIELDS}


def _describe(point: Point, curve: Curve) -> dict[str, Any]:
    levels = ("snr_db", "ebn0_db") if curve.waveform else ("ebn0_db",)
    first = {name: getattr(point, name) for name in (*levels, *COUNTS[:3], "ber", "fer")}
    bounds = zip(
        ("ber_low", "ber_high", "fer_low", "fer_high"), point.ber_interval() + point.fer_interval()
    )
    means = {
        f"mean_{name}": getattr(point, name) / point.frames
        for name in ("iterations", "work", "tracebacks", "passes")
    }
    if curve.waveform:
        means["goodput_bit_per_s"] = curve.bit_per_s * (1 - point.fer)
    return {**first, **dict(bounds), **means, **_fields_of(point, bool(curve.waveform))}


def to_dict(results: ErrorRates) -> dict[str, Any]:
    is_sound = any(curve.waveform for curve in results.curves)
    run = {
        "format": SOUND_FORMAT if is_sound else SYMBOL_FORMAT,
        **_fields_of(results.settings, is_sound),
        "confidence": CONFIDENCE,
    }
    curves = [
        {**_fields_of(curve, is_sound), "points": [_describe(p, curve) for p in curve.points]}
        for curve in results.curves
    ]
    return dict(with_nulls({**run, "complete": results.complete, "curves": curves}))


def _to_csv(results: ErrorRates) -> str:
    run = to_dict(results)
    curves = run.pop("curves")
    for name in run.keys() & {"ebn0_list", "snr_list"}:
        run[name] = " ".join(map(repr, run[name]))
    rows = [{**point, **curve, **run} for curve in curves for point in curve["points"]]
    columns = [name for name in rows[0] if name != "points"] if rows else ["ebn0_db"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_bytes(results: ErrorRates, *, as_json: bool) -> bytes:
    return (json.dumps(to_dict(results), indent=1) + "\n" if as_json else _to_csv(results)).encode()


def _convert(value: Any, kind: Any) -> Any:
    """A value from JSON or from a cell, as a field's type."""
    if typing.get_origin(kind) is tuple:
        return tuple(
            _convert(item, float) for item in (value.split() if isinstance(value, str) else value)
        )
    if type(None) in typing.get_args(kind):
        return None if value in (None, "") else _convert(value, typing.get_args(kind)[0])
    if kind is str:
        return str(value)
    if kind is int and str(value).isdigit():
        return int(value)
    if kind is float and value in (None, ""):
        return math.nan
    number = (tables.to_count if kind is int else tables.to_number)(str(value))
    if number is None:
        raise ValueError(f"{str(value)[:20]!r} is not a {'plain whole ' * (kind is int)}number")
    return number


def _build(kind: Any, fields: Mapping[str, Any], is_sound: bool, **rest: Any) -> Any:
    fields = {**_OPTIONAL, **fields}
    left_out = rest.keys() if is_sound else rest.keys() | _SOUND_FIELDS
    wanted = (field for field in dataclasses.fields(kind) if field.name not in left_out)
    return kind(
        **{field.name: _convert(fields[field.name], field.type) for field in wanted}, **rest
    )


def _checked(point: Point) -> Point:
    possible = 0 <= point.missed <= point.frame_errors <= min(point.frames, point.bit_errors)
    if not (
        possible
        and point.bit_errors <= point.frame_errors * point.frame_bits
        and min(point.frames, point.frame_bits) > 0
        and math.isfinite(point.ebn0_db + (point.snr_db or 0) + point.seconds)
    ):
        raise ValueError(f"the counts at {point.ebn0_db:g} dB contradict each other")
    return point


def _from_dict(run: Mapping[str, Any], name: str) -> ErrorRates:
    try:
        version = _convert(run["format"], int)
        if version not in (SYMBOL_FORMAT, SOUND_FORMAT):
            raise ValueError(f"it has format {run['format']}, which needs a newer gr-uwa")
        is_sound, curves = version == SOUND_FORMAT, []
        for curve in run["curves"]:
            points = [_checked(_build(Point, point, is_sound)) for point in curve["points"]]
            curves.append(_build(Curve, curve, is_sound, points=points))
        return ErrorRates(_build(Settings, run, is_sound), curves)
    except KeyError as missing:
        raise ValueError(f"{name} is not a result file of uwa ber: it has no {missing}")
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{name} is not a usable result file: {error}")


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*{", text))


def from_json(text: str, name: str) -> ErrorRates:
    # Ours has a name for each value. Bare values would take many times their text in memory.
    if sum(map(text.count, ",[{")) > len(text) // 8 + _MAX_BARE_VALUES:
        raise ValueError(f"{name} is not a result file of uwa ber: save a table as CSV")
    try:
        return _from_dict(json.loads(text), name)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{name} is not whole JSON: {error}")


def from_table(table: tables.Table) -> ErrorRates:
    if not table.sample or not table.titles:
        raise ValueError(f"{table.name} is not a result file of uwa ber: it lacks a header or rows")
    header = table.titles[-1]
    names = [name.lower() for name in header.cells]
    rows = (
        dict(zip(names, itertools.chain(row.cells, itertools.repeat(""))))
        for row in table.rows(header)
    )

    def curves(rows: Iterator[dict[str, str]]) -> Iterator[dict[str, Any]]:
        for _, points in itertools.groupby(rows, lambda row: list(map(row.get, SOUND_IDENTITY))):
            first = next(points)
            yield {**first, "points": itertools.chain([first], points)}

    run = next(rows)
    return _from_dict({**run, "curves": curves(itertools.chain([run], rows))}, table.name)


def parse(data: bytes, name: str) -> ErrorRates:
    text = text_lines.decode(data)
    return from_json(text, name) if is_json(text) else from_table(tables.Table(text, name))


def read(path: files.Path) -> ErrorRates:
    return parse(files.read_bytes(path, MAX_SIZE), files.name_of(path))
