"""The demo's pixels as QPSK symbols, so that each wrong bit shows where it falls."""

from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ..arrays.channel import Channel
from ..arrays.turbo_loop import TurboLoop

_SYMBOL_RATE = 4000
_CODE = "turbo:k=6144,rate=1/2"
_LAYOUT: dict[str, Any] = dict(
    guard="none", training=512, pilot_spacing=4, interleave=True, scramble=True
)
_TAPS = 136


class Arrival(NamedTuple):
    pixels: NDArray[np.uint8]
    bit_errors: int


class Crossing(NamedTuple):
    channel: str
    snr_db: float
    response: NDArray[np.complex64]  # as the receiver estimated it over one frame: [times, taps]
    frame_s: float
    uncoded: Arrival
    one_pass: Arrival
    turbo: Arrival
    passes: float  # in the mean


def _receive(code: Optional[str], bits: Any, spec: str, snr_db: float, seed: int) -> list[Any]:
    loop = TurboLoop(
        code,
        "ltv:iters=20",
        coded_bits=0 if code else 12288,
        estimate="wiener",
        taps=_TAPS,
        **_LAYOUT,
    )
    length = loop.codec.k if loop.codec else loop.coded_bits
    spec += f"{',' if ':' in spec else ':'}symbol_rate={_SYMBOL_RATE}"
    channel, frames = Channel(spec, snr_db=snr_db, seed=seed), []
    for message in np.pad(bits, (0, -bits.size % length)).reshape(-1, length):
        symbols = loop.frame(loop.codec.encode(message) if loop.codec else message)
        frames.append(loop.receive(channel(symbols)))
    return frames


def cross(pixels: NDArray[np.uint8], name: str, spec: str, snr_db: float, seed: int) -> Crossing:
    """The receiver is the modem's: it estimates the channel from the training and the pilots."""
    bits = np.unpackbits(pixels)

    def arrival(messages: list[Any]) -> Arrival:
        received = np.concatenate(messages).astype(np.uint8)[: bits.size]
        return Arrival(np.packbits(received).reshape(pixels.shape), int(np.sum(received != bits)))

    plain, coded = (_receive(code, bits, spec, snr_db, seed) for code in (None, _CODE))
    return Crossing(
        name,
        snr_db,
        coded[0].response[:, 0],
        coded[0].frame_symbols / _SYMBOL_RATE,
        arrival([frame.llr < 0 for frame in plain]),
        arrival([frame.history[0].message for frame in coded]),
        arrival([frame.message for frame in coded]),
        float(np.mean([frame.passes for frame in coded])),
    )
