"""The lab course and the tutorial's link, run with their sliders where the manual puts them."""

import json
import math
import pathlib
import re
import shutil
import sys

import pytest
import yaml
from companion import EXAMPLES, compile_example, run, run_until
from conftest import ROOT

pytestmark = pytest.mark.usefixtures("private_home")

DRIVER = """
import json, os, sys, time
from PyQt5 import Qt
application = Qt.QApplication([])
graph = getattr(__import__(sys.argv[1]), sys.argv[1])()
parts = {name: part for name, part in vars(graph).items() if hasattr(part, "qwidget")}
displays = {name: part for name, part in parts.items() if hasattr(part, "ber")}
logs = {name: part for name, part in parts.items() if hasattr(part, "lines")}
for name in ("throttle", "throttle_2"):
    if hasattr(graph, name):
        getattr(graph, name).set_sample_rate(5 * 48000 if logs else 1e9)
if logs:
    graph.strobe.set_period(500)

def wait_for(amount):
    for part in displays.values():
        part.qwidget().findChild(Qt.QPushButton).click()
    for part in logs.values():
        part.lines.clear()
    while min(len(p.lines) if logs else p.bits() for p in (logs or displays).values()) < amount:
        application.processEvents()
        time.sleep(0.01)

graph.start()
results = []
for changes in json.loads(sys.argv[3]):
    for name, value in changes.items():
        getattr(graph, f"set_{name}")(value)
    wait_for(2 if logs else 200000)  # what was on its way
    wait_for(int(sys.argv[2]))
    results.append({name: part.ber() for name, part in displays.items()})
    results[-1].update({name: list(part.lines) for name, part in logs.items()})
print(json.dumps(results), flush=True)
os._exit(0)
"""


def measure(script, amount, *steps):
    """After each step's changes: the BER over so many bits, or so many lines of each log."""
    said = run(sys.executable, "-c", DRIVER, script.removesuffix(".py"), amount, json.dumps(steps))
    return json.loads(said.splitlines()[-1])


def good(lines):
    return sum(" ok" in line for line in lines)


def test_a_code_in_noise():
    high, low = measure(compile_example("lab1_noise"), 5 * 10**6, {}, dict(ebn0_db=0))
    assert high["uncoded_bits"] == pytest.approx(math.erfc(10**0.2) / 2, rel=0.03)
    assert 3e-6 < high["coded"] < 6e-5
    assert [low["coded"], low["uncoded_bits"]] == pytest.approx([0.15, 0.08], rel=0.1)


def test_fading():
    rician = "rician:doppler=20,symbol_rate=4000"
    steps = {}, dict(ebn0_db=16), dict(ebn0_db=8, spread=200), dict(spread=0.5)
    steps += (dict(spread=20, fading=rician),)
    first, strong, fast, slow, steady = measure(compile_example("lab2_fading"), 2 * 10**6, *steps)
    assert first["plain"] == pytest.approx(3e-2, rel=0.3) and first["interleaved"] < 1e-4
    assert strong["plain"] == pytest.approx(2e-3, rel=0.5)
    assert fast["plain"] < first["plain"] / 5 and slow["interleaved"] > 3e-4
    assert steady["plain"] < first["plain"] / 2


def test_turbo_equalization():
    steps = {}, dict(snr_db=0), dict(snr_db=2, model="awgn"), dict(model="psvg")
    hard, weak, flat, psvg = measure(compile_example("lab3_turbo_equalization"), 400000, *steps)
    assert hard["before"] == pytest.approx(0.17, rel=0.1) and hard["after"] < 2e-3
    assert weak["after"] > 0.15
    assert max(flat.values()) < 3e-4 and psvg["after"] < 4e-4 and psvg["before"] > 1.5e-3


def test_the_modem_in_a_rough_sea():
    steps = {}, dict(speed=6), dict(rate="r11000"), dict(rate="r600", snr_db=0)
    calm, moving, bold, slow = (
        r["log"] for r in measure(compile_example("lab4_rough_sea"), 5, *steps)
    )
    assert min(map(good, (calm, moving, slow))) >= 3 and good(bold) == 0
    assert "r2500" in calm[0] and "r600" in slow[-1]
    assert any(re.search(r"speed \+(5\.[89]|6\.[01])", line) for line in moving)


def test_single_carrier_beside_ofdm():
    calm, fast = measure(compile_example("lab5_ofdm"), 5, {}, dict(spread=4))
    assert min(map(good, (*calm.values(), fast["single_log"]))) >= 3 and good(fast["ofdm_log"]) <= 1


def test_the_tutorials_link_as_companion_saved_it():
    shutil.copy(ROOT / "python" / "tests" / "released" / "concatenated.grc", ".")
    run("grcc", "-o", ".", "concatenated.grc")
    steps = {}, dict(snr_db=2)
    (low,), (high,) = (r.values() for r in measure("my_link", 10**6, *steps))
    assert 0.01 < low < 0.04 and high == 0


def test_a_definition_follows_its_slider_and_the_window_says_what_cannot():
    graph = yaml.safe_load((EXAMPLES / "turbo_link.grc").read_text())
    fields = {block["name"]: block["parameters"] for block in graph["blocks"]}
    fields["code"]["iters"] = "30 + int(snr_db)"
    fields["channel"]["snr_db"] = "20"
    next(block for block in graph["blocks"] if block["name"] == "sea").update(
        id="uwa_taps", parameters=dict(gain="[snr_db / 8]", delay="None", normalize="off")
    )
    pathlib.Path("copy.grc").write_text(yaml.safe_dump(graph))
    run("grcc", "-o", ".", "copy.grc")
    said = '"cannot change while" in graph.uwa_notice.text()'
    setup = "turbo_link(); graph.set_snr_db(0.1)"
    assert float(run_until("turbo_link", setup, f"{said} and graph.errors.frames() >= 4")) == 1
