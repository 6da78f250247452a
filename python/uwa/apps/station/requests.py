"""What programs ask of a station, and the JSON in which they do."""

import datetime
import json
import re
from typing import Any, NamedTuple, Optional, Union

from ... import _native
from ...formats import settings_files
from ...formats.text import with_nulls
from ...formats.settings_files import single
from ...formats.values import bounded, number, spec, switch, whole_number

EVENTS = (
    "packet",
    "transmission",
    "message",
    "report",
    "heartbeat",
    "settings",
    "card",
    "progress",
    "file",
)
STOPPED = "the modem was stopped"
_MAX_ID = 256  # characters


class Request(NamedTuple):
    """To send a message; or by its option `kind` a ping, a put or a get."""

    data: bytes
    options: dict[str, Any] = {}
    name: Any = None  # the client's own, for the report
    asker: Any = None


class Command(NamedTuple):
    command: str
    fields: dict[str, Any]
    name: Any = None
    asker: Any = None


class Refusal(NamedTuple):
    reason: str
    name: Any = None
    asker: Any = None


Incoming = Union[Request, Command, Refusal]


def utc_text(seconds: float) -> str:
    moment = datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc)
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def utc_seconds(text: str) -> float:
    # Python 3.10 reads a fraction only if it has 3 or 6 digits.
    padded = re.sub(r"(?<=\.)\d+", lambda digits: digits[0].ljust(6, "0")[:6], text)
    try:
        moment = datetime.datetime.fromisoformat(padded.replace("Z", "+00:00"))
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a time such as 2030-01-31T12:00:00.250Z")
    return moment.replace(tzinfo=moment.tzinfo or datetime.timezone.utc).timestamp()


def _text(value: Any) -> bytes:
    if not isinstance(value, str):
        raise ValueError("it must be a string")
    return value.encode()


def _hex(value: Any) -> bytes:
    try:
        return bytes.fromhex(value)
    except (ValueError, TypeError):
        raise ValueError("it must be a string of pairs of hexadecimal digits")


def _name(value: Any) -> str:
    if b"\0" in _text(value):
        raise ValueError("it cannot hold a null character")
    return str(value)


def _event(name: str) -> str:
    if name not in EVENTS:
        raise settings_files.unknown("event", name, EVENTS)
    return name


OPTIONS = {
    "destination": single(whole_number(0, 255)),
    "wants_ack": single(switch),
    "profile": single(spec),
    "at_s": single(number),
    "at_utc": single(utc_seconds),
    "priority": single(whole_number(0, 255)),
    "expires_s": single(bounded(0.001, 1e9)),
    "topic": single(str),
}
_CONTENT = {"text": _text, "hex": _hex}
_PIECE = dict.fromkeys(("offset", "size"), single(whole_number(0, _native.MAX_FILE_SIZE)))
_QUEUED = {key: OPTIONS[key] for key in ("destination", "profile", "priority", "expires_s")}
_KINDS: dict[str, dict[str, settings_files.Parser]] = {
    "ping": _QUEUED,
    "put": {"name": _name, **_CONTENT, **_PIECE, **_QUEUED},
    "fetch": {"name": _name, **_QUEUED},
}
_COMMANDS: dict[str, dict[str, settings_files.Parser]] = {
    "status": {},
    "get": {},
    "cancel": {"message": lambda name: name},
    "set": {"settings": lambda table: table},
    "subscribe": {"events": settings_files.each_of(single(_event), 64)},
}
_ALWAYS: dict[str, settings_files.Parser] = dict.fromkeys(("command", "id", "messages"), bool)


def _request(kind: str, fields: dict[str, Any], name: Any, asker: Any) -> Request:
    parsers = _KINDS.get(kind, {**_CONTENT, **_PIECE, **OPTIONS})
    given = settings_files.checked(fields, {**parsers, **_ALWAYS}, parsers.keys() & {"name"})
    if "hex" in parsers and ("text" in given) == ("hex" in given):
        raise ValueError("give text or hex to send, or a command such as status")
    options = {key: given[key] for key in parsers if key in given and key not in _CONTENT}
    kind = "get" if kind == "fetch" else kind  # the command "get" is for the settings
    return Request(given.get("text", given.get("hex", b"")), {**options, "kind": kind}, name, asker)


def understood(fields: dict[str, Any], name: Any, asker: Any) -> Incoming:
    command = str(fields.get("command", "message"))
    if "command" not in fields or command in _KINDS:
        return _request(command, fields, name, asker)
    if command not in _COMMANDS:
        raise settings_files.unknown("command", command, [*_COMMANDS, *_KINDS])
    own = _COMMANDS[command]
    return Command(command, settings_files.checked(fields, {**own, **_ALWAYS}, own), name, asker)


def parse(line: bytes, asker: Any) -> tuple[Optional[Incoming], bool]:
    """What it asks for, if anything; and whether its sender takes the messages that come."""
    if not line.strip():
        return None, True
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        return Refusal('give a JSON object, such as {"text": "hello"}', None, asker), True
    name, takes_messages = fields.get("id"), fields.get("messages") is not False
    if not isinstance(name, (int, str)) or len(str(name)) > _MAX_ID:
        name = None
    try:
        return understood(fields, name, asker), takes_messages
    except (ValueError, RecursionError) as error:
        return Refusal(str(error)[:400], name, asker), takes_messages


def encode(fields: dict[str, Any]) -> bytes:
    return json.dumps(with_nulls(fields)).encode()
