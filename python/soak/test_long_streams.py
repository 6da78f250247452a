"""Channels after 1e9 samples have passed through them."""

import numpy as np
import pytest
import scipy.special
from gnuradio import uwa

SAMPLES, PIECE = 10**9, 10**6
POWERS = (0.5, 0.3, 0.2)
PER_CYCLE = 100  # observations in a Doppler cycle


def check_jakes(gains):
    cycles = len(gains) / PER_CYCLE
    assert np.abs(np.corrcoef(gains.T) - np.eye(3)).max() < 0.015
    for path in (gains / np.sqrt(POWERS)).T:
        for lag in range(0, 301, 10):
            found = np.vdot(path[: len(path) - lag], path[lag:]) / (len(path) - lag)
            assert abs(found - scipy.special.j0(2 * np.pi * lag / PER_CYCLE)) < 0.02
        for level in (0.1, 0.3, 1.0, 1.5):
            crossings = np.count_nonzero(np.diff((abs(path) >= level).astype(np.int8)) > 0)
            assert crossings / cycles == pytest.approx(
                np.sqrt(2 * np.pi) * level * np.exp(-(level**2)), rel=0.035
            )


def test_jakes_fading_keeps_its_statistics():
    """An impulse in every four samples shows each of three paths."""
    channel = uwa.Channel(
        uwa.taps(gain=np.sqrt(POWERS), fading="rayleigh", doppler=10, symbol_rate=4000)
    )
    impulses = np.tile(np.complex64([1, 0, 0, 0]), PIECE // 4)

    def observe():
        return np.vstack([channel.process(impulses).reshape(-1, 4)[:, :3] for _ in range(30)])

    check_jakes(observe())
    for _ in range(SAMPLES // PIECE):
        channel.process(impulses)
    check_jakes(observe())


def test_motion_keeps_its_phase():
    channel = uwa.Channel("awgn", signal="passband", speed=3, swell=0.5)
    tone, made = np.tile(np.float32([1, 0, -1, 0]), PIECE // 4), 0
    for _ in range(SAMPLES // PIECE):
        made += len(channel.process(tone))
    heard = channel.process(tone)
    t = (made + np.arange(len(heard))) / 48000
    closed = 3 * t + 0.5 * 8 / (2 * np.pi) * (1 - np.cos(2 * np.pi * t / 8))
    assert abs(heard - np.cos(2 * np.pi * 12000 * (t + closed / 1500))).max() < 1e-3
