"""Reading the stages of a spec, and writing one."""

import itertools
import re
from typing import Any, Mapping

import numpy as np

from .. import _native
from .families import FAMILIES

_ROW_KEYS = {
    param.name for family in FAMILIES for param in family.params if param.type in ("octals", "bits")
}


def stages_of(kind: str, spec: str) -> list[str]:
    """The name of each stage's family."""
    names = (_native.spec_value(kind, spec, stage, None) for stage in itertools.count(1))
    return list(itertools.takewhile(bool, names))


def value_in(kind: str, spec: str, key: str) -> str:
    """The first value that a stage has for the key; empty if none has."""
    stages = range(1, len(stages_of(kind, spec)) + 1)
    return next(filter(None, (_native.spec_value(kind, spec, s, key) for s in stages)), "")


def _spell(value: Any) -> str:
    """A value as a spec has it; empty to leave it out."""
    if isinstance(value, (bool, np.bool_)):
        return "on" if value else "off"
    if isinstance(value, (list, tuple, np.ndarray)):
        has_rows = any(isinstance(item, (list, tuple, np.ndarray)) for item in value)
        return ("_" if has_rows else "/").join(map(_spell, value))
    return "" if value is None else str(value)


def _unbracketed(text: str) -> str:
    """A list that is written as in Python or MATLAB, such as [171, 133] or [5 7; 7 5]."""
    if not re.fullmatch(r"[\[(].*[\])]|[^\[(]*,.*", text.strip(), re.S):
        return text
    rows = re.split(r";|[\])]\s*,?\s*[\[(]", text)
    return "_".join("/".join(re.findall(r"[^\s,\[\]()]+", row)).replace("0o", "") for row in rows)


def write_stage(family: str, values: Mapping[str, Any]) -> str:
    texts = {
        key: _unbracketed(_spell(value)) if key in _ROW_KEYS else _spell(value)
        for key, value in values.items()
    }
    if values.get("file"):
        texts["file"] = f'"{values["file"]}"'
    return f"{family}:" + ",".join(f"{key}={text}" for key, text in texts.items() if text)
