#!/usr/bin/python3
"""Sweeps a flowgraph over Eb/N0. `uwa ber --code ldpc:n=576` measures the same link."""

import argparse
import math

from gnuradio import analog, blocks, gr, uwa


class Link(gr.top_block):
    def __init__(self, code: uwa.Code, ebn0_db: float, frames: int) -> None:
        super().__init__()
        bits = blocks.head(gr.sizeof_char, frames * code.k)
        self.errors = uwa.error_counter(code.k)
        self.connect(analog.random_uniform_source_b(0, 2, 1), bits, (self.errors, 0))
        self.connect(
            bits,
            uwa.encoder(code),
            uwa.mapper("bpsk"),
            uwa.channel("awgn", snr_db=ebn0_db + 10 * math.log10(code.rate)),
            uwa.demapper("bpsk"),
            uwa.decoder(code),
            (self.errors, 1),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ebn0_db", type=float, nargs="*", default=[1, 1.5, 2, 2.5])
    parser.add_argument("--code", type=uwa.Code, default="ldpc:n=576")
    parser.add_argument("--frames", type=int, default=20000)
    arguments = parser.parse_args()
    for ebn0_db in arguments.ebn0_db:
        link = Link(arguments.code, ebn0_db, arguments.frames)
        link.run()
        print(f"{ebn0_db:4g} dB  BER {link.errors.ber():.2e}  FER {link.errors.fer():.2e}")


if __name__ == "__main__":
    main()
