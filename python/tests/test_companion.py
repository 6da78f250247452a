"""Companion's block files, and the examples, compiled by grcc and run."""

import os
import pathlib
import re
import sys
import types

import numpy as np
import pytest
import samples
import soundfile
from companion import DEFINITIONS, EXAMPLES, compile_example, run, run_until
from conftest import BUILD, ROOT
from gnuradio import uwa

pytestmark = pytest.mark.usefixtures("private_home")


def test_every_example_is_run_here():
    tests = "".join(path.read_text() for path in ROOT.glob("python/tests/test_*.py"))
    for example in EXAMPLES.glob("*.*"):
        assert re.search(rf'compile_example\("{example.stem}"|"{example.name}"', tests)


def test_the_reference_is_up_to_date():
    made = (BUILD / "grc" / "reference.md").read_text()
    assert (ROOT / "docs" / "reference.md").read_text() == made, "run ./run generate"


def test_every_block_has_a_companion_file():
    blocks = {
        name for name in uwa.__all__ if name.islower() and isinstance(getattr(uwa, name), type)
    }
    assert {f"uwa_{name}" for name in blocks} <= {definition["id"] for definition in DEFINITIONS}
    assert all(d["category"].startswith("[UWA]") and d["documentation"] for d in DEFINITIONS)


def test_every_block_is_made_as_companion_writes_it(platform, capsys):
    """Each block with its defaults, and with each choice of each drop-down."""
    pathlib.Path("file").touch()
    pathlib.Path("H.alist").write_text("2 1\n1 2\n1 1\n2\n1\n1\n1 2\n")
    needed = {"path": "file", "framing": "uwa.Framing(training=99)"}
    files = {
        "uwa_bellhop": samples.arrivals(),
        "uwa_replay": samples.watermark(),
        "uwa_recording": samples.noise(),
    }
    for definition in DEFINITIONS:
        fields = {field["id"]: field for field in definition["parameters"]}
        choices = [
            (key, option) for key, field in fields.items() for option in field.get("options", [])
        ]
        for choice in [[], *([choice] for choice in choices)]:
            graph = platform.make_flow_graph()
            block = graph.new_block(definition["id"])
            on_bits = (
                [("model", "bsc")] if {("signal", "bits"), ("signal", "soft")} & {*choice} else []
            )
            needs = [("decoder", "tsova") for key, _ in choice if key == "variant"]
            needs += [("file", "H.alist") for pair in choice if pair == ("message", "last")]
            if definition["id"] == "uwa_ldpc":
                needs += [("rate", "5/6") for key, _ in choice if key == "shift"]
                needs += [("std", "nr") for key, _ in choice if key in ("qm", "graph")]
                needs += [("k", "1000") for key, _ in choice if key == "graph"]
            if {pair[1] for pair in choice} & {"bsc", "bec", "gilbert-elliott"}:
                needs += [("signal", "bits")]
            elif definition["id"] == "uwa_channel" and "model" in dict(choice):
                needs += [("signal", "baseband")]
            file = [("file", files.get(definition["id"], ""))]
            for key, value in [("id", "made"), *needed.items(), *file, *on_bits, *needs, *choice]:
                if key in block.params:
                    block.params[key].set_value(value)
            graph.rewrite()
            for param in block.params.values():
                param.validate()
                assert param.is_valid(), (definition["id"], choice, param.get_error_messages())
            source = block.templates.render("make") or block.templates.render("var_make")
            made = eval(source.split(" made = ")[-1].split("\nself.")[0], {"uwa": uwa})
            assert made is not None
            for callback in block.get_callbacks() if not block.is_variable else []:
                exec(callback, {"self": types.SimpleNamespace(made=made), "uwa": uwa})
            assert "not made" not in capsys.readouterr().err
            if isinstance(made, uwa.ber_curve):
                made.stop()


@pytest.mark.parametrize("snr_db, fer", [(8, 0), (0, 1)])
def test_turbo_link(snr_db, fer):
    compile_example("turbo_link")
    setup = f"turbo_link(); graph.set_snr_db({snr_db})"
    assert float(run_until("turbo_link", setup, "graph.errors.frames() >= 8")) == fer


def simulated_fer(ebn0_db):
    return uwa.simulate("ldpc:n=576", ebn0_db, frame_errors=3000).curves[0].points[0].fer


def test_ber_live_matches_the_simulator():
    compile_example("ber_live")
    setup = "ber_live(); graph.set_ebn0_db(1.2)"
    fer = float(run_until("ber_live", setup, "graph.errors.frame_errors() >= 3000"))
    assert fer == pytest.approx(simulated_fer(1.2), rel=0.07)


