"""The table of decoders' speeds. The argument is the program decoder_speed."""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time

import aff3ct
import numpy as np
from gnuradio import blocks, gr, uwa

YARDSTICK_MBIT_PER_S = 98
PUBLISHED = {"conv:gen=753/561,k=2048": ("libfec's SSE2 build", 66.0)}

Figures = dict[str, tuple[float, float]]  # Mbit/s and the frame error rate, by who decoded


def in_a_flowgraph(spec: str, ebn0_db: float, expected: float, folder: str) -> float:
    """By the clock, from a file of 256 frames that repeats. A vector source would be the slower."""
    codec, random = uwa.Codec(spec), np.random.default_rng(1)
    soft = 2.0 * codec.encode(random.integers(0, 2, (256, codec.k))).ravel() - 1
    variance = codec.n / codec.k / 2 / 10 ** (ebn0_db / 10)
    soft = (soft + random.normal(size=soft.size) * math.sqrt(variance)) * 2 / variance
    path = os.path.join(folder, "soft.f32")
    soft.astype(np.float32).tofile(path)
    bits, best = int(5e5 * expected), 0.0
    for _ in range(4):
        graph, source = gr.top_block(), blocks.file_source(gr.sizeof_float, path, True)
        graph.connect(source, uwa.decoder(spec), blocks.head(1, bits), blocks.null_sink(1))
        start = time.perf_counter()
        graph.run()
        best = max(best, bits / (time.perf_counter() - start) / 1e6)
    return best


def add_absent_peers(
    spec: str, ebn0_db: float, figures: Figures, scale: float, folder: str
) -> None:
    program, entry = os.environ.get("AFF3CT_BIN"), aff3ct.ENTRIES.get(spec)
    if entry:
        found = None
        if program:
            found = aff3ct.measure(
                os.path.abspath(shutil.which(program) or program),
                entry,
                ebn0_db,
                uwa.Codec(spec).k,
                folder,
            )
            if not found:
                print(f"AFF3CT_BIN gave no figure for {entry.options}", file=sys.stderr)
        figures["AFF3CT" if found else "AFF3CT (estimate)"] = found or (
            scale * entry.mbit_per_s,
            math.nan,
        )
    if spec in PUBLISHED:
        figures[f"{PUBLISHED[spec][0]} (estimate)"] = scale * PUBLISHED[spec][1], math.nan


def show(spec: str, ebn0_db: float, figures: Figures, folder: str) -> None:
    yardstick = figures.pop("yardstick")[0]
    scale = yardstick / YARDSTICK_MBIT_PER_S
    best = figures[uwa.Codec(spec).isa][0]
    add_absent_peers(spec, ebn0_db, figures, scale, folder)
    if math.isfinite(ebn0_db):
        figures["in a flowgraph"] = in_a_flowgraph(spec, ebn0_db, best, folder), math.nan
    setting = f"at {ebn0_db:g} dB" if math.isfinite(ebn0_db) else "with 16 wrong bytes"
    print(f"\n{spec} {setting}; gr-fec's Viterbi made {yardstick:.0f}")
    print(f"  {'':<32}{'Mbit/s':>8}{'scaled':>8}{'ours / it':>11}  FER")
    for name, (speed, fer) in figures.items():
        errors = "" if math.isnan(fer) else f"{fer:.2g}"
        print(
            f"  {name:<32}{speed:8.1f}{speed / scale:8.1f}{best / speed:11.2f}  {errors}",
            flush=True,
        )


if __name__ == "__main__":
    print('"alone" is one frame a call. Scaling is to a gr-fec Viterbi of 98 Mbit/s.')
    with tempfile.TemporaryDirectory() as scratch:
        lines = subprocess.check_output([os.path.abspath(sys.argv[1])], cwd=scratch, text=True)
        works: dict[tuple[str, float], Figures] = {}
        for code, db, who, mbit_per_s, rate in (line.split("\t") for line in lines.splitlines()):
            works.setdefault((code, float(db)), {})[who] = float(mbit_per_s), float(rate)
        for work, measured in works.items():
            show(*work, measured, scratch)
