"""All that a worker needs to build a link. Kernel objects themselves cannot travel."""

import uuid
from dataclasses import dataclass, field
from typing import Any

from .. import _native, _tables
from ..arrays.code import Code


@dataclass(frozen=True, kw_only=True)
class Link:
    task: str = "run"  # the kernel's method that takes a Run
    version: str = _tables.VERSION
    name: str = field(default_factory=lambda: uuid.uuid4().hex)

    def build(self) -> Any:
        if self.version != _tables.VERSION:
            raise ValueError(f"a worker has gr-uwa {_tables.VERSION}: give all {self.version}")
        return self._kernel()

    def _kernel(self) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class SymbolLink(Link):
    code: Code
    channel: str
    equalizer: str
    modulation: Any  # a name, or points
    quantize: int
    estimate: str

    def _kernel(self) -> Any:
        return _native.Link(
            self.code, self.channel, self.equalizer, self.modulation, self.quantize, self.estimate
        )


@dataclass(frozen=True)
class SoundLink(Link):
    """See uwa_sound_link_config. What is empty or 0 has its default."""

    waveform: str
    code: str
    channel: str
    equalizer: str
    speed: float
    swell: float = 0
    hydrophones: int = 0
    packet_bytes: int = 0
    carrier: float = 0
    symbol_rate: float = 0
    channel_gain: float = 0

    def _kernel(self) -> Any:
        return _native.SoundLink(
            self.waveform,
            self.code,
            self.channel,
            self.equalizer,
            self.speed,
            self.swell,
            self.hydrophones,
            self.packet_bytes,
            self.carrier,
            self.symbol_rate,
            self.channel_gain,
        )
