"""The table of decoders' speeds. The arguments are the program decoder_speed, and its own."""

import math
import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from gnuradio import blocks, gr, uwa

YARDSTICK_MBIT_PER_S = 98
# Peers that are not run here: their Mbit/s on the yardstick's processor. AFF3CT is version 3.0.2.
RECORDED = {
    "ldpc:std=wimax,n=2304,rate=1/2,iters=10,stop=off": ("AFF3CT", 144.0),
    "ldpc:std=wimax,n=2304,rate=1/2,decoder=spa,iters=30,stop=off": ("AFF3CT", 3.6),
    "turbo:std=lte,k=6144,rate=1/3,iters=6,stop=off": ("AFF3CT", 101.0),
    "turbo:std=ccsds,k=1784,rate=1/3,iters=8,stop=off": ("AFF3CT", 0.87),
    "polar:n=1024,k=512,crc=8,list=16,stop=off": ("AFF3CT", 2.3),
    "polar:n=1024,k=512,crc=8,list=16,adaptive=crc": ("AFF3CT", 109.0),
    "conv:gen=753/561,k=2048": ("libfec's SSE2 build", 66.0),
}

Figures = dict[str, tuple[float, float]]  # Mbit/s and the frame error rate, by who decoded


def in_a_flowgraph(spec: str, ebn0_db: float, expected: float, folder: str, form: str) -> float:
    """By the clock, from a file of 256 frames that repeats. A vector source would be the slower."""
    codec, random = uwa.Codec(spec), np.random.default_rng(1)
    soft = 2.0 * codec.encode(random.integers(0, 2, (256, codec.k))).ravel() - 1
    variance = codec.n / codec.k / 2 / 10 ** (ebn0_db / 10)
    soft = (soft + random.normal(size=soft.size) * math.sqrt(variance)) * 2 / variance
    path = os.path.join(folder, form)
    items = (
        soft.astype("f4") if form == "soft" else np.clip(np.rint(8 * soft), -127, 127).astype("i1")
    )
    items.tofile(path)
    bits, best = int(5e5 * expected), 0.0
    for _ in range(4):
        graph, source = gr.top_block(), blocks.file_source(items.itemsize, path, True)
        graph.connect(
            source, uwa.decoder(spec, input=form), blocks.head(1, bits), blocks.null_sink(1)
        )
        start = time.perf_counter()
        graph.run()
        best = max(best, bits / (time.perf_counter() - start) / 1e6)
    return best


def show(spec: str, ebn0_db: float, figures: Figures, folder: str) -> None:
    yardstick = figures.pop("yardstick")[0]
    scale = yardstick / YARDSTICK_MBIT_PER_S
    best = figures[uwa.Codec(spec).isa][0]
    if spec in RECORDED:
        peer, mbit_per_s = RECORDED[spec]
        figures[f"{peer} (not in this run)"] = scale * mbit_per_s, math.nan
    for form in ("soft", "soft_bytes") if math.isfinite(ebn0_db) else ():
        figures[f"in a flowgraph, {form}"] = (
            in_a_flowgraph(spec, ebn0_db, best, folder, form),
            math.nan,
        )
    setting = f"at {ebn0_db:g} dB" if math.isfinite(ebn0_db) else "with 16 wrong bytes"
    print(f"\n{spec} {setting}; gr-fec's Viterbi made {yardstick:.0f}")
    print(f"  {'':<40}{'Mbit/s':>8}{'scaled':>8}{'ours / it':>11}  FER")
    for name, (speed, fer) in figures.items():
        errors = "" if math.isnan(fer) else f"{fer:.2g}"
        print(
            f"  {name:<40}{speed:8.1f}{speed / scale:8.1f}{best / speed:11.2f}  {errors}",
            flush=True,
        )


if __name__ == "__main__":
    print('"alone" is one frame a call. Scaling is to a gr-fec Viterbi of 98 Mbit/s.')
    print("A peer ran in this run, unless it says otherwise: then it is a recorded figure, scaled.")
    with tempfile.TemporaryDirectory() as scratch:
        lines = subprocess.check_output(
            [os.path.abspath(sys.argv[1]), *sys.argv[2:]], cwd=scratch, text=True
        )
        works: dict[tuple[str, float], Figures] = {}
        for code, db, who, mbit_per_s, rate in (line.split("\t") for line in lines.splitlines()):
            works.setdefault((code, float(db)), {})[who] = float(mbit_per_s), float(rate)
        for work, measured in works.items():
            show(*work, measured, scratch)
