"""The modem on NumPy arrays."""

from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .acquisition import as_rows


@dataclass(frozen=True)
class Packet:
    status: str
    payload: Optional[bytes] = field(repr=False)  # None unless the status is "ok"
    profile: Optional[str]
    time_s: float
    duration_s: float
    age_s: float
    snr_db: float
    speed_m_per_s: float
    offset_hz: float
    delay_spread_s: float
    iterations: int
    response: NDArray[np.complex64] = field(repr=False)  # [times, taps], at 2 taps a symbol
    symbols: NDArray[np.complex64] = field(repr=False)  # equalised


class Modem:
    """Both ends of the modem. The arguments are those of the blocks modem_tx and modem_rx."""

    def __init__(
        self,
        profile: str = "sea",
        code: str = "",
        equalizer: str = "",
        *,
        baseband: bool = False,
        sample_rate: float = 0,
        carrier: float = 0,
        symbol_rate: float = 0,
        level_dbfs: float = -6,
    ) -> None:
        self._modem = _native.Modem(
            profile, code, equalizer, baseband, sample_rate, carrier, symbol_rate, level_dbfs
        )
        self._type = np.complex64 if baseband else np.float32
        self.sample_rate, self.max_payload, self.signal_power = self._modem.info()

    def send(self, *payloads: bytes) -> NDArray[Any]:
        """A packet for each payload, back to back."""
        packets = [self._modem.send(bytes(memoryview(payload))) for payload in payloads]
        return np.frombuffer(bytearray().join(packet.data for packet in packets), self._type)

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """Every packet heard, good or not. Several hydrophones are a row each."""
        rows = as_rows(samples, self._type).view(np.float32)
        return [Packet(**fields) for fields in self._modem.receive(rows)]
