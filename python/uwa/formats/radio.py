"""A radio's samples: SigMF, as two files or an archive, and bare cf32."""

import contextlib
import json
import math
import os
import re
import tarfile
import tempfile
from typing import IO, Any, Iterator, Optional

from . import files
from .raw import Layout, RawRecording

_META, _DATA, _ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_BARE = (".cf32", ".fc32", ".cfile")
_MOST_META_BYTES = 1 << 24
USUAL_RATE = 48000


def is_named(path: files.Path) -> bool:
    return os.fspath(path).lower().endswith((_META, _DATA, _ARCHIVE, *_BARE))


def _layout_of(text: bytes, name: str, sample_rate: Optional[float]) -> Layout:
    try:
        fields = dict(json.loads(text)["global"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(f"{name} is not SigMF's metadata: it needs JSON with the key global")
    datatype = fields.get("core:datatype")
    match = re.fullmatch(
        r"([rc])(?:([iu])8(?:_[lb]e)?|(f32|f64|[iu]16|[iu]32)_([lb])e)", str(datatype)
    )
    if not match:
        raise ValueError(f"{name}: core:datatype must be such as cf32_le or ci16_le")
    rate, channels = sample_rate or fields.get("core:sample_rate"), fields.get(
        "core:num_channels", 1
    )
    if not isinstance(rate, (int, float)) or not 0 < rate < 1e15 or not math.isfinite(rate):
        raise ValueError(f"{name} has no usable core:sample_rate: give --rate")
    if not isinstance(channels, int) or channels < 1:
        raise ValueError(f"{name}: core:num_channels must count from 1")
    domain, byte, wider, order = match.groups()
    kind = f"|{byte}1" if byte else f"{'<' if order == 'l' else '>'}{wider[0]}{int(wider[1:]) // 8}"
    return Layout(rate, channels, kind, domain == "c")


def _open_archive(stream: IO[bytes], name: str, sample_rate: Optional[float]) -> RawRecording:
    """Nothing is unpacked, so no name in it becomes a path."""
    try:
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            members = {member.name: member for member in archive if member.isreg()}
        meta = next(member for key, member in members.items() if key.endswith(_META))
        data = members[meta.name[: -len(_META)] + _DATA]
    except (tarfile.TarError, StopIteration, KeyError):
        raise ValueError(f"{name} is not a SigMF archive: a plain tar of {_META} and {_DATA}")
    text = os.pread(stream.fileno(), min(meta.size, _MOST_META_BYTES), meta.offset_data)
    stream.seek(data.offset_data)
    return RawRecording(stream, _layout_of(text, name, sample_rate), data.size)


@contextlib.contextmanager
def open_recording(path: files.Path, sample_rate: Optional[float]) -> Iterator[RawRecording]:
    name = os.fspath(path)
    stem, ending = os.path.splitext(name)
    layout = Layout(sample_rate or USUAL_RATE, 1, "<f4", True)
    if ending.lower() in (_META, _DATA):
        meta = name if ending.lower() == _META else stem + _META
        layout = _layout_of(files.read_bytes(meta, _MOST_META_BYTES), meta, sample_rate)
        name = name if ending.lower() == _DATA else stem + _DATA
    with open(name, "rb") as stream:
        is_archive = ending.lower() == _ARCHIVE
        yield _open_archive(stream, name, sample_rate) if is_archive else RawRecording(
            stream, layout
        )


def _metadata(sample_rate: float) -> bytes:
    fields: dict[str, Any] = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:version": "1.0.0",
        "core:recorder": "gr-uwa",
    }
    content = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(content, indent=2).encode() + b"\n"


def _pack(output: IO[bytes], stem: str, parts: dict[str, IO[bytes]]) -> None:
    with tarfile.open(fileobj=output, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for ending, part in parts.items():
            member = tarfile.TarInfo(f"{stem}/{stem}{ending}")
            member.size = part.tell()
            part.seek(0)
            archive.addfile(member, part)


@contextlib.contextmanager
def create_recording(path: files.Path, sample_rate: float) -> Iterator[RawRecording]:
    stem, ending = os.path.splitext(os.fspath(path))
    with contextlib.ExitStack() as stack:
        if ending.lower() in _BARE:
            data, meta = stack.enter_context(files.whole_output(path)), None
        elif ending.lower() == _ARCHIVE:
            output = stack.enter_context(files.whole_output(path))
            meta, data = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))
        else:
            meta, data = (
                stack.enter_context(files.whole_output(stem + end)) for end in (_META, _DATA)
            )
        yield RawRecording(data, Layout(sample_rate, 1, "<f4", True))
        if meta:
            meta.write(_metadata(sample_rate))
            if ending.lower() == _ARCHIVE:
                _pack(output, os.path.basename(stem), {_META: meta, _DATA: data})
