import pathlib

import numpy as np
import pytest
from gnuradio import uwa
from gnuradio.uwa.simulation.exit_chart import PRIORS


def test_a_flat_channel_gives_its_capacity():
    """BPSK carries half a bit at an Eb/N0 of 0.19 dB."""
    assert uwa.Exchange("ldpc", bits=50_000).curve(0, 0.19) == pytest.approx(
        [0.5] * len(PRIORS), abs=0.01
    )


def test_a_repetition_code_hands_on_its_priors():
    assert uwa.Exchange("conv:gen=1/1,decoder=bcjr", bits=30_000).curve(1, 0) == pytest.approx(
        PRIORS, abs=0.012
    )


@pytest.mark.parametrize("generators, rate", [("7/5", 1 / 2), ("13/15/17", 1 / 3)])
def test_the_area_over_a_decoders_curve_is_its_rate(generators, rate):
    curve = uwa.Exchange(f"conv:gen={generators},decoder=bcjr", bits=10_000).curve(1, 0)
    assert 1 - np.trapz(curve, PRIORS) == pytest.approx(rate, abs=0.02)


def test_the_threshold_of_the_lte_code(command):
    """Density evolution puts that of Log-MAP near -0.1 dB, and Max-Log-MAP loses a little."""
    chart = command.json("exit-chart", "--code", "turbo", "--plot", "exit.png")
    assert -0.1 < chart["threshold_db"] < 0.25 and pathlib.Path("exit.png").stat().st_size
    turns = chart["trajectory"]
    assert turns[1] == pytest.approx(np.interp(turns[0], PRIORS, chart["second"]), abs=0.02)
    assert len(turns) == 16 and turns[-1] > 0.98


def test_an_equalizer_against_a_decoder():
    """The protograph threshold with linear MMSE feedback is 1.55 dB, and this code is short."""
    exchange = uwa.Exchange("ldpc:decoder=spa", "isvg", "fde:iters=6", bits=20_000)
    assert 1.3 < exchange.threshold_db() < 2.2
    chart = exchange.chart(2.6)
    assert chart.first[-1] > chart.first[0] + 0.05 and chart.trajectory[-1] > 0.98


def test_a_code_without_soft_output_is_refused(command):
    command.refuses("exit-chart", "--code", "conv", saying="decoder=bcjr")
