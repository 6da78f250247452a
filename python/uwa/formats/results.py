"""What a simulation was asked to do, and what it has counted."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, Optional

from .. import _tables
from . import intervals

CONFIDENCE = 0.95
COUNTS = (
    "frames",
    "bit_errors",
    "frame_errors",
    "bit_errors_squared",
    "iterations",
    "work",
    "tracebacks",
    "passes",
    "missed",
)
# What tells one curve from another.
IDENTITY = ("code", "sha256", "channel", "equalizer")
SOUND_IDENTITY = (
    "waveform",
    *IDENTITY,
    "speed_m_per_s",
    "swell_m_per_s",
    "hydrophones",
    "frame_bits",
    "carrier_hz",
    "symbol_rate_hz",
)


def _on_sound(default: Any) -> Any:
    """A field that means nothing on symbols, whose files leave it out."""
    return field(default=default, metadata={"sound": True})


@dataclass(frozen=True)
class Settings:
    """What every curve of a run shares. A limit of None is no limit."""

    ebn0_list: tuple[float, ...]  # empty if the points are set by `snr_list`
    modulation: str  # empty on sound
    quantize: int  # bits of each LLR: 0 is soft, and 1 hard
    estimate: Optional[str]  # None: the receiver knows the channel
    seed: int
    max_frame_errors: int
    max_frames: Optional[int]
    max_seconds: Optional[float]
    target_ber: Optional[float]
    target_fer: Optional[float]
    version: str = _tables.VERSION
    snr_list: tuple[float, ...] = _on_sound(())

    @property
    def levels_db(self) -> tuple[float, ...]:
        return self.snr_list or self.ebn0_list


@dataclass(frozen=True)
class Point:
    """The sums over frames 0 to `frames` - 1 at one Eb/N0. On sound, a frame is a packet."""

    ebn0_db: float
    frame_bits: int
    frames: int = 0
    bit_errors: int = 0
    frame_errors: int = 0
    bit_errors_squared: int = 0
    iterations: int = 0
    work: int = 0
    tracebacks: int = 0
    passes: int = 0
    seconds: float = 0.0
    ended_by: Optional[str] = None  # "frame_errors", "frames" or "seconds"; None if unfinished
    snr_db: Optional[float] = _on_sound(None)
    missed: int = _on_sound(0)  # the frame errors in which no payload was decoded at all

    @property
    def ber(self) -> float:
        return self.bit_errors / (self.frames * self.frame_bits)

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def work_per_bit(self) -> float:
        return self.work / max(self.frames * self.frame_bits, 1)

    def fer_interval(self, confidence: float = CONFIDENCE) -> intervals.Interval:
        return intervals.binomial(self.frame_errors, self.frames, confidence)

    def ber_interval(self, confidence: float = CONFIDENCE) -> intervals.Interval:
        return intervals.clustered(
            self.bit_errors,
            self.bit_errors_squared,
            self.frame_errors,
            self.frames,
            self.frame_bits,
            confidence,
        )

    def plus(self, counts: dict[str, int], seconds: float) -> "Point":
        sums: dict[str, Any] = {name: getattr(self, name) + counts[name] for name in COUNTS}
        return dataclasses.replace(self, seconds=seconds, **sums)


@dataclass
class Curve:
    """One link's points. The specs have every default filled in, and `label` has them as typed."""

    label: str
    code: str  # on sound, empty for the waveform's own
    channel: str
    equalizer: str  # likewise
    sha256: Optional[str]  # of each file of the code and the channel, joined by +
    isa: str
    frame_bits: int
    rate: float  # of the code; NaN on sound
    limit_db: float = math.nan  # the Eb/N0 of capacity at this rate
    points: list[Point] = field(default_factory=list)
    waveform: str = _on_sound("")
    speed_m_per_s: float = _on_sound(0.0)
    swell_m_per_s: float = _on_sound(0.0)
    hydrophones: Optional[int] = _on_sound(None)
    carrier_hz: Optional[float] = _on_sound(None)
    symbol_rate_hz: Optional[float] = _on_sound(None)
    band_hz: Optional[float] = _on_sound(None)  # in which the SNR holds
    bit_per_s: float = _on_sound(math.nan)  # a packet's payload over its airtime
    peak_to_mean_db: float = _on_sound(math.nan)  # the median of the packets' peak envelope powers
    ebn0_over_snr_db: float = _on_sound(math.nan)

    @property
    def identity(self) -> dict[str, Any]:
        names = SOUND_IDENTITY if self.waveform else IDENTITY
        return {name: getattr(self, name) for name in names}

    def next_point(self, settings: Settings) -> Optional[Point]:
        """The unfinished point, or else a new one; None once the curve has ended."""
        if self.points:
            last = self.points[-1]
            if not last.ended_by:
                return last
            if last.ber <= (settings.target_ber or -1) or last.fer <= (settings.target_fer or -1):
                return None
        if len(self.points) >= len(settings.levels_db):
            return None
        level_db = settings.levels_db[len(self.points)]
        if settings.snr_list:
            return Point(level_db + self.ebn0_over_snr_db, self.frame_bits, snr_db=level_db)
        snr_db = level_db - self.ebn0_over_snr_db if self.waveform else None
        return Point(level_db, self.frame_bits, snr_db=snr_db)

    def next_ebn0(self, settings: Settings) -> Optional[float]:
        """Where there is work left; None once the curve has ended."""
        point = self.next_point(settings)
        return point.ebn0_db if point else None


@dataclass
class ErrorRates:
    """All that a run has counted. Users meet it as `uwa.Results`."""

    settings: Settings
    curves: list[Curve]

    @property
    def complete(self) -> bool:
        return all(curve.next_ebn0(self.settings) is None for curve in self.curves)
