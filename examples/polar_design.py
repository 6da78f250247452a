#!/usr/bin/env python3
"""A polar code constructed for a fading channel, beside the one designed for white noise."""

import argparse

from gnuradio import uwa

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--channel", default="rayleigh")
parser.add_argument("--modulation", default="16qam")
parser.add_argument("--ebn0", type=float, default=7.0, metavar="DB")
arguments = parser.parse_args()
link = {"ebn0": arguments.ebn0, "channel": arguments.channel, "modulation": arguments.modulation}

construction = uwa.construct(1024, frames=20000, **link)
construction.save("construction.json")
construction.plot("polarisation.png")

codes = [uwa.polar(crc=8, file="construction.json"), uwa.polar(crc=8, design="ga")]
for name, curve in zip(("Monte Carlo", "Gaussian"), uwa.simulate(codes, **link).curves):
    print(f"{name:12} FER {curve.points[0].fer:.2e}")
