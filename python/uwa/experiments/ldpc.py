"""LDPC decoding against AFF3CT's curves."""

from typing import NamedTuple

from ..formats.curves import Series, series_of
from ..plots import error_rates
from . import comparison
from .frame import Bench, Finding

QUICK_SECONDS, FULL_SECONDS = 60, 900
_TOLERANCES_DB = {"sum-product": 0.05, "min-sum": 0.15}


class Reference(NamedTuple):
    name: str
    code: str
    decoder: str  # as theirs was set; empty where theirs is a min-sum
    points: list[tuple[float, int, int]]  # Eb/N0, frames, frame errors


# The first two were simulated with AFF3CT 3.0.2. The others are from the error-rate references
# published with it (Cassagne and others, "AFF3CT: A Fast Forward Error Correction Toolbox!").
REFERENCES = [
    Reference(
        "wimax-2304",
        "ldpc:std=wimax,n=2304,rate=1/2,iters=30",
        "decoder=spa,schedule=flooding",
        [(1.4, 1819, 100), (1.6, 9411, 100), (1.7, 30657, 100), (1.8, 77178, 100)],
    ),
    Reference(
        "wifi-1296",
        "ldpc:std=wifi,n=1296,rate=1/2,iters=30",
        "decoder=spa,schedule=flooding",
        [(1.25, 748, 100), (1.5, 3034, 100), (1.75, 19226, 100)],
    ),
    Reference(
        "wimax-576",
        "ldpc:std=wimax,n=576,rate=1/2,iters=100",
        "decoder=spa,schedule=flooding",
        [(1.75, 2577, 118), (2.0, 6282, 108), (2.25, 24215, 101)],
    ),
    Reference(
        "wifi-648",
        "ldpc:std=wifi,n=648,rate=5/6,iters=10",
        "decoder=spa,schedule=layered,metric=float",
        [(3.5, 1218, 105), (3.75, 3106, 103), (4.0, 11285, 101), (4.25, 38133, 100)],
    ),
    Reference(
        "wimax-576-nms",
        "ldpc:std=wimax,n=576,rate=1/2,iters=100",
        "",
        [(1.75, 2131, 101), (2.0, 7177, 101), (2.25, 28511, 100)],
    ),
]


def _judge(reference: Reference, rule: str, ours: Series, theirs: Series) -> Finding:
    tolerance = _TOLERANCES_DB[rule]
    other = "sum-product" if reference.decoder else "normalised min-sum"
    claim = f"{reference.name}: {rule} is within {tolerance} dB of AFF3CT's {other}"
    gap = comparison.gap(ours.marks["fer"], theirs.marks["fer"])
    if gap is None:
        last = ours.marks["fer"][-1]
        return Finding(
            claim, f"out of time: FER under {last.high:.1e} at {last.level_db:g} dB", None
        )
    result = f"{gap.measured:+.2f} dB at worst ({gap.at_least:+.2f} to {gap.at_most:+.2f})"
    is_sharp = gap.at_most - gap.at_least < 0.5
    return Finding(claim, result, gap.at_least <= tolerance and (is_sharp or None))


def run(bench: Bench) -> list[Finding]:
    findings, drawn = [], []
    curves_left = sum(2 if reference.decoder else 1 for reference in REFERENCES)
    for reference in REFERENCES:
        theirs = Series(
            f"{reference.name}: AFF3CT",
            {"ber": [], "fer": comparison.reference_marks(reference.points)},
            group=reference.name,
        )
        drawn.append(theirs)
        codes = (
            {"sum-product": f"{reference.code},{reference.decoder}"} if reference.decoder else {}
        )
        for rule, code in {**codes, "min-sum": reference.code}.items():
            results = bench.simulate(
                f"{reference.name}-{rule}",
                code,
                [point[0] for point in reference.points],
                share=min(3 / curves_left, 0.9),
                frame_errors=1000 if bench.full else 100,
            )
            curves_left -= 1
            marks = series_of(results)[0].marks
            drawn.append(Series(f"{reference.name}: {rule}", marks, "bpsk", group=reference.name))
            findings.append(_judge(reference, rule, drawn[-1], theirs))
    error_rates.save(
        drawn, bench.figure, ["fer"], error_rates.Style(title="LDPC codes on BPSK in white noise")
    )
    return findings
