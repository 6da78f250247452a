#!/usr/bin/env python3
"""A waveform that is not ours, heard on four hydrophones while it moves, and decoded."""

from typing import Any

import numpy as np
from gnuradio import uwa

RATE, CARRIER, SYMBOL_RATE, BAND, SOUND_SPEED, SPEED = 96000, 20000, 3000, 4500, 1480, 3.2
random, codec = np.random.default_rng(1), uwa.Codec("conv:gen=171/133,k=1494,decoder=bcjr")


def pulse(time: Any) -> Any:
    """A root raised cosine with roll-off 0.5, by the time in symbols."""
    edges = np.sinc(time / 2 + 0.25) * np.cos(np.pi * (time + 0.25))
    edges += np.sinc(time / 2 - 0.25) * np.cos(np.pi * (time - 0.25))
    return (np.sinc(time / 2) + edges) / 2


# The transmitter and the sea, in plain NumPy.
points, order = np.array([1, 1j, -1j, -1]), random.permutation(codec.n)
pilots = {place: random.choice([1, -1]) for place in [*range(300), *range(310, 1960, 10)]}
message = random.integers(0, 2, codec.k)
bits = codec.encode(message)[order]
symbols = np.zeros(codec.n // 2 + len(pilots), complex)
symbols[list(pilots)] = list(pilots.values())
symbols[symbols == 0] = points[2 * bits[::2] + bits[1::2]]

impulses = np.kron(symbols, np.eye(32)[0])
envelope = np.convolve(impulses, pulse(np.arange(-128, 129) / 32))
recording = 2.6 * random.normal(size=(4, RATE))
for sound in recording:
    for delay in random.uniform(0.2, 0.21, 4):
        sent_at = (np.arange(RATE) / RATE - delay) * (1 + SPEED / SOUND_SPEED)
        path = np.interp(sent_at * RATE, np.arange(envelope.size), envelope, 0, 0)
        sound += random.uniform(0.3, 0.7) * (path * np.exp(2j * np.pi * CARRIER * sent_at)).real

# The receiver works at two samples a symbol.
rate, shape = 2 * SYMBOL_RATE, pulse(np.arange(-8, 9) / 2) / np.sqrt(2)
water = {"carrier": CARRIER, "band": BAND, "sound_speed": SOUND_SPEED}
baseband = uwa.downconvert(recording, RATE, carrier=CARRIER, band=BAND + 200, output_rate=rate)
known = [pilots.get(place, 0) for place in range(symbols.size)]
detector = uwa.Detector(known, rate, pulse=shape, max_speed=5, max_delay_s=0.015, **water)
(found,) = detector.find(baseband)
still = uwa.undo_motion(baseband, rate, found.speed_m_per_s, start=found.start, **water)
loop = uwa.TurboLoop(
    codec.spec,
    modulation=points,
    permutation=order,
    scrambler=[0],
    pilots=pilots,
    guard="none",
    samples_per_symbol=2,
    pulse=shape,
    taps=detector.window + shape.size,
    hydrophones=4,
)
received = loop.receive(still)
print(f"heard at {found.peak / rate:.3f} s, closing at {found.speed_m_per_s:.2f} m/s")
print(f"{np.sum(received.message != message)} wrong bits in {codec.k}")
