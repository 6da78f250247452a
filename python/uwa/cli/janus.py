"""The command uwa janus."""

import argparse
import contextlib
import os
import re
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from ..arrays.janus import BAND, CARRIER, Janus
from ..blocks import sound_input, sound_output
from ..blocks.messages import MessageSink, MessageSource, pdu_of
from ..formats import files, radio
from ..formats.text import describe_janus, escaped
from ..formats.values import number, positive, whole_number
from . import sound_arguments
from .common import Outcome, complain, count, show_status

_FIELDS = {
    "class_id": "0 to 255 (default: 16)",
    "app_type": "0 to 63 (default: 0)",
    "app_data": "34 bits, or 26 with a time below; with cargo, its last 6 tell the size",
    "station_id": "0 to 255, in class 16, type 0",
    "pset_id": "0 to 4095, likewise",
    "mobility": "1 if it moves (default: 0)",
    "tx_rx": "1 if it can receive too (default: 1)",
    "forward": "1 if it can relay (default: 0)",
}
_MAX_WAIT_S = 900  # longer than any reservation
_TIMES = {"reservation": "keep the channel for this long", "repeat": "this is sent again so often"}


def _field(text: str) -> float:
    return int(text, 16) if re.fullmatch(r"0[xX][0-9a-fA-F]{1,12}", text) else number(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ways = parser.add_subparsers(title="commands", metavar="COMMAND", dest="way", required=True)
    send = ways.add_parser("send", help="make one packet", allow_abbrev=False)
    send.add_argument("-o", "--output", metavar="TX.wav", help="WAV, FLAC, or a radio's baseband")
    cargo = send.add_mutually_exclusive_group()
    cargo.add_argument("--text", metavar="S", default="", help="cargo of up to 480 bytes")
    cargo.add_argument("--cargo", metavar="FILE", help="the same from a file; - is standard input")
    send.add_argument("--wake-up", action="store_true", help="begin with the three wake-up tones")
    send.add_argument("--no-listen", action="store_true", help="on a sound card, send at once")
    sound_arguments.add_level(send)
    header = send.add_argument_group("the header")
    header.add_argument("--hex", metavar="HEADER", help="all of it: 8 bytes, or 7 without the CRC")
    for name, meaning in _FIELDS.items():
        header.add_argument(f"--{name.replace('_', '-')}", type=_field, metavar="N", help=meaning)
    for name, meaning in _TIMES.items():
        header.add_argument(f"--{name}", dest=f"{name}_s", type=positive, metavar="S", help=meaning)

    receive = ways.add_parser("receive", help="find and decode packets", allow_abbrev=False)
    receive.add_argument("file", metavar="RX.wav", nargs="?", help="- is standard input")
    receive.add_argument(
        "--count",
        type=whole_number(1, 10**9),
        metavar="N",
        help="stop listening after so many good packets",
    )
    sound_arguments.add_listening(receive)
    for way in (send, receive):
        sound_arguments.add_card(way)
        way.add_argument(
            "--carrier",
            type=positive,
            default=CARRIER,
            metavar="HZ",
            help="the band's centre (default: 11520)",
        )
        way.add_argument(
            "--band", type=positive, default=BAND, metavar="HZ", help="its width (default: 4160)"
        )
        way.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )


def _await_clear_channel(device: str, band: tuple[int, float, float]) -> None:
    carrier: list[bool] = [True]
    origin = sound_input.Origin(None, device, band[0], 1, _MAX_WAIT_S, None, complain)
    with contextlib.ExitStack() as stack:
        try:
            source = stack.enter_context(sound_input.open_input(origin))
        except ValueError as error:
            return complain(f"it cannot listen first, and sends at once: {error}")
        rx = _native.janus_rx(*band)
        source.connect(rx)
        sink = MessageSink("uwa_carrier", lambda is_taken: carrier.append(pmt.to_bool(is_taken)))
        source.graph.msg_connect(rx, "carrier", sink, "pdus")
        source.stops_at_once = True
        show_status("listening for a clear channel")
        source.run(lambda: not carrier[-1])
    show_status("")
    if all(carrier):
        raise ValueError("the channel was never clear, so nothing was sent: see --no-listen")


def _send(arguments: argparse.Namespace) -> Outcome:
    sound_arguments.check_outlet(arguments)
    baseband = radio.is_named(arguments.output or "")
    if baseband and arguments.device:
        raise ValueError("a sound card cannot play a radio's samples: name a .wav or .flac")
    cargo = os.fsencode(arguments.text)
    if arguments.cargo is not None:
        with files.open_input(arguments.cargo) as stream:
            cargo = stream.read(_native.JANUS_MAX_CARGO + 1)
        if len(cargo) > _native.JANUS_MAX_CARGO:
            raise ValueError(f"cargo has at most {_native.JANUS_MAX_CARGO} bytes: split the file")
    given = {name: getattr(arguments, name) for name in (*_FIELDS, "reservation_s", "repeat_s")}
    fields: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if arguments.hex is not None:
        fields["hex"] = escaped(re.sub(r"0[xX]|[\s:,-]", "", arguments.hex))
    band = (arguments.rate or radio.DEFAULT_RATE, arguments.carrier, arguments.band)
    checked = Janus(*band, baseband=baseband)
    seconds = checked.send(cargo, wake_up=arguments.wake_up, **fields).size / band[0]
    header = checked.header.hex().upper()

    if arguments.device and not arguments.no_listen:
        _await_clear_channel(arguments.device, band)
    silence_s = sound_output.CARD_SILENCE_S if arguments.device else 0
    graph, tx = gr.top_block(), _native.janus_tx(
        *band, arguments.wake_up, arguments.level, silence_s, baseband=baseband
    )
    pdu = pmt.cons(pmt.to_pmt({"hex": header}), pmt.cdr(pdu_of(cargo)))
    graph.msg_connect(MessageSource("uwa_janus_packet", [pdu]), "pdus", tx, "pdus")
    sound_output.play(
        graph,
        tx,
        band[0],
        arguments.output,
        arguments.device,
        lambda: float(tx.nitems_written(0) / band[0] / seconds),
    )
    text = f"header {header} and {count(len(cargo), 'byte')} of cargo: {seconds:.2f} s of sound"
    return Outcome({"hex": header, "bytes": len(cargo), "seconds": seconds}, text)


def _receive(arguments: argparse.Namespace) -> Outcome:
    packets: list[dict[str, Any]] = []

    def take(report: Any) -> None:
        packets.append(dict(sorted(pmt.to_python(report).items())))
        with contextlib.suppress(OSError):
            sound_arguments.tell(arguments, describe_janus(packets[-1]))

    def good() -> int:
        return sum(packet["crc_ok"] and packet["status"] != "cargo_unsure" for packet in packets)

    with sound_input.open_input(sound_arguments.origin_of(arguments)) as source:
        band = source.sample_rate, arguments.carrier, arguments.band
        rx = _native.janus_rx(*band, source.channels, source.is_baseband)
        source.connect(rx)
        source.graph.msg_connect(rx, "reports", MessageSink("uwa_reports", take), "pdus")
        if arguments.device:
            sound_arguments.tell(
                arguments, f"listening on {escaped(arguments.device)}; Ctrl-C ends it"
            )
        source.run(lambda: bool(arguments.count and good() >= arguments.count))
    warnings = [] if packets else ["no JANUS packet was heard"]
    outcome = Outcome({"packets": packets}, "", good() > 0, warnings)
    return sound_arguments.with_faults(outcome, source.faults)


def run(arguments: argparse.Namespace) -> Outcome:
    return (_send if arguments.way == "send" else _receive)(arguments)
