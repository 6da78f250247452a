"""Sound files as the ends of a flowgraph, through libsndfile."""

import contextlib
import errno
import hashlib
import os
from typing import IO, Any, Callable, Iterator, Optional

import numpy as np
import soundfile
from gnuradio import gr
from numpy.typing import NDArray

from . import files, radio, wav_header
from .raw import RawRecording

MAX_CHANNELS = 16
MAX_NOISE_SAMPLES = 1 << 23
SUBTYPES = {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}  # bytes in a sample
_BUFFER_ITEMS = 1 << 16
_MAX_WAV_BYTES = 2**32 - 4096
_UNKNOWN_LENGTH = 2**62  # or more, for a FLAC that was written as a stream
_MAX_FLAC_CHANNELS = 8
_DONE = -1


def _open_file(stream: IO[bytes], name: str, stack: contextlib.ExitStack) -> Any:
    header = wav_header.read(stream.read)
    if header and wav_header.is_understated(stream, header):
        return RawRecording(stream, header.layout)
    os.lseek(stream.fileno(), 0, os.SEEK_SET)
    try:
        # libsndfile closes a descriptor that it cannot read, so it gets its own.
        recording = stack.enter_context(soundfile.SoundFile(os.dup(stream.fileno())))
    except RuntimeError:
        raise ValueError(f"{name} is not a sound file that can be read: use WAV or FLAC")
    if not recording.seekable():
        raise ValueError(f"{name} is coded as {recording.subtype}: convert it to PCM")
    return recording


def _open_sound(path: files.Path, streaming: bool, stack: contextlib.ExitStack) -> Any:
    stream, taken = stack.enter_context(files.open_input(path)), bytearray()

    def take(count: int) -> bytes:  # unbuffered, so that no sample is read ahead
        start = len(taken)
        while len(taken) < start + count and (
            more := os.read(stream.fileno(), start + count - len(taken))
        ):
            taken.extend(more)
        return bytes(taken[start:])

    if streaming and not stream.seekable() and (header := wav_header.read(take)):
        return RawRecording(stream, header.layout)
    whole = stack.enter_context(files.made_seekable(stream, bytes(taken)))
    return _open_file(whole, files.name_of(path), stack)


@contextlib.contextmanager
def open_recording(
    path: files.Path, *, streaming: bool = False, sample_rate: Optional[float] = None
) -> Iterator[Any]:
    """With `streaming`, a piped WAV is read as it comes, and a radio's files are taken too."""
    with contextlib.ExitStack() as stack:
        if streaming and radio.is_named(path):
            recording = stack.enter_context(radio.open_recording(path, sample_rate))
        else:
            recording = _open_sound(path, streaming, stack)
        if recording.channels > MAX_CHANNELS:
            raise ValueError(
                f"{files.name_of(path)} has {recording.channels} channels: "
                f"keep at most {MAX_CHANNELS}"
            )
        yield recording


def item_type(recording: Any) -> Any:
    return (
        np.complex64 if isinstance(recording, RawRecording) and recording.is_complex else np.float32
    )


def read_all(recording: Any, most: int) -> NDArray[Any]:
    """Up to `most` frames, as rows. It raises RuntimeError if the file is damaged."""
    pieces, count = [np.zeros((0, recording.channels), item_type(recording))], 0
    try:
        while count < most:
            room = np.zeros((min(_BUFFER_ITEMS, most - count), recording.channels), pieces[0].dtype)
            pieces.append(recording.read(out=room))
            count += len(pieces[-1])
            if not len(pieces[-1]) and not getattr(recording, "is_waiting", False):
                break
    except RuntimeError:
        if length_of(recording):
            raise
    return np.concatenate(pieces)


def length_of(recording: Any) -> int:
    """In samples; 0 if the file does not say."""
    return int(recording.frames) if recording.frames < _UNKNOWN_LENGTH else 0


