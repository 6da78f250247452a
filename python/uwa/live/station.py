"""A modem that is left running: the link between a sound card and its clients."""

import collections
import itertools
import select
from typing import Any, Callable, Sequence

import pmt

from .. import _native, ends, text
from ..messages import MessageSink, bytes_of, pdu_of
from . import devices
from .clients import Client, Refusal, Request

_COUNTED = ("received", "delivered", "sent", "failed", "refused")
_TURN_S = 0.02  # the longest that news for a client waits


class Station:
    def __init__(
        self,
        heard: ends.Input,
        device: str,
        clients: Sequence[Client],
        tell: Callable[[str], None],
        *,
        level_dbfs: float,
        link: dict[str, Any],
        **modem: Any,
    ) -> None:
        self._heard, self._clients, self._tell = heard, list(clients), tell
        self._counts = dict.fromkeys(_COUNTED, 0)
        self._waiting: dict[int, tuple[Client, Request]] = {}
        self._numbers = itertools.count()
        self._news: collections.deque[Any] = collections.deque(maxlen=4096)
        self.link = _native.link(**link, **modem)
        rate, graph = heard.sample_rate, heard.graph
        tx = _native.modem_tx(sample_rate=rate, level_dbfs=level_dbfs, live=True, **modem)
        rx = _native.modem_rx(sample_rate=rate, hydrophones=heard.channels, **modem)
        graph.connect(tx, devices.open_output(device, round(rate), prompt=True))
        heard.connect(rx)
        heard.stops_at_once = True
        graph.msg_connect(rx, "pdus", self.link, "from_modem")
        graph.msg_connect(self.link, "to_modem", tx, "pdus")
        for port, handle in (("pdus", self._deliver), ("reports", self._report)):
            graph.msg_connect(
                self.link, port, MessageSink(f"uwa_{port}", self._later(handle)), "pdus"
            )

    def _later(self, handle: Callable[[Any], None]) -> Callable[[Any], None]:
        """Clients are served by one thread."""
        return lambda message: self._news.append((handle, message))

    def run(self) -> dict[str, int]:
        """Until it is stopped. It returns what it counted."""
        self._heard.run(lambda: False, self._serve)
        self._pass_on_news()
        for client, request in self._waiting.values():
            self._conclude({"status": "failed", "reason": "the modem was stopped"}, client, request)
        dropped = {key: getattr(self.link, key)() for key in ("duplicates", "echoes", "foreign")}
        return {**self._counts, **dropped}

    def _serve(self, seconds: float) -> None:
        for client in select.select(self._clients, [], [], min(seconds, _TURN_S))[0]:
            try:
                for request in client.read():
                    self._take(client, request)
            except EOFError as error:
                self._tell(str(error))
                self._clients.remove(client)
        self._pass_on_news()

    def _pass_on_news(self) -> None:
        while self._news:
            handle, message = self._news.popleft()
            handle(message)
        for client in self._clients:
            client.flush()

    def _take(self, client: Client, request: Any) -> None:
        """It is refused here, since a block's own queue of messages has no end."""
        if isinstance(request, Refusal):
            reason = request.reason
        elif len(request.data) > self.link.max_message():
            reason = f"a message has at most {self.link.max_message()} bytes: split it"
        elif len(self._waiting) >= _native.LINK_QUEUE:
            reason = f"the queue is full, with {_native.LINK_QUEUE} messages: send more slowly"
        else:
            number = next(self._numbers)
            self._waiting[number] = client, request
            pdu = pmt.cons(
                pmt.to_pmt({**request.metadata, "id": number}), pmt.cdr(pdu_of(request.data))
            )
            self.link.to_basic_block()._post(pmt.intern("pdus"), pdu)
            return
        self._conclude({"status": "refused", "reason": reason}, client, request)

    def _conclude(self, outcome: dict[str, Any], client: Client, request: Any) -> None:
        self._counts[outcome["status"]] += 1
        client.report(outcome, request.name, request.asker)
        refused = self._counts["refused"]
        if outcome["status"] != "refused" or refused < 16 or not refused & (refused - 1):
            self._tell(text.describe_outcome(outcome))

    def _report(self, report: Any) -> None:
        outcome = pmt.to_python(report)
        self._conclude(outcome, *self._waiting.pop(outcome.pop("id")))

    def _deliver(self, pdu: Any) -> None:
        data, metadata = bytes_of(pdu), pmt.to_python(pmt.car(pdu))
        self._counts["received"] += 1
        self._tell(text.describe_message(metadata, data))
        for client in self._clients:
            client.deliver(data, metadata)
