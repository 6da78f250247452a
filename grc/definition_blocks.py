"""A family's variable in Companion, from its parameter table and dialogs.yml."""

import pathlib
import re
from typing import Any

import yaml
from uwa.specs.families import Family, Param

_DIALOGS = yaml.safe_load(pathlib.Path(__file__).with_name("dialogs.yml").read_text())


def _look_up(table: str, family: Family, param: Param) -> Any:
    entries = _DIALOGS[table]
    return entries.get(f"{family.name}.{param.name}", entries.get(param.name))


def _label(family: Family, param: Param) -> str:
    return str(_look_up("labels", family, param) or param.name.replace("_", " ").capitalize())


def _word_label(param: Param, word: str) -> str:
    words = _DIALOGS["words"]
    return str(words.get(f"{param.name}.{word}") or words.get(word) or word.capitalize())


def _input(family: Family, param: Param) -> tuple[dict[str, Any], str]:
    """Its type, default and options; and an expression that is true while it is not set."""
    name, example = param.name, _look_up("examples", family, param)
    if param.words:
        options = param.words if param.default else ["", *param.words]
        labels = [_word_label(param, word) for word in options]
        default = param.default or ""
        field = dict(dtype="enum", default=default, options=options, option_labels=labels)
        return field, f"{name} == {default!r}"
    if param.type in ("path", "octals", "bits"):
        dtype = "file_open" if param.type == "path" else "string"
        return dict(dtype=dtype, default=example or param.default or ""), f"not {name}"
    if param.default is not None and param.type != "list":
        return dict(dtype=param.type, default=param.default), f"{name} == {param.default}"
    optional = dict(default="None", options=["None"], option_labels=["Default"])
    return dict(dtype="raw", **({"default": example} if example else optional)), f"{name} is None"


def _field(family: Family, param: Param) -> dict[str, Any]:
    field, is_unset = _input(family, param)
    may_fade = any(each.name == "fading" for each in family.params)
    when = (
        may_fade and _look_up("when_it_may_fade", family, param) or _look_up("when", family, param)
    )
    is_advanced = {param.name, f"{family.name}.{param.name}"} & set(_DIALOGS["advanced"])
    unset = "'none'" if param.default and not is_advanced else "'part'"
    unset = f"({unset} if ({when}) else 'all')" if when else unset
    field.update(hide=f"${{ {unset} if {is_unset} else 'none' }}")
    if is_advanced:
        field.update(category="Advanced")
    return {"id": param.name, "label": _label(family, param), **field}


def definition_block(family: Family) -> dict[str, Any]:
    quote = {param.name: "'" if param.words else "" for param in family.params}
    # The keys are quoted, since Companion takes any bare word for the variable of that name.
    pairs = ", ".join(f"'{name}': {mark}${{{name}}}{mark}" for name, mark in quote.items())
    call = f"uwa.{family.identifier}({f'**{{{pairs}}}' if pairs else ''})"
    title = _DIALOGS["titles"].get(family.name, family.title)
    title = re.sub(r" (?!over)[a-z]", lambda start: start[0].upper(), title)
    kind = family.kind.capitalize()
    use = f"Type this variable's ID into a block's {kind} field."
    fields = "".join(
        f"\n\n{_label(family, p)} ({p.name}: {p.accepts}): {p.help}" for p in family.params
    )
    block = {
        "id": f"uwa_{family.identifier}",
        "label": f"{title} {kind} Definition",
        "category": f"[UWA]/{kind} Definitions",
        "flags": ["show_id", "python"],
        "parameters": [_field(family, param) for param in family.params],
        "value": f"${{ uwa.companion.define('{family.identifier}', locals()) }}",
        "templates": {
            "imports": "from gnuradio import uwa",
            "var_make": f"self.${{id}} = ${{id}} = {call}",
            "callbacks": [f"uwa.companion.change(self, lambda: self.set_${{id}}({call}))"],
        },
        "documentation": f"{family.help} {use}{fields}",
        "file_format": 1,
    }
    return block
