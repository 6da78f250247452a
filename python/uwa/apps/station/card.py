"""A station on a sound card, which is opened again when it comes back."""

import collections
import contextlib
import dataclasses
import time
from typing import Callable, Optional

from ... import _native
from ...blocks import devices, sound_input
from ...blocks.recorder import Recorder
from ...blocks.running import CARD_STOPPED, stall_detector
from ...formats.raw import Layout
from . import sockets
from .station import Station

_TURN_S = 0.01  # the longest that captured sound waits
_RETRY_S = 1
_EPOCH_READINGS = 500  # about 5 s


class CardRunner:
    def __init__(self, station: Station, origin: sound_input.Origin) -> None:
        self._station, self._origin = station, origin
        self._deadline = time.monotonic() + origin.timeout_s
        self._epochs: collections.deque[float] = collections.deque(maxlen=_EPOCH_READINGS)
        self._zero: Optional[float] = None  # of the station's clock, on the monotonic one
        self._recorder: Optional[Recorder] = None
        station.clock = time.time

    def run(self, greet: Callable[[], None]) -> sound_input.Faults:
        """Until it is stopped. A card that cannot be opened at the start is an error."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(KeyboardInterrupt, SystemExit):
                is_lost = self._listen(lambda: self._begin(greet, stack))
                while is_lost and self._wait():
                    with contextlib.suppress(ValueError):
                        is_lost = self._listen(self._come_back)
            self._station.stop()
        card = CARD_STOPPED if self._station.card == "lost" else self._station.error
        return sound_input.Faults(
            card=card, record=self._recorder.error if self._recorder else None
        )

    def _begin(self, greet: Callable[[], None], stack: contextlib.ExitStack) -> None:
        origin, station = self._origin, self._station
        if origin.record is not None:
            layout = Layout(round(station.native.sample_rate()), origin.channels, "<f4", False)
            self._recorder = Recorder(origin.record, layout, True, origin.warn)
            stack.callback(self._recorder.close)
        station.log_events(origin.warn, stack)
        station.epoch = time.time()
        greet()
        self._set_state("running")

    def _come_back(self) -> None:
        native = self._station.native
        native.resume(time.monotonic() - (self._zero or time.monotonic()) - native.time())
        self._epochs.clear()
        self._set_state("running")
        self._origin.warn("the sound card is back")

    def _set_state(self, state: str) -> None:
        self._station.card = state
        self._station.publish({"event": "card", "card": state})

    def _listen(self, when_open: Callable[[], None]) -> bool:
        """Whether it ended because the card was lost."""
        station = self._station
        origin = dataclasses.replace(
            self._origin, record=None, timeout_s=self._deadline - time.monotonic()
        )
        with sound_input.open_input(origin) as source:
            output = _native.StationOutput(station.native)
            card = devices.open_output(str(origin.device), round(source.sample_rate), prompt=True)
            source.graph.connect(output, card)
            source.connect(_native.StationInput(station.native))
            source.stops_at_once = True
            when_open()
            if self._recorder:
                source.watch(self._recorder)
            has_stalled = stall_detector(lambda: int(output.nitems_written(0)))
            source.run(lambda: has_stalled() or not station.clients, self._turn)
            is_lost = bool(source.faults.card) or has_stalled()
        if is_lost:
            self._set_state("lost")  # first, since whoever reads the warning may end the station
            origin.warn(f"{CARD_STOPPED}. The station keeps its queue, and waits for it")
        return is_lost

    def _turn(self, seconds: float) -> None:
        station = self._station
        sockets.wait(station.files(), min(seconds, _TURN_S))
        # Sound is handed over late but never early, so the least reading is the truest.
        now = station.native.time()
        self._epochs.append(time.time() - now)
        station.epoch = min(self._epochs)
        self._zero = time.monotonic() - (time.time() - station.epoch)
        station.serve()
        while event := station.native.poll():
            station.handle(event)

    def _wait(self) -> bool:
        """Serves the programs for a while. False if it is time to end."""
        until = min(time.monotonic() + _RETRY_S, self._deadline)
        while time.monotonic() < until:
            sockets.wait(self._station.files(), 0.05)
            self._station.serve()
        return bool(self._station.clients) and until < self._deadline
