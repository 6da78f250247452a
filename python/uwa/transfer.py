"""The blocks that turn a file into the modem's packets, and packets into files."""

import itertools
import os
from typing import Any, NamedTuple, Optional

from . import _native
from .formats import files
from .messages import MessageSink, MessageSource, bytes_of, pdu_of

MAX_FILE_SIZE: int = _native.MAX_FILE_SIZE


class Unfinished(NamedTuple):
    """A file of which only parts have come. Sizes and places count bytes."""

    size: int
    received: int
    gaps: list[tuple[int, int]]
    data: bytes  # with zeros in the gaps


class file_sender(MessageSource):
    """Gives a file as PDUs for modem_tx on the port `pdus`, and then ends.

    With `redundancy`, parity is added, so that one outage of that share of the sound is repaired.
    """

    def __init__(
        self, path: files.Path, *, packet_size: int = _native.MODEM_PAYLOAD, redundancy: float = 0.0
    ) -> None:
        data = files.read_bytes(path, MAX_FILE_SIZE)
        packets = _native.split_file(data, packet_size, redundancy)
        if len(packets) > _native.MAX_QUEUED_PACKETS:
            raise ValueError(
                f"{len(packets)} packets are more than the {_native.MAX_QUEUED_PACKETS} that "
                "modem_tx can queue: use a larger packet_size, or less redundancy"
            )
        super().__init__("uwa_file_sender", map(pdu_of, packets))
        self.size = len(data)
        self.packets = len(packets)


class file_receiver(MessageSink):
    """Puts files together from modem_rx's PDUs, and writes each once it is whole and checked.

    If `path` is a folder, or ends in a slash, the files are numbered there. Otherwise the first
    goes to `path`, and any others are only counted in `skipped`.
    """

    def __init__(self, path: files.Path, *, verbose: bool = True) -> None:
        super().__init__("uwa_file_receiver", self._take)
        self._path = os.fspath(path)
        self.numbered = files.is_folder(self._path)
        files.check_writable(self._path, as_folder=self.numbered)
        self._parts = _native.Reassembler()
        self._verbose = verbose
        self._dropped = 0
        self.files: list[tuple[str, int]] = []  # each one's path and size
        self.skipped = 0
        self.error: Optional[OSError] = None

    def dropped(self) -> int:
        """Messages that were no part of a file."""
        return self._dropped

    def unfinished(self) -> list[Unfinished]:
        return [Unfinished(*file) for file in self._parts.unfinished()]

    def forgotten(self) -> int:
        """Unfinished files that were given up to keep memory bounded."""
        return int(self._parts.forgotten())

    def stop(self) -> bool:
        super().stop()
        for file in self.unfinished():
            self._log(f"a file is unfinished, with {file.received} of its {file.size} bytes")
        return True

    def _log(self, text: str) -> None:
        if self._verbose:
            self.logger.info(text)

    def _take(self, pdu: Any) -> None:
        try:
            data = self._parts.add(bytes_of(pdu))
        except ValueError:
            self._dropped += 1
            return
        if data is None:
            return
        if self.files and not self.numbered:
            self.skipped += 1
            self._log("another file came, and was not kept: give a folder to keep them all")
            return
        try:
            self._write(data)
        except OSError as error:
            self.error = error
            self._log(files.explain(error))

    def write_partial(self) -> list[str]:
        """Writes what has come of unfinished files, under names that end in .partial.

        One name, unlike a folder, gets only the fullest, and only if no file came whole.
        """
        unfinished = sorted(self.unfinished(), key=lambda file: -file.received)
        paths = []
        for file in unfinished if self.numbered else unfinished[: not self.files]:
            paths.append(self._next_path(".partial"))
            files.write_bytes(paths[-1], file.data)
        return paths

    def _next_path(self, ending: str = "") -> str:
        if not self.numbered:
            return self._path + ending
        os.makedirs(self._path, exist_ok=True)
        names = (os.path.join(self._path, f"{n:04d}.bin{ending}") for n in itertools.count(1))
        return next(name for name in names if not os.path.lexists(name))

    def _write(self, data: bytes) -> None:
        path = self._next_path()
        files.write_bytes(path, data)
        self.files.append((path, len(data)))
        self._log(f"wrote {len(data)} bytes to {path}")
