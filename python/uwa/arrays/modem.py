"""The modem on NumPy arrays."""

import math
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..specs.families import RATED_FILE_SIZE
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
    doppler_spread_hz: float = math.nan
    best_profile: Optional[str] = None  # the fastest that would have worked, if any


def best_profile(
    snr_db: float,
    *,
    delay_spread_s: float = 0,
    doppler_spread_hz: float = 0,
    stable_share: float = 0,
    hydrophones: int = 1,
    symbol_rate: float = 0,
) -> Optional[str]:
    """The fastest profile that should deliver 9 packets of 10 in water, or None.

    The SNR is each hydrophone's, and the spreads are root mean squares. `stable_share` of the power
    does not fade. With no spreads the channel is one still path.
    """
    if math.isnan(snr_db):
        raise ValueError("snr_db must be a number")
    if not all(0 <= value < math.inf for value in (delay_spread_s, doppler_spread_hz, symbol_rate)):
        raise ValueError("the spreads and the symbol rate must be 0 or more")
    if not 0 <= stable_share <= 1:
        raise ValueError(f"stable_share must be from 0 to 1, not {stable_share}")
    if not 1 <= hydrophones <= _native.MAX_HYDROPHONES:
        raise ValueError(
            f"hydrophones must be from 1 to {_native.MAX_HYDROPHONES}, not {hydrophones}"
        )
    return _native.best_profile(
        snr_db, delay_spread_s, doppler_spread_hz, stable_share, hydrophones, symbol_rate
    )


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

    def seconds(self, length: int) -> float:
        """The airtime of a packet of so many bytes, with its guard interval."""
        if not 0 <= length <= self.max_payload:
            raise ValueError(f"a packet holds from 0 to {self.max_payload} bytes, not {length}")
        return self._modem.seconds(length)

    def bit_per_s(self, size: int = RATED_FILE_SIZE) -> float:
        """The net rate on a file of so many bytes, as `uwa send` sends it."""
        if not 0 <= size <= _native.MAX_FILE_SIZE:
            raise ValueError(f"a file has from 0 to {_native.MAX_FILE_SIZE} bytes, not {size}")
        parts = _native.split_file(bytes(size), self.max_payload, 0)
        return 8 * size / sum(self.seconds(len(part)) for part in parts)

    def send(self, *payloads: bytes) -> NDArray[Any]:
        """A packet for each payload, back to back."""
        packets = [self._modem.send(bytes(memoryview(payload))) for payload in payloads]
        return np.frombuffer(bytearray().join(packet.data for packet in packets), self._type)

    def receive(self, samples: ArrayLike) -> list[Packet]:
        """Every packet heard, good or not. Several hydrophones are a row each."""
        rows = as_rows(samples, self._type).view(np.float32)
        return [Packet(**fields) for fields in self._modem.receive(rows)]
