#!/usr/bin/env python3
"""A polar code constructed for the unequal bits of 16-QAM, beside the usual design."""

import argparse

from gnuradio import uwa

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--channel", default="awgn")
parser.add_argument("--modulation", default="16qam")
parser.add_argument("--ebn0", dest="ebn0_db", type=float, default=4.7, metavar="DB")
link = {**vars(parser.parse_args()), "equalizer": "none:interleave=off"}

construction = uwa.construct(1024, frames=20000, **link)
construction.save("construction.json")
construction.plot("polarisation.png")

codes = [uwa.polar(crc=8, file="construction.json"), uwa.polar(crc=8, design="ga")]
for name, curve in zip(("Monte Carlo", "Gaussian"), uwa.simulate(codes, **link).curves):
    print(f"{name:12} FER {curve.points[0].fer:.2e}")