def load_noise(path: str, values: Callable[[str], str]) -> tuple[dict[str, NDArray[Any]], str]:
    """The arrays that the family recording takes, and the SHA-256 of the samples."""
    with open_recording(path) as recording:
        try:
            samples = read_all(recording, MAX_NOISE_SAMPLES)
        except RuntimeError:
            raise ValueError(f"{files.name_of(path)} is damaged: fetch or save it again")
        arrays = {
            "samples": samples[:, 0].copy(),
            "sample_rate": np.array([recording.samplerate], float),
        }
    return arrays, hashlib.sha256(arrays["samples"].tobytes()).hexdigest()


def _container_of(path: files.Path) -> str:
    return "FLAC" if os.fspath(path).lower().endswith(".flac") else "WAV"


def _too_long() -> OSError:
    return OSError(errno.EFBIG, "WAV holds at most 4 GB: name the output .flac")


def check_room(path: files.Path, length: float, channels: int = 1, subtype: str = "PCM_16") -> None:
    """Refuses, before the work is done, more than the file could hold."""
    if _container_of(path) == "FLAC" and channels > _MAX_FLAC_CHANNELS:
        raise ValueError(f"FLAC holds at most {_MAX_FLAC_CHANNELS} channels: write a .wav")
    if _container_of(path) == "WAV" and length * channels * SUBTYPES[subtype] > _MAX_WAV_BYTES:
        raise _too_long()


@contextlib.contextmanager
def create_recording(
    path: files.Path, sample_rate: int, channels: int = 1, subtype: str = "PCM_16"
) -> Iterator[Any]:
    """A WAV file, or FLAC if the name says so, that appears only if the block ends well."""
    container = _container_of(path)
    check_room(path, 0, channels)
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
        super().__init__("uwa_sound_source", None, [item_type(recording)] * recording.channels)
        for port in range(recording.channels):
            self.set_min_output_buffer(port, _BUFFER_ITEMS)
        self._recording = recording
        self._ended = False
        self.position = 0
        self.broken = False  # the file ended in something that could not be decoded

    def end(self) -> None:
        self._ended = True

    def work(self, input_items: Any, output_items: Any) -> int:
        if self._ended:
            return _DONE
        frames = np.zeros((len(output_items[0]), len(output_items)), output_items[0].dtype)
        try:
            if self.position == 0 and self._recording.tell() > 0:
                self._recording.seek(0)
            frames = self._recording.read(out=frames)
        except (RuntimeError, OSError):  # what came before the damage is still there
            self._ended, self.broken = True, self._recording.frames < _UNKNOWN_LENGTH
            frames = frames[: np.flatnonzero(frames.any(axis=1)).max(initial=-1) + 1]
        for output, samples in zip(output_items, frames.T):
            output[: len(frames)] = np.where(np.isfinite(samples), samples, 0)
        self.position += len(frames)
        return len(frames) or (0 if getattr(self._recording, "is_waiting", False) else _DONE)


class SoundSink(gr.sync_block):
    """Writes its inputs, times a gain, as the channels of a recording."""

    def __init__(self, recording: Any, gain: float = 1.0) -> None:
        super().__init__("uwa_sound_sink", [item_type(recording)] * recording.channels, None)
        self._recording = recording
        self._gain = gain
        self._most = _MAX_WAV_BYTES // (SUBTYPES[recording.subtype] * recording.channels)
        self.position = 0
        self.error: Optional[OSError] = None

    def work(self, input_items: Any, output_items: Any) -> int:
        frames = self._gain * np.stack(input_items, axis=1)
        self.position += len(frames)
        if self.position > self._most and self._recording.format == "WAV":
            self.error = _too_long()
            return _DONE
        try:
            self._recording.write(frames)
        except (RuntimeError, OSError, AssertionError):  # soundfile asserts that a write was whole
            self.error = _write_error()
            return _DONE
        return len(frames)
