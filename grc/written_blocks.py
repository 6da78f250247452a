"""Completes a Companion file that is written by hand.

A field with `choose: KIND` gets that kind's list, `without` some. A block gets a check of its
fields. Each either changes it while it runs, by the file's `callbacks`, or says that it cannot.
"""

import re
from typing import Any

from uwa.apps import companion
from uwa.specs.families import FAMILIES, PROFILES

# These do nothing useful until they are given keys, as a definition gives them.
_NEED_KEYS = {"bellhop", "ccsds-sync", "interleave", "linear", "recording", "replay", "taps"}


def _choices(kind: str) -> dict[str, str]:
    if kind == "profile":
        return {name: name for name in PROFILES}
    return {f.name: f.title for f in FAMILIES if f.kind == kind and f.name not in _NEED_KEYS}


def _offer_list(field: dict[str, Any]) -> None:
    choices = {"": "Default"} if field["default"] == "" else {}
    choices.update(_choices(field.pop("choose")))
    for name in field.pop("without", ()):
        del choices[name]
    field.update(options=list(choices), option_labels=list(choices.values()))


def _quote_profiles(templates: dict[str, Any]) -> None:
    """A profile's name means that profile, even if a variable has it, as a channel `sea` may."""
    quoted = f"${{repr(str(profile)) if str(profile) in {tuple(PROFILES)} else profile}}"
    templates["make"] = templates["make"].replace("${profile}", quoted)
    templates["callbacks"] = [each.replace("${profile}", quoted) for each in templates["callbacks"]]


def _add_callbacks(block: dict[str, Any]) -> None:
    written = block["templates"].get("callbacks", [])
    typed = [f for f in block["parameters"] if f["dtype"] not in ("enum", "gui_hint")]
    # What is quoted is no field's name.
    code = re.sub(r"'\w*'", "", " ".join(written))
    live = [f for f in typed if re.search(rf"\$\{{[^}}]*\b{f['id']}\b", code)]
    # Companion puts the block before a callback in which it does not find "self.".
    refusal = "uwa.companion.refuse_change(self, {!r}, {!r}, ${{{}}})  # self.${{id}}"
    block["templates"]["callbacks"] = [
        *(f"uwa.companion.change(self, lambda: self.${{id}}.{each})" for each in written),
        *(refusal.format(block["label"], f["label"], f["id"]) for f in typed if f not in live),
    ]
    names = ", ".join(field["label"] for field in live)
    block["documentation"] += (
        f"\nA slider or a chooser can change these while it runs: {names}. The others are fixed.\n"
        if live
        else "\nNo field can change while it runs.\n"
    )


def complete(block: dict[str, Any]) -> dict[str, Any]:
    if any(field.get("choose") == "profile" for field in block["parameters"]):
        _quote_profiles(block["templates"])
    for field in block["parameters"]:
        if "choose" in field:
            _offer_list(field)
    if "value" in block:
        call = block["templates"]["var_make"].rpartition(" = ")[2]
        block["templates"]["callbacks"] = [
            f"uwa.companion.change(self, lambda: self.set_${{id}}({call}))"
        ]
        return block
    _add_callbacks(block)
    if block["id"].removeprefix("uwa_") in companion.TRIALS:
        # An assertion could not show its reason. A field's type is evaluated before the imports.
        dtype = "${ __import__('gnuradio.uwa').uwa.companion.check() }"
        block["parameters"].append(dict(id="check", label="Fields", dtype=dtype, hide="all"))
    return block
