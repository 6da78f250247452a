"""Fixtures: the command, a folder to work in, and outside data."""

import json
import os
import pathlib
import subprocess

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("UWA_BUILD_DIR", ROOT / "build"))


class Command:
    """Runs uwa, and holds every run to the rules of the command line."""

    path = str(BUILD / "uwa")

    def __call__(self, *words, status=0, **options):
        run = subprocess.run(
            [self.path, *map(str, words)], capture_output=True, timeout=120, **options
        )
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
