"""Sound files as the ends of a flowgraph, through libsndfile."""

import contextlib
import errno
import hashlib
import os
from typing import Any, Callable, Iterator, Optional

import numpy as np
import soundfile
from gnuradio import gr
from numpy.typing import NDArray

from . import files

MAX_CHANNELS = 16
MAX_NOISE_SAMPLES = 1 << 23
SUBTYPES = {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}  # bytes in a sample
_BUFFER_ITEMS = 1 << 16
_MAX_WAV_BYTES = 2**32 - 4096
_UNKNOWN_LENGTH = 2**62  # or more, for a FLAC that was written as a stream
_MAX_FLAC_CHANNELS = 8
_DONE = -1


@contextlib.contextmanager
def open_recording(path: files.Path) -> Iterator[Any]:
    name = files.name_of(path)
    with files.seekable_input(path) as stream:
        try:
            # libsndfile closes a descriptor that it cannot read, so it gets its own.
            recording = soundfile.SoundFile(os.dup(stream.fileno()))
        except RuntimeError:
            raise ValueError(f"{name} is not a sound file that can be read: use WAV or FLAC")
        with recording:
            if not recording.seekable():
                raise ValueError(f"{name} is coded as {recording.subtype}: convert it to PCM")
            if recording.channels > MAX_CHANNELS:
                raise ValueError(
                    f"{name} has {recording.channels} channels: keep at most {MAX_CHANNELS}"
                )
            yield recording


def length_of(recording: Any) -> int:
    """In samples; 0 if the file does not say."""
    return int(recording.frames) if recording.frames < _UNKNOWN_LENGTH else 0


def load_noise(path: str, values: Callable[[str], str]) -> tuple[dict[str, NDArray[Any]], str]:
    """The arrays that the family recording takes, and the SHA-256 of the samples."""
    pieces = [np.zeros(0, np.float32)]
    with open_recording(path) as recording:
        try:
            for _ in range(MAX_NOISE_SAMPLES // _BUFFER_ITEMS):
                pieces.append(recording.read(_BUFFER_ITEMS, "float32", always_2d=True)[:, 0].copy())
        except RuntimeError:
            if length_of(recording):
                raise ValueError(f"{files.name_of(path)} is damaged: fetch or save it again")
        arrays = {
            "samples": np.concatenate(pieces),
            "sample_rate": np.array([recording.samplerate], float),
        }
    return arrays, hashlib.sha256(arrays["samples"].tobytes()).hexdigest()


@contextlib.contextmanager
def create_recording(
    path: files.Path, sample_rate: int, channels: int = 1, subtype: str = "PCM_16"
) -> Iterator[Any]:
    """A WAV file, or FLAC if the name says so, that appears only if the block ends well."""
    container = "FLAC" if os.fspath(path).lower().endswith(".flac") else "WAV"
    if container == "FLAC" and channels > _MAX_FLAC_CHANNELS:
        raise ValueError(f"FLAC holds at most {_MAX_FLAC_CHANNELS} channels: write a .wav")
    if not soundfile.check_format(container, subtype):
        subtype = "PCM_24"
    with files.whole_output(path) as stream:
        try:
            with soundfile.SoundFile(
                os.dup(stream.fileno()), "w", sample_rate, channels, subtype, format=container
            ) as recording:
                yield recording
        except RuntimeError as error:
            raise _write_error() from error


def _write_error() -> OSError:
    return OSError(errno.EIO, "the sound could not be written: is the disk full?")


class SoundSource(gr.sync_block):
    """Plays a recording from its start, with an output for each channel."""

    def __init__(self, recording: Any) -> None:
        super().__init__("uwa_sound_source", None, [np.float32] * recording.channels)
        for port in range(recording.channels):
            self.set_min_output_buffer(port, _BUFFER_ITEMS)
        self._recording = recording
        self._ended = False
        self.position = 0
        self.broken = False  # the file ended in something that could not be decoded

    def work(self, input_items: Any, output_items: Any) -> int:
        if self._ended:
            return _DONE
        frames = np.zeros((len(output_items[0]), len(output_items)), np.float32)
        try:
            if self.position == 0 and self._recording.tell() > 0:
                self._recording.seek(0)
            frames = self._recording.read(out=frames)
        except RuntimeError:  # what came before the damage is still there
            self._ended, self.broken = True, self._recording.frames < _UNKNOWN_LENGTH
            frames = frames[: np.flatnonzero(frames.any(axis=1)).max(initial=-1) + 1]
        for output, samples in zip(output_items, frames.T):
            output[: len(frames)] = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
        self.position += len(frames)
        return len(frames) or _DONE


class SoundSink(gr.sync_block):
    """Writes its inputs, times a gain, as the channels of a recording."""

    def __init__(self, recording: Any, gain: float = 1.0) -> None:
        super().__init__("uwa_sound_sink", [np.float32] * recording.channels, None)
        self._recording = recording
        self._gain = gain
        self._most = _MAX_WAV_BYTES // (SUBTYPES[recording.subtype] * recording.channels)
        self.position = 0
        self.error: Optional[OSError] = None

    def work(self, input_items: Any, output_items: Any) -> int:
        frames = self._gain * np.stack(input_items, axis=1)
        self.position += len(frames)
        if self.position > self._most and self._recording.format == "WAV":
            self.error = OSError(errno.EFBIG, "WAV holds at most 4 GB: name the output .flac")
            return _DONE
        try:
            self._recording.write(frames)
        except (RuntimeError, AssertionError):  # soundfile asserts that a write was whole
            self.error = _write_error()
            return _DONE
        return len(frames)
