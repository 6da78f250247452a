"""Inputs of bounded size, and outputs that appear whole or not at all. "-" is a standard stream."""

import contextlib
import errno
import io
import os
import secrets
import shutil
import sys
import tempfile
from typing import IO, Iterator, Optional, Union

Path = Union[str, "os.PathLike[str]"]
_PIECE = 1 << 20
_DESCRIPTORS = "/proc/self/fd"


def explain(error: OSError) -> str:
    """The error in one line."""
    reason = error.strerror or str(error)
    return f"{error.filename}: {reason}" if error.filename else reason


def name_of(path: Path) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def is_folder(path: str) -> bool:
    return path != "-" and (path.endswith(os.sep) or os.path.isdir(path))


def open_input(path: Path) -> IO[bytes]:
    return open(0, "rb", closefd=False) if path == "-" else open(path, "rb")


def read_bytes(path: Path, limit: int) -> bytes:
    """It takes memory for what is there, and none for a file that is known to be too large."""
    with open_input(path) as stream, io.BytesIO() as data:
        stated = os.fstat(stream.fileno()).st_size
        while max(stated, data.tell()) <= limit:
            if not data.write(stream.read(_PIECE)):
                return data.getvalue()
    raise ValueError(f"{name_of(path)} is over the limit of {limit >> 20} MiB: split it")


@contextlib.contextmanager
def made_seekable(stream: IO[bytes], taken: bytes = b"") -> Iterator[IO[bytes]]:
    """A pipe goes through a temporary file, after the bytes that were already `taken` from it."""
    if stream.seekable():
        yield stream
        return
    with tempfile.TemporaryFile() as copy:
        copy.write(taken)
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        yield copy


def is_stream(path: Path) -> bool:
    """Whether the output must be written into, and not replaced: a pipe or a device."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path))


def check_writable(path: Path, *, as_folder: bool = False) -> None:
    """Finds a wrong output path before any work is done."""
    name = os.fspath(path)
    if not as_folder and (is_folder(name) or not name):
        raise OSError(errno.EISDIR, "that is a folder: give a file's name", name or ".")
    if not as_folder and is_stream(name):
        return
    target = os.path.realpath(name)
    folder = target if as_folder else os.path.dirname(target)
    while as_folder and not os.path.lexists(folder):
        folder = os.path.dirname(folder)
    if not os.path.isdir(folder):
        raise OSError(errno.ENOENT, f"there is no folder {folder} to write in", name)
    if not os.access(folder, os.W_OK | os.X_OK) or (
        os.path.exists(target) and not os.access(target, os.W_OK)
    ):
        raise OSError(errno.EACCES, "no permission to write there", name)


def check_distinct(source: Path, output: Path) -> None:
    if source != "-" and os.path.isfile(source) and os.path.isfile(output):
        if os.path.samefile(source, output):
            raise ValueError(f"{os.fspath(output)} is the input too: choose another output")


@contextlib.contextmanager
def _spooled_output(path: Path) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as spool:
        yield spool
        spool.seek(0)
        target = sys.stdout.fileno() if path == "-" else path
        with open(target, "wb", closefd=path != "-") as stream:
            shutil.copyfileobj(spool, stream)


def _open_nameless(folder: str) -> Optional[IO[bytes]]:
    """A file that vanishes even if the process is killed; None if the system has no such thing."""
    with contextlib.suppress(AttributeError, OSError):
        if os.path.isdir(_DESCRIPTORS):
            return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")
    return None


def _give_name(stream: IO[bytes], name: str) -> None:
    try:
        # Any src_dir_fd makes Python call linkat(), which can follow the link in /proc.
        os.link(f"{_DESCRIPTORS}/{stream.fileno()}", name, src_dir_fd=stream.fileno())
    except OSError:  # a file system without hard links
        stream.seek(0)
        with open(name, "xb") as copy:
            shutil.copyfileobj(stream, copy)
            _write_through(copy)


def _write_through(stream: IO[bytes]) -> None:
    stream.flush()
    os.fsync(stream.fileno())


@contextlib.contextmanager
def _replaced_output(path: Path) -> Iterator[IO[bytes]]:
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    draft = os.path.join(folder, f".uwa-{secrets.token_hex(6)}.tmp")
    nameless = _open_nameless(folder)
    try:
        with nameless or open(draft, "x+b") as stream:
            yield stream
            _write_through(stream)
            if nameless:
                _give_name(stream, draft)
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(draft)


@contextlib.contextmanager
def whole_output(path: Path) -> Iterator[IO[bytes]]:
    """A seekable file that becomes `path` only if the block ends without an error."""
    check_writable(path)
    try:
        with (_spooled_output if is_stream(path) else _replaced_output)(path) as stream:
            yield stream
    except OSError as error:
        if error.filename is None or ".uwa-" in str(error.filename):
            error.filename = "standard output" if path == "-" else os.fspath(path)
        raise


def write_bytes(path: Path, data: bytes) -> None:
    with whole_output(path) as stream:
        stream.write(data)
