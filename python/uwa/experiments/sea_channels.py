"""Every equaliser that fits the three sea channels, beside their limits."""

import math

from ..plots import panels
from . import comparison
from .frame import EBN0, Bench, Finding

QUICK_SECONDS, FULL_SECONDS = 120, 900

_CHANNELS = ("isvg", "nsvg", "psvg")
# Each with the Eb/N0 at which its curve starts.
_EQUALIZERS = {
    "ep:iters=10": 1.5,
    "fde:iters=10": 1.7,
    "mmse:taps=fixed,iters=10": 1.7,
    "mmse:iters=10": 1.7,
    "dfe": 2.1,
    "dfe:decisions=hard": 2.3,
    "dfe:taps=lms": 2.3,
    "fde:iters=1": 2.1,
    "rake:iters=10": 2.1,
}
_FER = 1e-2


def run(bench: Bench) -> list[Finding]:
    drawn, limits = [], []
    needed: dict[tuple[str, str], float] = {}
    for channel in _CHANNELS:
        drawn.append(panels.Panel(channel.upper(), EBN0, "Frame error rate"))
        for index, (equalizer, first) in enumerate(_EQUALIZERS.items()):
            left = len(_CHANNELS) * len(_EQUALIZERS) - len(needed)
            (curve,) = bench.simulate(
                f"{channel}-{index + 1}",
                "ldpc:std=wimax,n=2304,rate=1/2",
                [round(first + 0.2 * i, 1) for i in range(16)],
                min(8 / left, 1),
                channel,
                equalizer,
                frame_errors=100 if bench.full else 15,
                max_frames=20000,
                target_fer=_FER,
            ).curves
            drawn[-1].add(
                equalizer, [p.ebn0_db for p in curve.points], [p.fer for p in curve.points]
            )
            needed[channel, equalizer] = comparison.needed_db(curve.points, _FER)
        limits.append(curve.limit_db or math.nan)
        drawn[-1].add("limit", [limits[-1]] * 2, [_FER / 3, 1], theirs=True)
    panels.save(drawn, bench.figure, "LDPC (2304,1152) on BPSK, with a known channel")

    def spell(values: list[float]) -> str:
        return ", ".join("not reached" if math.isnan(db) else f"{db:.2f}" for db in values)

    findings = []
    for equalizer in _EQUALIZERS:
        own = [needed[channel, equalizer] for channel in _CHANNELS]
        gaps = [db - limit for db, limit in zip(own, limits)]
        findings.append(
            Finding(
                f"`{equalizer}` is within 2 dB of the limits ({spell(limits)})",
                f"{spell(own)} dB",
                None if any(map(math.isnan, gaps)) else max(gaps) <= 2,
            )
        )
    return findings
