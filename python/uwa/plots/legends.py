"""Splits curves' labels into a title, of what they share, and what tells each from the others."""

import re
from typing import Sequence

Stage = tuple[str, list[str]]  # a spec's family and its keys; or other words, with no keys


def _stages(label: str) -> list[Stage]:
    found = (
        re.fullmatch(r"([\w-]+):([^+\"]*=[^+\"]*)|(.*)", part, re.S) for part in label.split(", ")
    )
    return [(m[1], m[2].split(",")) if m[1] else (m[3], []) for m in found if m]


def _spec(family: str, keys: Sequence[str]) -> str:
    return f"{family}:{','.join(keys)}" if keys else family


def split_labels(labels: Sequence[str]) -> tuple[list[str], str]:
    curves = [_stages(label) for label in labels]
    shared: dict[str, list[str]] = {}
    for family, keys in curves[0]:
        others = [[own for name, own in curve if name == family] for curve in curves]
        if all(len(found) == 1 for found in others):
            shared[family] = [key for key in keys if all(key in found[0] for found in others)]
    legends = []
    for curve in curves:
        own = [(name, [k for k in keys if k not in shared.get(name, ())]) for name, keys in curve]
        # A key needs its family only if another stage has it too.
        all_keys = [key.partition("=")[0] for _, keys in curve for key in keys]
        parts = [
            ", ".join(keys)
            if name in shared and all(all_keys.count(k.partition("=")[0]) == 1 for k in keys)
            else _spec(name, keys)
            for name, keys in own
            if keys or name not in shared
        ]
        legends.append(", ".join(parts))
    is_alone = not any(legends)
    legends = [text or (curves[0][0][0] if is_alone else "default") for text in legends]
    return legends, ", ".join(_spec(*stage) for stage in shared.items())
