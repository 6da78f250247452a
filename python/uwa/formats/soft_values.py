"""A user's LLRs, from .npy, .f32 or text."""

import io
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import files, tables

MAX_SIZE = 64 << 20


def _from_npy(data: bytes, name: str) -> NDArray[Any]:
    stream = io.BytesIO(data)
    npy: Any = np.lib.format
    try:
        version = npy.read_magic(stream)
        read_header = getattr(npy, f"read_array_header_{min(version[0], 2)}_0")
        shape, fortran_order, dtype = read_header(stream)
        if dtype.kind not in "iuf":
            raise ValueError("it must hold real numbers")
        # From the bytes that are there, so that a header's claim allocates nothing.
        values = np.frombuffer(data, dtype, offset=stream.tell())
        return values.reshape(shape, order="F" if fortran_order else "C")
    except Exception as error:  # NumPy's header parser raises many kinds
        raise ValueError(f"{name} is not a usable .npy file: {str(error)[:100]}")


def _from_f32(data: bytes, name: str) -> NDArray[Any]:
    if len(data) % 4:
        raise ValueError(f"{name} has {len(data)} bytes, which are not whole 32-bit floats")
    return np.frombuffer(data, "<f4")


def _from_text(data: bytes, name: str) -> NDArray[Any]:
    if "\0" in tables.decode_text(data[:4096]):
        raise ValueError(f"{name} is not text or .npy; if it is raw 32-bit floats, name it .f32")
    rows = tables.read(data, name).numbers()
    return np.array(rows) if len({len(row) for row in rows}) == 1 else np.concatenate(rows)


def is_raw(path: files.Path) -> bool:
    return os.fspath(path).lower().endswith(".f32")


def read(path: files.Path, frame_length: int) -> NDArray[np.float32]:
    """All the values, frame after frame. A table as tall as a frame has one in each column."""
    data, name = files.read_bytes(path, MAX_SIZE), files.name_of(path)
    if data.startswith(b"\x93NUMPY"):
        values = _from_npy(data, name)
    elif is_raw(path):
        values = _from_f32(data, name)
    else:
        values = _from_text(data, name)
    if values.ndim == 2 and values.shape[0] == frame_length != values.shape[1]:
        values = values.T
    with np.errstate(over="ignore"):
        return values.astype(np.float32).reshape(-1)
