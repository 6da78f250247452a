"""Small files of the kinds that channels read, written into the current folder."""

import pathlib

import h5py
import numpy as np
import scipy.io
import soundfile

ROWS = [(1e-3, 180.0, 0.34, -1e-6, -5.0, 5.0, 1, 0), (2e-3, 30.0, 0.335, -2e-6, 1.0, 1.0, 0, 0)]


def arrivals_text(header="'2D'\n12000.0\n1 10.0\n1 15.0\n1 500.0", rows=ROWS):
    lines = [header, len(rows), len(rows), *(" ".join(map(str, row)) for row in rows)]
    return "".join(f"{line}\n" for line in lines)


def arrivals(name="site.arr", **content):
    pathlib.Path(name).write_text(arrivals_text(**content))
    return name


def wandering_taps(*shape, seed=1):
    """Complex taps that change slowly along the first axis."""
    steps = np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0]
    steps[1:] *= 0.05
    return steps.cumsum(axis=0) * np.exp(-np.arange(shape[-1]) / 4)


def watermark(name="mark.mat", compressed=False, **changes):
    variables = dict(h=wandering_taps(300, 32), fs_tau=8000, fs_t=250, fc=12000.0, V0=0.0)
    variables.update(meta={"site": "none", "depths": [1, 2]}, **changes)
    scipy.io.savemat(name, variables, do_compression=compressed)
    return name


def library_variables(**changes):
    """Of uwa-channels, with the axes in HDF5's order."""
    rates = {"params/fs_delay": 8000.0, "params/fs_time": 40.0, "params/fc": 12000.0}
    return {"h_hat": wandering_taps(81, 3, 16), **rates, "version": 1.0, **changes}


def library(name="library.mat", **changes):
    with h5py.File(name, "w", userblock_size=512) as root:
        for key, value in library_variables(**changes).items():
            values = np.atleast_2d(value)
            if np.iscomplexobj(values):
                values = values.view([("real", float), ("imag", float)])
            root[key] = values
    return name


def noise(name="noise.wav", rate=48000, seconds=1.0):
    soundfile.write(name, np.random.default_rng(1).normal(0, 0.1, int(rate * seconds)), rate)
    return name
