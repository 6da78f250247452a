"""Compiles the example flowgraphs with grcc, and runs them."""

import pathlib
import subprocess
import sys

import yaml
from conftest import BLOCKS, ROOT

EXAMPLES = ROOT / "examples"
DEFINITIONS = [yaml.safe_load(path.read_text()) for path in sorted(BLOCKS.glob("*.block.yml"))]


def new_block(graph, key, **fields):
    block = graph.new_block(key)
    for name, value in fields.items():
        block.params[name].set_value(value)
    graph.rewrite()
    return block


def run(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compile_example(name, **states):
    graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
    for block in graph["blocks"]:
        block["states"]["state"] = states.get(block["name"], block["states"]["state"])
    pathlib.Path("copy.grc").write_text(yaml.safe_dump(graph))
    run("grcc", "-o", ".", "copy.grc")
    return f"{name}.py"


def run_until(name, setup, condition):
    """Runs a compiled flowgraph that never ends until a condition holds, then prints its errors."""
    return run(
        sys.executable,
        "-c",
        f"""
import os, time
from PyQt5 import Qt
from {name} import {name}
application = Qt.QApplication([])
graph = {setup}
graph.start()
while not ({condition}):
    application.processEvents()
    time.sleep(0.01)
graph.stop()
graph.wait()
print(hasattr(graph, "errors") and graph.errors.fer(), flush=True)
os._exit(0)
""",
    ).split()[-1]


def typing(text):
    box = "box = graph._message_win.findChild(Qt.QLineEdit)"
    return f"{box}; box.setText({text!r}); box.returnPressed.emit()"
