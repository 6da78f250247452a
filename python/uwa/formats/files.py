"""Inputs of bounded size, and outputs that appear whole or not at all, and destroy nothing.

"-" is a standard stream.
"""

import contextlib
import errno
import io
import os
import shutil
import stat
import sys
import tempfile
from typing import IO, ContextManager, Iterator, NamedTuple, Optional, Sequence, Union

from . import earlier

Path = Union[str, "os.PathLike[str]"]
_PIECE = 1 << 20
_DESCRIPTORS = "/proc/self/fd"
SIGMF_PAIR = (".sigmf-meta", ".sigmf-data")


class _Command(NamedTuple):
    name: Optional[str]  # None while it writes measurements
    outputs: dict[object, str]  # each one's identity, and its name


_commands = [_Command("python", {})]  # the last is the one that runs


def explain(error: OSError) -> str:
    """The error in one line."""
    reason = error.strerror or str(error)
    return f"{error.filename}: {reason}" if error.filename else reason


def name_of(path: Path) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def is_folder(path: str) -> bool:
    return path != "-" and (path.endswith(os.sep) or os.path.isdir(path))


def halves(path: Path) -> list[str]:
    """Both files of a SigMF pair, the metadata first; any other name stands alone."""
    name = os.fspath(path)
    stem, ending = os.path.splitext(name)
    if ending.lower() not in SIGMF_PAIR:
        return [name]
    return [name if half == ending.lower() else stem + half for half in SIGMF_PAIR]


def _identity(output: str) -> object:
    """The same for all names of one file; None for a device, which many may write to."""
    try:
        status = os.stat(sys.stdout.fileno() if output == "-" else output)
    except OSError:
        return os.path.realpath(output)
    if stat.S_ISREG(status.st_mode):
        return status.st_dev, status.st_ino
    return "-" if output == "-" else None


@contextlib.contextmanager
def _running(command: _Command) -> Iterator[None]:
    _commands.append(command)
    try:
        yield
    finally:
        _commands.pop()


def command(name: str, outputs: Sequence[Optional[str]]) -> ContextManager[None]:
    """While a command runs, none of its outputs can be opened as an input."""
    known: dict[object, str] = {}
    for output in (half for output in outputs if output for half in halves(output)):
        if (identity := _identity(output)) in known:
            raise ValueError(f"two outputs are named {output}: give each a file of its own")
        if identity is not None:
            known[identity] = "standard output" if output == "-" else output
    return _running(_Command(name, known))


def reading_outputs() -> ContextManager[None]:
    """For a command that goes on from its own earlier output."""
    return _running(_commands[-1]._replace(outputs={}))


def keeping() -> ContextManager[None]:
    """Every output is written as if with `keep`."""
    return _running(_commands[-1]._replace(name=None))


def open_input(path: Path) -> IO[bytes]:
    stream = open(0, "rb", closefd=False) if path == "-" else open(path, "rb")
    status = os.fstat(stream.fileno())
    if output := _commands[-1].outputs.get((status.st_dev, status.st_ino)):
        stream.close()
        raise ValueError(f"{output} is the input too: choose another output")
    return stream


def read_bytes(path: Path, limit: int) -> bytes:
    """It takes memory for what is there, and none for a file that is known to be too large."""
    with open_input(path) as stream, io.BytesIO() as data:
        stated = os.fstat(stream.fileno()).st_size
        while max(stated, data.tell()) <= limit:
            if not data.write(stream.read(_PIECE)):
                return data.getvalue()
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    raise ValueError(f"{name_of(path)} is over the limit of {size}: split it")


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


def target_of(path: Path) -> str:
    """The file that is written for this name."""
    return os.path.realpath(path) if os.path.islink(path) else os.fspath(path)


@contextlib.contextmanager
def _named_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.filename is None or ".uwa-" in str(error.filename):
            error.filename = "standard output" if path == "-" else os.fspath(path)
        raise


class Draft:
    """The next content of `path`, which has no name of a user's until it is published."""

    def __init__(self, path: Path, stack: contextlib.ExitStack, nameless: bool = True) -> None:
        check_writable(path)
        stack.enter_context(_named_errors(path))
        self.target = target_of(path)
        folder = os.path.dirname(self.target) or "."
        self.name = os.path.join(folder, f".uwa-{os.urandom(6).hex()}.tmp")
        stack.callback(self._remove)
        self._nameless = _open_nameless(folder) if nameless else None
        self.stream = stack.enter_context(self._nameless or open(self.name, "x+b"))

    def _remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(self.name)

    def finish(self) -> None:
        """Puts it on the disk, under its hidden name."""
        _write_through(self.stream)
        if self._nameless:
            _give_name(self.stream, self.name)
        with contextlib.suppress(OSError):
            shutil.copymode(self.target, self.name)


def _sync_folder(path: str) -> None:
    """A name is on the disk only once its folder is."""
    with contextlib.suppress(OSError):
        folder = os.open(os.path.dirname(path) or ".", os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def publish(drafts: Sequence[Draft], maker: Optional[str] = None) -> None:
    """Gives finished drafts their names."""
    with earlier.folder_locked(drafts[0].target):
        if any(earlier.is_worth_keeping(draft.target, draft.name, maker) for draft in drafts):
            earlier.set_aside([draft.target for draft in drafts])
        for draft in drafts:
            os.replace(draft.name, draft.target)
    _sync_folder(drafts[0].target)


def update(path: Path, data: bytes, own: Sequence[bytes]) -> str:
    """Writes a measurement that has grown, and returns its name. It replaces only a file that
    still holds one of `own`, under whatever number another run has since given that."""
    with contextlib.ExitStack() as stack:
        draft = Draft(path, stack)
        draft.stream.write(data)
        draft.finish()
        with earlier.folder_locked(draft.target):
            for name in (draft.target, *earlier.versions(draft.target)):
                if any(earlier.holds(name, content) for content in own):
                    os.replace(draft.name, name)
                    return os.fspath(path) if name == draft.target else name
        publish([draft])
    return os.fspath(path)


@contextlib.contextmanager
def whole_outputs(paths: Sequence[Path], *, keep: bool = False) -> Iterator[list[IO[bytes]]]:
    """Seekable files that take these names together, if the block ends without an error.

    An earlier file of other content is kept under a numbered name, unless this same command wrote
    it and nothing has changed it since. With `keep`, which is for measurements, even that is kept.
    """
    maker = None if keep else _commands[-1].name
    drafts, streams = [], []
    with contextlib.ExitStack() as stack:
        for path in paths:
            check_writable(path)
            if is_stream(path):
                stack.enter_context(_named_errors(path))
                streams.append(stack.enter_context(_spooled_output(path)))
            else:
                drafts.append(Draft(path, stack))
                streams.append(drafts[-1].stream)
        yield streams
        for draft in drafts:
            draft.finish()
            if maker:
                earlier.mark(draft.name, maker)
        if drafts:
            publish(drafts, maker)


@contextlib.contextmanager
def whole_output(path: Path, *, keep: bool = False) -> Iterator[IO[bytes]]:
    with whole_outputs([path], keep=keep) as (stream,):
        yield stream


def write_bytes(path: Path, data: bytes, *, keep: bool = False) -> None:
    with whole_output(path, keep=keep) as stream:
        stream.write(data)
