"""Stations that share one sea, on simulated time."""

import collections
import contextlib
import math
import os
import random
import tempfile
import time
import warnings
from typing import Any, Callable, Mapping, Optional, Union

from ... import _native
from ...arrays import pickling
from ...blocks.recorder import Recorder
from ...formats import settings_files
from ...formats.raw import Layout
from ...plots import ocean as ocean_plot
from ...specs.families import Caution
from ..station import requests, settings, sockets
from ..station.station import Event, Station, open_clients
from . import scenario as scenarios
from .traffic import Flow, Traffic

_SLICE_S = 0.25  # of simulated time, between looks at signals, heartbeats and recordings
_TURN_S = 0.01  # the same in real time
_MAX_LAG_S = 2
_MAX_DRAWN = 20_000  # packets sent and heard
_CARRIED_S = 2  # after the last report and the longest way, for what was only sent


def _caution(line: str) -> None:
    warnings.warn(line, Caution)


class Ocean:
    """Stations at moving positions, which hear each other sample by sample, as `uwa ocean` runs.

    scenario: the path of its YAML file, or a dictionary with the same keys.
    seed: of the channels, the noise, the messages and the stations' own draws.
    realtime: it keeps to the wall's clock, and each station opens its ports.
    """

    def __init__(
        self,
        scenario: Union[str, os.PathLike[str], Mapping[str, Any]],
        seed: int = 0,
        *,
        realtime: bool = False,
    ) -> None:
        if not 0 <= seed < 1 << 63:
            raise ValueError(f"the seed must be from 0 to 2^63 - 1, not {seed}")
        plan = self._plan = scenarios.read(scenario)
        self._seed, self._is_realtime = seed, realtime
        self._scratch: Optional[tempfile.TemporaryDirectory[str]] = None
        self._stations = {node.settings["address"]: self._station(node) for node in plan.nodes}
        places = [
            (station.native, *node[1:], bool(node.settings["record"]))
            for node, station in zip(plan.nodes, self._stations.values())
        ]
        sea = {**plan.sea, "seconds": 0}  # it may be run for longer
        self._sea = _native.Ocean(places, plan.channel, plan.specs, plan.snr, sea, seed)
        flows = [Flow(keys, f"{seed} {index}") for index, keys in enumerate(plan.flows)]
        self._traffic = Traffic(flows, self._stations, self._sea.time, not realtime)
        self._drawn: collections.deque[ocean_plot.Mark] = collections.deque(maxlen=_MAX_DRAWN)
        self._events: Optional[list[Event]] = None
        self._zero: Optional[float] = None  # of its time, on the monotonic clock
        self._has_lagged = False
        self._recorders: dict[int, Recorder] = {}
        self._ports: dict[int, list[str]] = {}
        with contextlib.ExitStack() as stack:
            for index, station in enumerate(self._stations.values()):
                self._open(index, station, stack)
            self._stack = stack.pop_all()

    def _station(self, node: scenarios.Node) -> Station:
        address = node.settings["address"]
        session = random.Random(f"{self._seed} station {address}").getrandbits(32)
        given = dict(node.settings)
        if not given["files"] and any(
            flow["to"] == address and "file" in flow for flow in self._plan.flows
        ):
            self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="uwa-ocean-")
            given["files"] = tempfile.mkdtemp(dir=self._scratch.name)
        station: Station = settings_files.within(
            f"station {address}", lambda own: Station(own, session, False), given
        )
        station.epoch = time.time() if self._is_realtime else self._plan.sea["start_utc"]
        station.watchers.append(self._watch)
        return station

    def _open(self, index: int, station: Station, stack: contextlib.ExitStack) -> None:
        own = station.settings
        if self._is_realtime:
            default = {"udp_json": (settings.LOOPBACK, settings.DEFAULT_PORT + own["address"])}
            has_port = any(own[key] for key in settings.PORTS)
            clients = open_clients(own if has_port else {**own, **default}, stack)
            station.clients += clients.values()
            self._ports[own["address"]] = list(clients)
        station.log_events(_caution, stack)
        if own["record"]:
            layout = Layout(round(station.native.sample_rate()), own["channels"], "<f4", False)
            self._recorders[index] = Recorder(own["record"], layout, self._is_realtime, _caution)
            stack.callback(self._recorders[index].close)

    def __enter__(self) -> "Ocean":
        return self

    def __exit__(self, *failure: Any) -> None:
        self.close()

    def close(self) -> None:
        """Closes the stations' ports, and finishes their files."""
        for station in self._stations.values() if self._ports else ():
            station.stop()
        self._ports = {}
        self._stack.close()
        if self._scratch:
            self._scratch.cleanup()

    def _save_state(self) -> None:
        if self.time_s > 0 or self._is_realtime:
            raise pickling.refuse_stream("running Ocean", "keep its scenario and its seed")

    @property
    def time_s(self) -> float:
        """The simulated time so far."""
        return float(self._sea.time())

    @property
    def ports(self) -> dict[int, list[str]]:
        """In real time, where each station's programs reach it."""
        return dict(self._ports)

    def _watch(self, event: Event) -> None:
        if event["event"] in ("packet", "transmission"):
            self._drawn.append(ocean_plot.mark_of(event))
        if self._events is not None:
            self._events.append(event)

    def _keep_pace(self) -> float:
        """Waits for a program or for a turn, and gives the time on the wall's clock."""
        stations = self._stations.values()
        if self._zero is None:
            self._zero = time.monotonic() - self.time_s
            for station in stations:
                station.epoch = time.time() - self.time_s
        lag = time.monotonic() - self._zero - self.time_s
        if lag > _MAX_LAG_S and not self._has_lagged:
            self._has_lagged = True
            _caution("the ocean is behind real time: use fewer stations, or name their profiles")
        files = [file for station in stations for file in station.files()]
        sockets.wait(files, _TURN_S if lag < _TURN_S else 0)
        return time.monotonic() - self._zero

    def _run(self, end: float, is_done: Callable[[], bool]) -> None:
        stations = list(self._stations.values())
        self._zero = None
        while self.time_s < end and not is_done():
            self._traffic.offer()
            until = min(end, self._traffic.next_s, self.time_s + _SLICE_S)
            until = min(until, self._keep_pace()) if self._is_realtime else until
            for station in stations:
                station.serve()
            while found := self._sea.advance(until):
                stations[found[0]].handle(found[1])
            for index, recorder in self._recorders.items():
                recorder(self._sea.heard(index).reshape(-1, stations[index].settings["channels"]))

    def run(self) -> dict[str, Any]:
        """To the scenario's end, and returns `report()`."""
        seconds = self._plan.sea["seconds"]
        if seconds or self._is_realtime:
            self._run(seconds or math.inf, lambda: False)
            return self.report()
        if not self._plan.flows or any("every_s" in flow for flow in self._plan.flows):
            raise ValueError("the scenario has no end: give it seconds")
        self._run(math.inf, lambda: self._traffic.is_over)
        longest_s = max(node.settings["range"] for node in self._plan.nodes) / 1500
        self._run(self.time_s + longest_s + _CARRIED_S, lambda: False)
        return self.report()

    def advance(self, seconds: float) -> list[Event]:
        """Runs for so much longer, and returns the stations' events.

        seconds: of simulated time.
        """
        if not 0 <= seconds < math.inf:
            raise ValueError(f"seconds must be 0 or more, not {seconds}")
        events = self._events = []
        try:
            self._run(self.time_s + seconds, lambda: False)
        finally:
            self._events = None
        return events

    def _at(self, address: int) -> Station:
        if address not in self._stations:
            known = ", ".join(map(str, self._stations))
            raise ValueError(f"there is no station {address}: there are {known}")
        return self._stations[address]

    def send(
        self,
        address: int,
        data: Union[bytes, str],
        destination: Optional[int] = None,
        **options: Any,
    ) -> None:
        """Offers a message at a station. Its report comes among the events.

        address: the station's.
        data: the message.
        destination: a station's address, or 255 for all; by default the station's `to`.
        options: other keys of a request, such as `id`, `wants_ack`, `profile` or `at_s`.
        """
        content = data.encode() if isinstance(data, str) else bytes(memoryview(data))
        self.request(address, hex=content.hex(), destination=destination, **options)

    def request(self, address: int, **fields: Any) -> None:
        """Makes a request of a station, as a program would. A report comes among the events.

        address: the station's.
        fields: the request's keys, such as command="ping" and destination=2.
        """
        refusals: list[str] = []
        incoming = requests.understood(fields, fields.get("id"), refusals)
        self._at(address).take(self._traffic.programs[address], incoming)
        if refusals:
            raise ValueError(refusals[0])

    def set(self, address: int, **settings: Any) -> None:
        """Changes a station's settings, as a request would.

        address: the station's.
        settings: by the names of its flags, such as profile="robust".
        """
        self._at(address).change(settings)

    def status(self, address: int) -> dict[str, Any]:
        """A station's clock, counters, queue, noise level and peers.

        address: the station's.
        """
        return self._at(address).status()

    def report(self) -> dict[str, Any]:
        """So far: each flow's delivery and latency as `traffic`, and the `stations`' counters."""
        flows, stations = self._traffic.flows, self._stations.items()
        return {
            "seconds": self.time_s,
            "seed": self._seed,
            "traffic": [{**flow.summary(self.time_s), "refusal": flow.refusal} for flow in flows],
            "stations": [{"address": address, **own.counters()} for address, own in stations],
        }

    def plot(self, path: Union[str, os.PathLike[str]]) -> None:
        """Draws who sent and heard what, over time.

        path: of a .png, .pdf or .svg.
        """
        ocean_plot.save(list(self._stations), list(self._drawn), self.time_s, path)
