#!/usr/bin/env python3
"""An endless stream under the K=7 code, punctured to rate 3/4, and decoded as it comes."""

import argparse

import numpy as np
from gnuradio import blocks, gr, uwa

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--bits", type=int, default=1_000_000)
parser.add_argument("--ebn0", type=float, default=4.0, metavar="DB")
arguments = parser.parse_args()

code = uwa.conv(gen=[171, 133], puncture="101/110", term="stream")
trellis = uwa.Trellis(code)
bits = np.random.default_rng(1).integers(0, 2, arguments.bits)

graph, sink = gr.top_block(), blocks.vector_sink_b()
graph.connect(
    blocks.vector_source_b(bits.tolist()),
    uwa.encoder(code),
    uwa.mapper("bpsk"),
    uwa.channel("awgn", ebn0_db=arguments.ebn0, bit_rate=trellis.rate),
    uwa.demapper("bpsk"),
    uwa.decoder(code),
    sink,
)
graph.run()
print(
    f"BER {np.mean(bits != sink.data()):.2e}, union bound {trellis.union_bound(arguments.ebn0):.2e}"
)
