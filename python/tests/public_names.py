"""Every public name, by its owner. `./run generate` adds the new ones to released/names.txt."""

import argparse
import ast
import collections
import dataclasses
import inspect
import json
import os
import pathlib
import re
import subprocess
import tempfile

import yaml
from conftest import BLOCKS, BUILD, RELEASED, ROOT
from gnuradio import uwa
from gnuradio.uwa import cli
from gnuradio.uwa.specs import families

PINNED = RELEASED / "names.txt"
NOTICE = """\
# A program that follows the manual keeps working, unless users gain by a break that CHANGELOG.md
# explains. Take a name out only with such an entry, or if no released manual shows it. Stored data,
# of which this folder has samples, always opens.
"""

# These give the JSON keys of every command but the slow demo, bench and reproduce.
COMMANDS = """
send file -o tx.wav
channel tx.wav -o rx.wav --model psvg --snr 9
receive rx.wav -o copy
janus send -o janus.wav --text ahoy
janus receive janus.wav
sound -o probe.wav --seconds 2
sound probe.wav
modem --device card --udp 0 --timeout 0.1
devices
ber --code ldpc:n=576 --ebn0 1 --max-frames 1 -o r.json
plot r.json -o r.svg
construct --n 16 --ebn0 1 --frames 10 -o c.json
encode --code hamming --bits 1011
decode --code hamming --bits 1011000
inspect isvg
inspect hamming
inspect conv:gen=7/5
exit-chart --code turbo:k=40 --ebn0 1 --bits 2000
list fde
budget --range 1000 --source-level 170
"""


def _header_text(path):
    return re.sub(r"/\*.*?\*/|//[^\n]*", "", path.read_text(), flags=re.S)


def _c_names():
    for header in ROOT.glob("include/uwa/*.h"):
        text = re.sub(r"#(ifndef|define) UWA_\w+_H\n", "", _header_text(header))
        yield "c", [f"<uwa/{header.name}>", *re.findall(r"\b(?:uwa|UWA)_\w+", text)]
        for body, name in re.findall(r"typedef struct \{([^{}]*)\} (\w+);", text):
            body = re.sub(r"\[.*?\]|\)\(.*?\)", "", body, flags=re.S)
            yield f"c {name}", re.findall(r"(\w+)\s*[,;]", body)
    for header in ROOT.glob("include/gnuradio/uwa/*.h"):
        names = re.findall(r"(?:class|struct)(?: GR_UWA_API)? (\w+)|(\w+)\(", _header_text(header))
        yield f"c++ {header.name}", set(map("".join, names)) - {"void", "bool", "sizeof", "move"}


def _arguments(function):
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:  # a warning's class has none
        names = []
    return [name for name in names if not re.fullmatch(r"self|cls|arg\d+|args|kwargs", name)]


def _members(cls):
    """Those that our classes give it, with the attributes that they set."""
    for ours in (base for base in cls.__mro__ if "uwa" in base.__module__):
        yield from [*vars(ours), *vars(ours).get("__annotations__", ())]
        if inspect.isfunction(inspect.unwrap(ours.__init__)) and not dataclasses.is_dataclass(ours):
            for node in ast.walk(ast.parse(inspect.getsource(ours))):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    yield from [node.attr] * (getattr(node.value, "id", "") == "self")


def _python_names():
    yield "python", uwa.__all__
    for name in set(uwa.__all__) - {family.identifier for family in families.FAMILIES}:
        thing = getattr(uwa, name)
        is_bound = isinstance(thing, type) and thing.__module__.endswith("_native")
        yield f"python {name}()", _arguments(thing.__init__ if is_bound else thing)
        for key in _members(thing) if isinstance(thing, type) else ():
            if not key.startswith("_"):
                yield f"python {name}", [key]
                if inspect.isroutine(getattr(thing, key, None)):
                    yield f"python {name}.{key}()", _arguments(getattr(thing, key))


def _spec_names():
    yield "profiles", families.PROFILES
    yield "modulations", families.MODULATIONS
    for family in families.FAMILIES:
        yield f"{family.kind}s", [family.name]
        for key in family.params:
            words = [f"{key.name}={word}" for word in key.words if key.type != "switch"]
            yield f"spec {family.name}", [key.name, *words]


def _block_names():
    for path in BLOCKS.glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        yield "blocks", [block["id"]]
        if "Definitions" in block["category"]:  # whose fields are the keys of its spec
            continue
        for field in block["parameters"]:
            if field["id"] == "check":
                continue
            is_spec = field["id"] in ("code", "model", "channel", "equalizer", "framing")
            options = [] if is_spec else field.get("options", [])  # the families are pinned already
            choices = [f"{field['id']}={option}" for option in options]
            yield f"block {block['id']}", [field["id"], *choices]
        for side in ("inputs", "outputs"):
            ports = [f"{side}.{port['id']}" for port in block.get(side, []) if "id" in port]
            yield f"block {block['id']}", ports


def _flag_names(parser):
    for action in parser._actions:
        yield parser.prog, [flag for flag in action.option_strings if flag not in ("-h", "--help")]
        if isinstance(action, argparse._SubParsersAction):
            yield parser.prog, action.choices
            for command in action.choices.values():
                yield from _flag_names(command)


def keys_of(value, path=""):
    """As in "packets.snr_db"."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield path + key
            yield from keys_of(inner, f"{path}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from keys_of(inner, path)


def _json_names():
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "file").write_text("ahoy")
        pathlib.Path(folder, ".asoundrc").write_text('pcm.card { type null; hint.description "-" }')
        for line in COMMANDS.strip().splitlines():
            words = [BUILD / "uwa", *line.split(), "--json"]
            home = dict(os.environ, HOME=folder)
            run = subprocess.run(words, cwd=folder, env=home, capture_output=True)
            assert run.returncode != 2, run.stderr
            yield f"json {line.split()[0]}", keys_of(json.loads(run.stdout))


def current():
    sources = _c_names(), _python_names(), _spec_names(), _block_names(), _json_names()
    return {
        (owner, name)
        for source in (*sources, _flag_names(cli._build_parser()))
        for owner, names in source
        for name in names
    }


def pinned():
    lines = [line.split(": ") for line in PINNED.read_text().splitlines() if line[0] != "#"]
    return {(owner, name) for owner, names in lines for name in names.split()}


def pin(names):
    lines = collections.defaultdict(lambda: [""])
    for owner, name in sorted(names):
        if len(f"{owner}:{lines[owner][-1]} {name}") > 120:
            lines[owner].append("")
        lines[owner][-1] += f" {name}"
    PINNED.write_text(NOTICE + "".join(f"{o}:{text}\n" for o in lines for text in lines[o]))


if __name__ == "__main__":
    pin(pinned() | current())
