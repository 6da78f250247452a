#!/usr/bin/env python3
"""A waveform made by plain NumPy, through a changing channel, and received by uwa.TurboLoop."""

import numpy as np
from gnuradio import uwa

random, codec = np.random.default_rng(1), uwa.Codec("conv:gen=23/35,k=1996,decoder=bcjr")
points = np.array([1, 1j, -1j, -1])  # by label
order, scrambler = random.permutation(codec.n), random.integers(0, 2, 127)
pilots = {place: random.choice(points) for place in [*range(100), *range(110, 2200, 10)]}

message = random.integers(0, 2, codec.k)
bits = codec.encode(message)[order] ^ np.resize(scrambler, codec.n)
symbols = np.zeros(codec.n // 2 + len(pilots), complex)
symbols[list(pilots)] = list(pilots.values())
symbols[symbols == 0] = points[2 * bits[::2] + bits[1::2]]

time = np.arange(len(symbols) + 20)
samples = 0.5 * (random.normal(size=time.size) + 1j * random.normal(size=time.size)) * 0.5**0.5
for delay, gain, cycles in ((0, 0.7, 0.3), (7, 0.6j, -0.8), (20, -0.4, 0.5)):
    turning = gain * np.exp(2j * np.pi * cycles * time / time.size)
    samples += turning * np.pad(symbols, (delay, 20 - delay))

loop = uwa.TurboLoop(
    decoder=lambda llr: codec.decode(llr, soft=True),  # or any function of your own
    coded_bits=codec.n,
    modulation=points,
    permutation=order,
    scrambler=scrambler,
    pilots=pilots,
    guard="none",
    taps=21,
    segments=24,
)
received = loop.receive(samples)
print(f"{np.sum(received.message != message)} wrong bits in {codec.k}")
print("error of each pass:", np.round(received.errors, 2))
