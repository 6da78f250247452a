"""Fixtures: the command, a folder to work in, and outside data."""

import contextlib
import inspect
import json
import os
import pathlib
import shutil
import subprocess
import time

import forked
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.register_profile("long", deadline=None, database=None, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("UWA_BUILD_DIR", ROOT / "build"))
BLOCKS = BUILD / "grc" / "blocks"
RELEASED = ROOT / "python" / "tests" / "released"

IS_FULL_LENGTH = "UWA_FULL_LENGTH" in os.environ
long = pytest.mark.skipif(not IS_FULL_LENGTH, reason="./run soak runs this")


class Command:
    """Runs uwa, and holds every run to the rules of the command line."""

    path = str(BUILD / "uwa")

    def __call__(self, *words, status=0, **options):
        if status == 2 and not options:  # there are hundreds of these
            run = forked.run(list(map(str, words)), timeout=120)
        else:
            line = [self.path, *map(str, words)]
            run = subprocess.run(line, capture_output=True, timeout=120, **options)
        run.stderr = run.stderr.decode()
        assert run.returncode == status, run.stderr
        assert all(line.startswith("uwa: ") for line in run.stderr.splitlines()) or "-" in words
        return run

    def json(self, *words, **options):
        return json.loads(self(*words, "--json", **options).stdout, parse_constant=pytest.fail)

    def refuses(self, *words, saying, **options):
        before = sorted(os.listdir())
        run = self(*words, status=2, **options)
        assert saying in run.stderr and run.stderr.count("\n") == 1 and not run.stdout
        assert sorted(os.listdir()) == before


@pytest.fixture
def command(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    return Command()


@pytest.fixture
def outside_data():
    folder = os.environ.get("UWA_TEST_DATA")
    if not folder or not os.path.isdir(folder):
        pytest.skip("UWA_TEST_DATA does not name the folder of outside data")
    return pathlib.Path(folder)


@pytest.fixture
def examples(outside_data):
    content = json.loads((outside_data / "worked-examples.json").read_text())
    listed = content["examples"] + content["derived_vectors"]
    return {e["id"]: (e["input"], e.get("recomputed", e.get("output"))) for e in listed}


@pytest.fixture
def private_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "XDG_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    (BUILD / "cache").mkdir(exist_ok=True)  # without which Companion takes seconds to start
    (tmp_path / ".cache").symlink_to(BUILD / "cache")
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(BLOCKS))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


class SoundServer:
    def __init__(self, place):
        self._place = place
        self.start()

    def start(self):
        options = (
            "-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes".split()
        )
        options += ["-L", "module-null-sink sink_name=loop rate=48000 channels=1 format=float32le"]
        options += ["-L", f"module-native-protocol-unix socket={self._place} auth-anonymous=1"]
        self._place.unlink(missing_ok=True)
        self.process = subprocess.Popen(["pulseaudio", *options], stderr=subprocess.DEVNULL)
        while not self._place.exists():
            assert self.process.poll() is None
            time.sleep(0.01)

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def pulse(private_home, tmp_path_factory, monkeypatch):
    """A sound server of the test's own. What the card "pulse" plays, it also records."""
    if not shutil.which("pulseaudio"):
        pytest.skip("pulseaudio is not installed")
    place = tmp_path_factory.mktemp("pa") / "sock"
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(place.parent))
    server = SoundServer(place)
    monkeypatch.setenv("PULSE_SERVER", f"unix:{place}")
    monkeypatch.setenv("PULSE_SINK", "loop")
    monkeypatch.setenv("PULSE_SOURCE", "loop.monitor")
    yield server
    server.kill()


@pytest.fixture
def start(command):
    """Starts uwa, and gives the process with its first line, which says that it is ready."""
    with contextlib.ExitStack() as stack:

        def started(*words):
            pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            process = stack.enter_context(
                subprocess.Popen([command.path, *map(str, words)], **pipes)
            )
            stack.callback(process.kill)
            process.greeting = process.stdout.readline()
            assert "listening" in process.greeting, process.stderr.read()
            return process

        yield started


@pytest.fixture
def platform(private_home):
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    newer = {"install_prefix": gr.prefix()}
    if "install_prefix" not in inspect.signature(Platform.Config).parameters:
        newer = {}
    made = Platform(version="3.10", version_parts=("3", "10", "0"), **newer)
    made.build_library([str(BLOCKS), f"{gr.prefix()}/share/gnuradio/grc/blocks"])
    return made
