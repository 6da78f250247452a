"""How other programs reach a station: UDP with bare messages or with JSON, and KISS."""

import contextlib
import errno
import json
import os
import socket
import stat
from typing import Any, Iterator, Mapping, NamedTuple, Union

from .. import _native
from ..formats.result_files import with_nulls

_MOST_LISTENERS = 16
_MOST_UNREAD = 1 << 16  # bytes that wait for a KISS client
_TOLD = ("source", "destination", "snr_db", "speed_m_per_s")


class Request(NamedTuple):
    data: bytes
    metadata: dict[str, Any] = {}  # for the link
    name: Any = None  # the client's own, for the report
    asker: Any = None


class Refusal(NamedTuple):
    reason: str
    name: Any = None
    asker: Any = None


class Client:
    def fileno(self) -> int:
        raise NotImplementedError

    def read(self) -> Iterator[Union[Request, Refusal]]:
        raise NotImplementedError

    def deliver(self, data: bytes, metadata: Mapping[str, Any]) -> None:
        raise NotImplementedError

    def report(self, outcome: Mapping[str, Any], name: Any, asker: Any) -> None:
        """Only JSON has a way to say it."""

    def flush(self) -> None:
        """Passes on what had to wait."""


class Udp(Client):
    """A datagram is a message. Whoever has sent one, even an empty one, gets those received."""

    def __init__(self, host: str, port: int, stack: contextlib.ExitStack) -> None:
        try:
            family, kind, _, _, place = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
            self._socket = stack.enter_context(socket.socket(family, kind))
            self._socket.bind(place)
        except OSError as error:
            is_taken = error.errno == errno.EADDRINUSE
            reason = (
                "is in use: give another port"
                if is_taken
                else f"cannot be opened: {error.strerror}"
            )
            raise ValueError(f"UDP port {port} on {host} {reason}")
        self._socket.setblocking(False)
        self._listeners: dict[Any, None] = {}
        self.port: int = self._socket.getsockname()[1]

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self) -> Iterator[Union[Request, Refusal]]:
        try:
            data, asker = self._socket.recvfrom(1 << 16)
        except OSError:
            return
        self._listeners.pop(asker, None)
        self._listeners = dict.fromkeys([*self._listeners, asker][-_MOST_LISTENERS:])
        if data:
            yield self._request(data, asker)

    def _request(self, data: bytes, asker: Any) -> Union[Request, Refusal]:
        return Request(data)

    def _send(self, data: bytes, asker: Any = None) -> None:
        for listener in [asker] if asker else self._listeners:
            with contextlib.suppress(OSError):
                self._socket.sendto(data, listener)

    def deliver(self, data: bytes, metadata: Mapping[str, Any]) -> None:
        self._send(data)


class JsonUdp(Udp):
    """A datagram is a JSON object, which can name a destination; and each gets a report."""

    def _request(self, data: bytes, asker: Any) -> Union[Request, Refusal]:
        name = None
        try:
            fields = dict(json.loads(data))
            name = fields.pop("id", None)
            if not isinstance(name, (int, str)) or len(str(name)) > 256:
                name = None
            message = (
                bytes.fromhex(fields.pop("hex")) if "hex" in fields else fields.pop("text").encode()
            )
            is_valid = all(isinstance(v, int) and 0 <= v <= 255 for v in fields.values())
            if is_valid and set(fields) <= {"destination", "wants_ack"}:
                return Request(message, fields, name, asker)
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            pass
        return Refusal(
            "give JSON with text or hex, and optionally destination, wants_ack and id", name, asker
        )

    def _say(self, event: dict[str, Any], asker: Any = None) -> None:
        self._send(json.dumps(with_nulls(event)).encode(), asker)

    def deliver(self, data: bytes, metadata: Mapping[str, Any]) -> None:
        told = {key: metadata.get(key) for key in _TOLD}
        self._say(
            {"status": "received", "hex": data.hex(), "text": data.decode(errors="replace"), **told}
        )

    def report(self, outcome: Mapping[str, Any], name: Any, asker: Any) -> None:
        self._say({**outcome, "id": name}, asker)


def _is_stale_link(path: str) -> bool:
    """To a pseudo-terminal that is gone, as a station that was killed leaves it."""
    return (
        os.path.islink(path)
        and os.readlink(path).startswith("/dev/pts/")
        and not os.path.exists(path)
    )


class Kiss(Client):
    """On a serial port if `path` is one; otherwise on a new pseudo-terminal, which it will name."""

    def __init__(self, path: str, baud: int, stack: contextlib.ExitStack) -> None:
        import termios
        import tty

        speed = getattr(termios, f"B{baud}", None)
        if speed is None:
            raise ValueError(f"a serial port cannot run at {baud} baud: try 9600 or 115200")
        if _is_stale_link(path):
            os.remove(path)
        if not os.path.lexists(path):
            self._port, line = os.openpty()
            stack.callback(os.close, line)  # held open, so that clients may come and go
            try:
                os.symlink(os.ttyname(line), path)
            except OSError as error:
                raise OSError(error.errno, error.strerror, path)
            stack.callback(lambda: os.remove(path) if os.path.islink(path) else None)
        elif stat.S_ISCHR(os.stat(path).st_mode):
            self._port = line = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        else:
            raise ValueError(f"{path} is there and is no serial port: give one, or a new name")
        stack.callback(os.close, self._port)
        if not os.isatty(line):
            raise ValueError(f"{path} is no serial port: give one, or a new name")
        tty.setraw(line)
        settings = termios.tcgetattr(line)
        settings[2] |= termios.CLOCAL
        settings[4] = settings[5] = speed
        termios.tcsetattr(line, termios.TCSANOW, settings)
        os.set_blocking(self._port, False)
        self._reader, self._unread = _native.KissReader(), b""

    def fileno(self) -> int:
        return self._port

    def read(self) -> Iterator[Union[Request, Refusal]]:
        try:
            data = os.read(self._port, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            raise EOFError("the KISS port has closed")
        broken = self._reader.broken
        yield from map(Request, self._reader.read(data))
        yield from [Refusal("a KISS frame was broken")] * (self._reader.broken - broken)

    def deliver(self, data: bytes, metadata: Mapping[str, Any]) -> None:
        if len(self._unread) < _MOST_UNREAD:
            self._unread += _native.kiss_frame(data)
        self.flush()

    def flush(self) -> None:
        with contextlib.suppress(OSError):
            self._unread = self._unread and self._unread[os.write(self._port, self._unread) :]
