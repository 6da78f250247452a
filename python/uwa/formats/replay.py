"""Measured channels, in the .mat formats of uwa-channels and of Watermark."""

import hashlib
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from . import files, matlab

_LIBRARY = ("h_hat", "params/fs_delay", "params/fs_time", "params/fc")
_WATERMARK = ("h", "fs_tau", "fc")
_OPTIONAL = ("version", "theta_hat", "phi_hat", "f_resamp", "V0")
_LINEAR, _CUBIC = 1, 3
_SOUND_SPEED = 1500.0

Arrays = dict[str, NDArray[Any]]


def _scalar(variables: matlab.Variables, key: str, name: str, if_absent: float = 0.0) -> float:
    values = variables.get(key, np.array(if_absent))
    if values.size != 1 or values.dtype.kind == "c":
        raise ValueError(f"{name}: {key} must be one real number")
    return float(values.item())


def _arrays(response: NDArray[Any], degree: int, rates: list[float]) -> Arrays:
    with np.errstate(over="ignore", invalid="ignore"):
        snapshots = np.ascontiguousarray(response, np.complex64)
    shape = np.array([*response.shape, degree], np.int32)
    return {"snapshots": snapshots, "shape": shape, "rates": np.array(rates)}


def _from_library(variables: matlab.Variables, name: str) -> Arrays:
    version = _scalar(variables, "version", name, 1.0)
    if not version < 2:
        raise ValueError(f"{name} has version {version:g} of uwa-channels' format: only 1 is known")
    response = variables["h_hat"].T
    if response.ndim != 3:
        raise ValueError(f"{name}: h_hat must have the axes delay, receiver and time")
    rates = [_scalar(variables, key, name) for key in _LIBRARY[1:]]
    arrays = _arrays(response, _CUBIC, [*rates, _scalar(variables, "f_resamp", name, 1.0)])
    for key in ("theta", "phi"):
        track = variables.get(f"{key}_hat")
        if track is None:
            continue
        if track.ndim != 2 or len(track) != response.shape[1] or track.dtype.kind == "c":
            raise ValueError(f"{name}: {key}_hat must be real, with a row for each receiver")
        arrays[key] = np.ascontiguousarray(track.T, float)
    return arrays


def _from_watermark(variables: matlab.Variables, name: str) -> Arrays:
    response = variables["h"]
    if response.ndim != 2:
        raise ValueError(f"{name}: h must have a row for each time, and a column for each delay")
    delay_rate, carrier, range_rate = (
        _scalar(variables, key, name) for key in ("fs_tau", "fc", "V0")
    )
    if not abs(range_rate) < 100:
        raise ValueError(f"{name}: V0 must be a speed in m/s, not {range_rate:g}")
    # Watermark's own replay ignores fs_t too: one snapshot follows where the last one ends.
    rates = [
        delay_rate,
        delay_rate / response.shape[1],
        carrier,
        1 / (1 - range_rate / _SOUND_SPEED),
    ]
    return _arrays(response[:, np.newaxis], _LINEAR, rates)


def load(path: str, values: Callable[[str], str]) -> tuple[Arrays, str]:
    """The arrays that the family replay takes."""
    data, name = files.read_bytes(path, matlab.MAX_SIZE), files.name_of(path)
    found = matlab.read(data, name, (*_LIBRARY, *_WATERMARK, *_OPTIONAL))
    variables = {key: array for key, array in found.items() if array.size}
    for needed, convert in ((_LIBRARY, _from_library), (_WATERMARK, _from_watermark)):
        if all(key in variables for key in needed):
            return convert(variables, name), hashlib.sha256(data).hexdigest()
    raise ValueError(
        f"{name} is not a channel to replay: it needs h_hat and params (fs_delay, fs_time, fc) as "
        "uwa-channels has them, or Watermark's h, fs_tau and fc"
    )
