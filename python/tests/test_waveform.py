"""The modem against a second transmitter, written from its documentation."""

import pathlib

import numpy as np
import pytest
import soundfile
import waveform_v1 as v1

FILE = np.random.default_rng(1).bytes(700)


def write(*packets):
    soundfile.write("v1.wav", np.concatenate([v1.sound_of(symbols) for symbols in packets]), 48000)


@pytest.mark.parametrize(
    "size, code", [(0, None), (700, None), (50, "ldpc:std=wifi,n=648,shorten=1")]
)
def test_send_follows_the_documentation_and_receive_opens_version_1(command, size, code):
    options = ["--code", code] if code else []
    write(*(v1.symbols_of(part, code) for part in v1.parts_of(FILE[:size])))
    command("send", "-", "-o", "ours.wav", *options, input=FILE[:size])
    ours, theirs = soundfile.read("ours.wav")[0], soundfile.read("v1.wav")[0]
    assert len(ours) == len(theirs) and np.abs(ours - theirs).max() < 1e-3
    command("receive", "v1.wav", "-o", "copy", *options)
    assert pathlib.Path("copy").read_bytes() == FILE[:size]


def test_a_header_with_a_good_crc_is_still_not_trusted(command):
    (part,) = v1.parts_of(b"hello")
    forgeries = [{"first": 0x20}, {"first": 0x11}, {"mode": 0}, {"mode": 20}, {"length": 65535}]
    forgeries += [{"mode": 255}, {"length": 17}]
    write(*(v1.symbols_of(part, **forged) for forged in forgeries), v1.symbols_of(b"a message"))
    result = command.json("receive", "v1.wav", "-o", "copy", status=1)
    assert [packet["status"] for packet in result["packets"]] == ["unsupported"] * 5 + [
        "other_code",
        "damaged",
        "ok",
    ]
    assert not pathlib.Path("copy").exists()
