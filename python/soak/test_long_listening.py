"""The receiver on hours of sound."""

import json
import pathlib
import struct
import subprocess

import numpy as np
import pytest
from gnuradio import uwa

UWA = pathlib.Path(__file__).resolve().parents[2] / "build" / "uwa"


def test_an_hour_of_white_noise_holds_no_packet():
    modem, random = uwa.Modem(), np.random.default_rng(1)
    for _ in range(12):
        assert modem.receive(random.standard_normal(300 * 48000, np.float32)) == []


def test_ten_hours_leave_memory_flat_and_packet_times_exact(tmp_path):
    rate, random = 44100, np.random.default_rng(1)
    packet = uwa.Modem(sample_rate=rate).send(b"the time")
    layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 1, rate, 4 * rate, 4, 32)
    words = [UWA, "receive", "-", "-o", tmp_path / "none", "--json"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as listener:
        listener.stdin.write(b"RIFF\0\0\0\0WAVE" + layout + b"data\0\0\0\0")
        pages = []
        for _ in range(600):
            minute = 0.05 * random.standard_normal(60 * rate, np.float32)
            minute[rate : rate + packet.size] += packet
            listener.stdin.write(minute.tobytes())
            pages.append(int(pathlib.Path(f"/proc/{listener.pid}/statm").read_text().split()[1]))
        packets = json.loads(listener.communicate()[0])["packets"]
    assert [p["time_s"] for p in packets] == pytest.approx(1 + 60 * np.arange(600), rel=0, abs=1e-4)
    assert pages[-1] - pages[10] < 512


def test_ten_hours_of_white_noise_hold_no_janus_packet():
    janus, random = uwa.Janus(), np.random.default_rng(1)
    for _ in range(60):
        assert janus.receive(random.standard_normal(600 * 48000, np.float32)) == []