def test_rician_link_matches_the_simulator():
    compile_example("rician_link")
    setup = "rician_link(); graph.set_ebn0_db(2); graph.set_spread(1000)"
    fer = float(run_until("rician_link", setup, "graph.errors.frame_errors() >= 1500"))
    fading = "rician:kfactor=4,doppler=1000,symbol_rate=4000"
    results = uwa.simulate(
        "ldpc:n=576", 2, fading, "none:interleave=off", modulation="qpsk", frame_errors=3000
    )
    assert fer == pytest.approx(results.curves[0].points[0].fer, rel=0.1)


def test_burst_link_gains_from_its_interleaver():
    compile_example("burst_link")
    damaged = "graph.errors.frames() > 5000 and graph.plain_errors.frame_errors() > 50"
    assert float(run_until("burst_link", "burst_link()", damaged)) < 1e-3


def test_rician_curve_is_drawn_beside_rayleighs():
    compile_example("rician_curve")
    drawn = "graph.curves.wait(0) and graph.curves.qwidget().pixmap() is not None"
    run_until(
        "rician_curve", "rician_curve()", f"{drawn} and not graph.curves.results.save('r.csv')"
    )
    rician, rayleigh = uwa.Results.load("r.csv").curves
    assert len(rician.points) == 9 and rician.points[4].fer < rayleigh.points[4].fer / 5


def test_ber_sweep_matches_the_simulator():
    report = run(sys.executable, EXAMPLES / "ber_sweep.py", "--frames", 10000, 1, 1.5)
    measured = list(map(float, re.findall(r"FER (\S+)", report)))
    assert measured == pytest.approx([simulated_fer(1), simulated_fer(1.5)], rel=0.1)


def test_conv_stream_is_near_its_union_bound():
    report = run(sys.executable, EXAMPLES / "conv_stream.py", "--bits", 3 * 10**6, "--ebn0", 4.5)
    measured, bound = map(float, re.findall(r"\d\S+e-\d+", report))
    assert 0.6 * bound < measured < 1.3 * bound


def test_mimo_link():
    compile_example("mimo_link")
    assert float(run_until("mimo_link", "mimo_link()", "graph.errors.frames() >= 3")) == 0


def test_own_waveform():
    assert run(sys.executable, EXAMPLES / "own_waveform.py").startswith("0 wrong bits")


def test_turbo_decoders():
    report = run(sys.executable, EXAMPLES / "turbo_decoders.py", "--ebn0", 0.6)
    best, *others = map(float, re.findall(r"FER (\S+),", report))
    assert len(others) == 3 and 0 < best <= min(others) and max(others) < 0.5


def test_polar_design():
    report = run(sys.executable, EXAMPLES / "polar_design.py")
    ours, gaussian = map(float, re.findall(r"FER (\S+)", report))
    assert 0 < ours < gaussian / 2 and os.path.getsize("polarisation.png")


def test_turbo_link_script():
    report = run(sys.executable, EXAMPLES / "turbo_link_script.py", "--frames", 100)
    one_pass, turbo = map(float, re.findall(r"FER (\S+)", report))
    assert one_pass > 0.3 and turbo < 0.06


def test_a_file_goes_to_a_wav_and_back():
    data = np.random.default_rng(1).bytes(3000)
    pathlib.Path("file").write_bytes(data)
    run(sys.executable, compile_example("send_file"), "--file", "file")
    run(sys.executable, compile_example("receive_file"))
    assert pathlib.Path("received/0001.bin").read_bytes() == data
    assert not soundfile.read("sent.wav")[0][:24000].any()


def test_a_file_goes_to_a_sound_card_and_back(tmp_path):
    """The card is ALSA's file plug-in, which keeps what is played and plays it to the recorder."""
    (tmp_path / ".asoundrc").write_text(
        f"""
        pcm.speaker {{ type file; slave.pcm null; file "{tmp_path}/air" }}
        pcm.microphone {{ type file; slave.pcm null; file /dev/null; infile "{tmp_path}/air" }}
    """
    )
    pathlib.Path("file").write_bytes(b"through a sound card")
    sender = compile_example("send_file", sound_card="enabled", wav_sink="disabled")
    run(sys.executable, sender, "--file", "file", "--device", "speaker")
    compile_example("receive_file", sound_card="enabled", wav_source="disabled")
    run_until(
        "receive_file", "receive_file(device='microphone', output='copy')", "os.path.exists('copy')"
    )
    assert pathlib.Path("copy").read_bytes() == b"through a sound card" and not os.path.exists(
        "sent.wav"
    )


def test_own_recording():
    said = run(sys.executable, EXAMPLES / "own_recording.py")
    assert "closing at 1.30" in said and "\n0 wrong bits" in said


def test_a_program_may_end_while_its_curves_are_measured():
    """A thread that is still in C++ when Python ends can abort it."""
    program = (
        "import atexit; from gnuradio import uwa\n"
        "atexit.register(lambda: print('ended', curve.wait(0)))\n"  # the first is called last
        "curve = uwa.ber_curve('ldpc:n=576', 9, max_frames=10**9, jobs=1)"
    )
    assert run(sys.executable, "-c", program) == "ended True\n"
