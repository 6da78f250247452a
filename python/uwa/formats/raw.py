"""Bare samples in a file or a pipe, behind the part of libsndfile's interface that is used here."""

import os
import select
from typing import IO, Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

_PATIENCE_S = 0.1  # for a pipe, before the caller may look up from it


class Layout(NamedTuple):
    sample_rate: float
    channels: int
    kind: str  # of one number: NumPy's name for it, or "<i3"
    is_complex: bool = False


def _to_floats(data: bytes, kind: str) -> NDArray[np.float32]:
    if kind == "<i3":
        data, kind = (
            np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).tobytes(),
            "<i4",
        )
    numbers = np.frombuffer(data, kind)
    half = 2.0 ** (8 * numbers.itemsize - 1)
    with np.errstate(all="ignore"):
        if numbers.dtype.kind == "f":
            return numbers.astype(np.float32)
        return np.asarray(numbers / half - (numbers.dtype.kind == "u"), np.float32)


class RawRecording:
    """The samples from where `stream` stands: `size` bytes of them, or all."""

    subtype, format = "FLOAT", "RAW"

    def __init__(self, stream: IO[bytes], layout: Layout, size: Optional[int] = None) -> None:
        self.samplerate, self.channels, self._kind, self.is_complex = layout
        self._stream, self._pending, self._position = stream, b"", 0
        self._width = int(layout.kind[2:]) * self.channels * (1 + self.is_complex)
        self.frames = 2**63 - 1
        self.is_waiting = False  # the last read was short because the pipe had no more yet
        if stream.seekable():
            self._start = stream.tell()
            size = os.fstat(stream.fileno()).st_size - self._start if size is None else size
            self.frames = size // self._width

    def seekable(self) -> bool:
        return self._stream.seekable()

    def tell(self) -> int:
        return self._position

    def seek(self, frame: int) -> None:
        self._position = frame

    def _next_bytes(self, frames: int) -> bytes:
        descriptor = self._stream.fileno()
        if self.seekable():
            size = min(frames, self.frames - self._position) * self._width
            return os.pread(descriptor, size, self._start + self._position * self._width)
        data = b""
        is_ready = bool(select.select([descriptor], [], [], _PATIENCE_S)[0])
        if is_ready:
            data = os.read(descriptor, frames * self._width - len(self._pending))
        self.is_waiting = bool(data) or not is_ready
        return self._pending + data

    def read(self, out: NDArray[Any]) -> NDArray[Any]:
        """Fills the first rows of `out`, and returns those."""
        data = self._next_bytes(len(out))
        count = len(data) // self._width
        self._pending = data[count * self._width :]
        numbers = _to_floats(data[: count * self._width], self._kind)
        out[:count] = numbers.view(out.dtype).reshape(count, self.channels)
        self._position += count
        return out[:count]

    def write(self, frames: NDArray[Any]) -> None:
        self._stream.write(frames.astype("<c8" if self.is_complex else self._kind).tobytes())
