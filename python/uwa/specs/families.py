"""The kernels' tables of families, profiles and modulations."""

import difflib
import re
from dataclasses import dataclass
from typing import Any, Optional, Sequence

from .. import _tables


class Caution(UserWarning):
    """A code works, but is probably not what was meant."""


@dataclass(frozen=True)
class Param:
    name: str
    type: str
    min: float
    max: float
    choices: Optional[str]  # of a word; for a path, the format of its file
    default: Optional[str]
    help: str

    @property
    def words(self) -> list[str]:
        """What a switch or a word may be."""
        if self.type == "switch":
            return ["on", "off"]
        return self.choices.split("|") if self.type == "word" and self.choices else []

    @property
    def accepts(self) -> str:
        if self.words:
            return ", ".join(self.words)
        texts = {"path": "path", "octals": "octal or 0x numbers", "bits": "rows of 0 and 1"}
        if self.type in texts:
            return texts[self.type]
        kind = {"int": "whole number", "real": "number", "list": "list of numbers"}[self.type]
        return f"{kind}, {self.min:.15g} to {self.max:.15g}"


@dataclass(frozen=True)
class Family:
    kind: str
    name: str
    title: str
    help: str
    params: tuple[Param, ...]

    @property
    def identifier(self) -> str:
        """The name as Python and Companion spell it."""
        return self.name.replace("-", "_")


FAMILIES = tuple(
    Family(params=tuple(Param(**param) for param in family.pop("params")), **family)
    for family in _tables.families()
    # A waveform with no keys is chosen by one of its profiles, and `own` by giving a function.
    if (family["kind"] != "waveform" or family["params"]) and family["name"] != "own"
)
PROFILES: dict[str, dict[str, Any]] = {profile["name"]: profile for profile in _tables.profiles()}
RATED_FILE_SIZE = 10_000  # bytes, on which a profile's net rate is stated
MODULATIONS: list[str] = _tables.modulations()


def family_named(kind: str, name: str) -> Family:
    return next(family for family in FAMILIES if (family.kind, family.name) == (kind, name))


def kind_of(spec: str, kinds: Sequence[str]) -> str:
    """The kind whose family the spec names, or most nearly names."""
    name = re.split("[:+]", spec)[0].strip().lower()[:100]
    by_name = {family.name: family.kind for family in FAMILIES if family.kind in kinds}
    return by_name[difflib.get_close_matches(name, by_name, 1, 0)[0]]
