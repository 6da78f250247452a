#!/usr/bin/python3
"""The link of turbo_link.grc as a plain script: error rates with one pass and with eight."""

import argparse
from typing import Any

import numpy as np
from gnuradio import blocks, gr, uwa


def measure(snr_db: float, passes: int, frames: int) -> Any:
    code = uwa.Code("ldpc:std=wimax,n=2304,rate=1/2")
    framing = uwa.Framing("qpsk", prefix=64, training=256)
    bits = np.random.default_rng(1).integers(0, 2, frames * code.k)

    source = blocks.vector_source_b(bits.tolist())
    errors = uwa.error_counter(code.k)
    graph = gr.top_block()
    graph.connect(
        source,
        uwa.encoder(code),
        uwa.framer(code, framing=framing),
        uwa.channel("psvg", snr_db=snr_db),
        uwa.turbo_equalizer(code, f"fde:iters={passes}", framing=framing, estimate=True),
        (errors, 1),
    )
    graph.connect(source, (errors, 0))
    graph.run()
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", type=float, default=3.0, help="Es/N0 in dB (default: 3)")
    parser.add_argument("--frames", type=int, default=200)
    arguments = parser.parse_args()
    for passes in (1, 8):
        errors = measure(arguments.snr, passes, arguments.frames)
        print(f"fde:iters={passes}  BER {errors.ber():.2e}  FER {errors.fer():.3f}")


if __name__ == "__main__":
    main()
