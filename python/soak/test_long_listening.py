"""The receiver on hours of sound."""

import numpy as np
from gnuradio import uwa


def test_an_hour_of_white_noise_holds_no_packet():
    modem, random = uwa.Modem(), np.random.default_rng(1)
    for _ in range(12):
        assert modem.receive(random.standard_normal(300 * 48000, np.float32)) == []
