"""The module installed under a private prefix, and the snippets in the manual."""

import os
import re
import shlex
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT


def run(*words, **environment):
    variables = {**os.environ, **environment}
    return subprocess.run(
        words, env=variables, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def snippets(language):
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    found = [
        s for page in pages for s in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
    ]
    assert found
    return found


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "prefix")
    (library,) = tmp_path.glob("prefix/**/libuwa.so")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(library.parent))
    monkeypatch.setenv("PKG_CONFIG_PATH", str(library.parent / "pkgconfig"))
    return tmp_path / "prefix"


def test_the_installed_command_needs_no_checkout(prefix):
    assert (
        run(
            prefix / "bin/uwa",
            "encode",
            "--code",
            "uncoded",
            "--bits",
            "101",
            PYTHONPATH="",
            LD_LIBRARY_PATH="",
        )
        == "101\n"
    )
    assert (prefix / "share/gnuradio/grc/blocks/uwa_modem_rx.block.yml").exists()
    assert not [path for path in prefix.rglob("*.py") if path.is_symlink()]


def test_c_snippets_build_through_pkg_config(prefix):
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "uwa"))
    for snippet in snippets("c"):
        (prefix / "snippet.c").write_text(snippet)
        run("cc", "-std=c11", "-Wall", "-Werror", prefix / "snippet.c", *flags)
        run("./a.out")
    assert "gnuradio" not in run("ldd", "a.out")


def test_python_snippets_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for snippet in snippets("python"):
        run(sys.executable, "-c", snippet)


def test_the_firmware_example_needs_libuwa_alone(prefix):
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "uwa"))
    run("cc", "-std=c11", "-Wall", "-Wextra", "-Werror", ROOT / "examples" / "firmware.c", *flags)
    assert run("./a.out").startswith("7 bytes from station 7")
