"""Files through the modem: flowgraphs of the blocks that Companion offers."""

import sys
import threading
from dataclasses import dataclass, field
from typing import Any, Callable, Mapping, Optional

import pmt
from gnuradio import gr

from . import _native
from .code import Code
from .formats import files, sound
from .messages import MessageSink
from .transfer import Unfinished, file_receiver, file_sender

FULL_SCALE = 0.999  # leaves room for rounding to integers


def run_to_end(graph: Any, title: str, share_done: Callable[[], float]) -> None:
    """Runs to the end, with progress on a terminal. Unlike top_block.run, it raises on Ctrl-C."""
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    bar = None
    graph.start()
    threading.Thread(target=wait, daemon=True).start()
    try:
        while not ended.wait(0.5):
            if bar is None and sys.stderr.isatty():
                from tqdm import tqdm

                bar = tqdm(
                    total=1.0, desc=title, leave=False, bar_format="{l_bar}{bar}| {remaining}"
                )
            if bar is not None:
                bar.update(min(share_done(), 1.0) - bar.n)
    finally:
        graph.stop()
        ended.wait()
        if bar is not None:
            bar.close()


@dataclass(frozen=True)
class Sent:
    size: int
    packets: int
    seconds: float

    @property
    def bit_per_s(self) -> float:
        return 8 * self.size / self.seconds


def send(
    path: files.Path,
    output: files.Path,
    *,
    profile: str = "sea",
    code: str = "",
    redundancy: float = 0.0,
    **settings: float,
) -> Sent:
    """Turns a file into a 16-bit recording. `settings` are keywords of modem_tx."""
    files.check_distinct(path, output)
    modem = _native.modem_tx(profile, code and Code(code), **settings)
    sender = file_sender(path, packet_size=modem.max_payload(), redundancy=redundancy)
    with sound.create_recording(output, int(modem.sample_rate())) as recording:
        sink = sound.SoundSink(recording, FULL_SCALE)
        graph = gr.top_block()
        graph.msg_connect(sender, "pdus", modem, "pdus")
        graph.connect(modem, sink)
        run_to_end(graph, "sending", lambda: float(modem.packets_sent() / sender.packets))
        if sink.error:
            raise sink.error
        if modem.dropped():
            raise ValueError("some packets could not be sent: split the file")
    return Sent(sender.size, sender.packets, sink.position / modem.sample_rate())


@dataclass
class Received:
    packets: list[dict[str, Any]] = field(default_factory=list)  # modem_rx's reports
    files: list[tuple[str, int]] = field(default_factory=list)  # each one's path and size
    unfinished: list[Unfinished] = field(default_factory=list)
    partial: list[str] = field(default_factory=list)  # the paths that they were written to
    forgotten: int = 0  # unfinished files that are not listed
    skipped: int = 0  # whole files for which the output had no room
    foreign: int = 0  # good packets that were no part of a file
    damaged_after_s: Optional[float] = None
    complete: bool = False


def receive(
    path: files.Path,
    output: files.Path,
    *,
    code: str = "",
    equalizer: str = "",
    partial: bool = False,
    listeners: Mapping[str, Callable[[Any], None]] = {},
    inspect: Optional[Callable[[Any], None]] = None,
    **settings: float,
) -> Received:
    """Recovers files from a recording. `settings` are keywords of modem_rx.

    `listeners` are called with the messages of those of its ports, and `inspect` with the open
    recording at the end.
    """
    files.check_distinct(path, output)
    result = Received()
    with sound.open_recording(path) as recording:
        modem = _native.modem_rx(
            "sea",
            code,
            equalizer,
            sample_rate=recording.samplerate,
            hydrophones=recording.channels,
            **settings,
        )
        source, receiver = sound.SoundSource(recording), file_receiver(output, verbose=False)
        graph = gr.top_block()
        for index in range(recording.channels):
            graph.connect((source, index), (modem, index))
        graph.msg_connect(modem, "pdus", receiver, "pdus")
        log = ("reports", lambda report: result.packets.append(pmt.to_python(report)))
        for port, listener in (log, *listeners.items()):
            graph.msg_connect(modem, port, MessageSink(f"uwa_{port}", listener), "pdus")
        run_to_end(graph, "receiving", lambda: float(source.position / max(recording.frames, 1)))
        if inspect:
            inspect(recording)
        if source.broken:
            result.damaged_after_s = source.position / recording.samplerate
    if receiver.error:
        raise receiver.error
    result.files, result.unfinished = receiver.files, receiver.unfinished()
    result.forgotten, result.skipped = receiver.forgotten(), receiver.skipped
    result.partial = receiver.write_partial() if partial else []
    result.foreign = receiver.dropped()
    wanted_more = receiver.numbered and (result.unfinished or result.forgotten)
    result.complete = bool(result.files) and not wanted_more
    return result
