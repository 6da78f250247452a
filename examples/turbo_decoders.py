#!/usr/bin/env python3
"""The same noisy frames of a turbo code through each of its decoders."""

import argparse

import numpy as np
from gnuradio import uwa

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--frames", type=int, default=200)
parser.add_argument("--ebn0", type=float, default=1.0, metavar="DB")
arguments = parser.parse_args()

random, encoder = np.random.default_rng(1), uwa.Codec("turbo:k=512")
message = random.integers(0, 2, (arguments.frames, encoder.k))
variance = 1 / (2 * encoder.rate * 10 ** (arguments.ebn0 / 10))
llr = 2 / variance * random.normal(1 - 2.0 * encoder.encode(message), variance**0.5)

for name in ("map", "maxlog", "sova", "tsova"):
    decoded = uwa.Codec(f"turbo:k=512,decoder={name}").decode(llr)
    print(
        f"{name:7} FER {(decoded.message != message).any(axis=1).mean():.3f}, "
        f"{decoded.iterations.mean():.1f} iterations, {decoded.work.mean():.0f} nodes, "
        f"{decoded.tracebacks.mean():.0f} tracebacks"
    )
