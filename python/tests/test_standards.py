"""The LDPC codes against the standards' matrices."""

import numpy as np
import pytest
from gnuradio import uwa

WIMAX = [
    ("wimax", 24 * z, r)
    for r in ("1/2", "2/3A", "2/3B", "3/4A", "3/4B", "5/6")
    for z in range(24, 97, 4)
]
WIFI = [("wifi", n, r) for r in ("1/2", "2/3", "3/4", "5/6") for n in (648, 1296, 1944)]


@pytest.mark.parametrize("std, n, rate", WIMAX + WIFI)
def test_codewords_satisfy_the_standards_checks(outside_data, std, n, rate):
    name = "ieee80216e" if std == "wimax" else f"ieee80211n_n{n}"
    base = np.loadtxt(outside_data / "tables" / f"{name}_r{rate.replace('/', '')}.txt", int)
    z = n // 24
    shifts = base % z if std == "wifi" or rate == "2/3A" else base * z // 96

    codec = uwa.Codec(f"ldpc:std={std},n={n},rate={rate}")
    assert (codec.n, codec.k) == (n, n - len(base) * z)
    message = np.random.default_rng(n).integers(0, 2, (8, codec.k))
    coded = codec.encode(message)
    assert np.array_equal(coded[:, : codec.k], message)
    blocks = coded.reshape(8, 24, z)
    for row, shift in zip(base, shifts):
        checks = sum(np.roll(blocks[:, c], -shift[c], axis=1) for c in np.flatnonzero(row >= 0))
        assert not (checks % 2).any()
