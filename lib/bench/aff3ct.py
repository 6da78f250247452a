"""AFF3CT's decoders: their recorded speeds, and their own if AFF3CT_BIN names a build of it."""

import subprocess
from typing import NamedTuple, Optional


class Entry(NamedTuple):
    mbit_per_s: float  # of version 3.0.2, where gr-fec's K=7 Viterbi decoder makes 98
    options: str


_LDPC = "-C LDPC -K 1152 -N 2304 --src-type AZCW --dec-h-path wimax-2304.alist --dec-no-synd"
_LAYERED = "--dec-type BP_HORIZONTAL_LAYERED --dec-simd INTER -F 32"
_TURBO = "-C TURBO --dec-type TURBO --dec-implem FAST --dec-sf-type LTE_VEC --dec-sub-max MAX -p 16"
_POLAR = "-C POLAR -K 512 -N 1024 --crc-poly 0xD5 --crc-size 8 --dec-implem FAST -L 16"

# By the spec of ours that each is compared with.
ENTRIES = {
    "ldpc:std=wimax,n=2304,rate=1/2,iters=10,stop=off": Entry(
        151, f"{_LDPC} {_LAYERED} --dec-implem NMS --dec-norm 0.75 -i 10 -p 16"
    ),
    "ldpc:std=wimax,n=2304,rate=1/2,decoder=spa,iters=30,stop=off": Entry(
        3.6, f"{_LDPC} {_LAYERED} --dec-implem SPA -i 30"
    ),
    "turbo:std=lte,k=6144,rate=1/3,iters=6,stop=off": Entry(
        79,
        f"{_TURBO} -K 6144 -i 6 --itl-type LTE "
        "--dec-sub-implem VERY_FAST --dec-sub-simd INTER -F 32",
    ),
    "turbo:std=ccsds,k=1784,rate=1/3,iters=8,stop=off": Entry(
        0.87, f"{_TURBO} -K 1784 -i 8 --enc-std CCSDS"
    ),
    "polar:n=1024,k=512,crc=8,list=16,stop=off": Entry(2.3, f"{_POLAR} --dec-type SCL"),
    "polar:n=1024,k=512,crc=8,list=16,adaptive=crc": Entry(109, f"{_POLAR} --dec-type ASCL"),
}


def read_report(text: str, k: int) -> Optional[tuple[float, float]]:
    """Message Mbit/s in the decoder's task alone, and the frame error rate."""
    rows = [
        [cell.strip() for cell in line.replace("||", "|").split("|")] for line in text.splitlines()
    ]
    try:
        result = [row for row in rows if len(row) > 6 and not row[0].startswith("#")][-1]
        task = next(row for row in rows if len(row) > 4 and row[1].startswith("decode_siho"))
        return int(result[2]) * k / float(task[4]) / 1e6, float(result[6])
    except (IndexError, StopIteration, ValueError, ZeroDivisionError):
        return None


def measure(
    program: str, entry: Entry, ebn0_db: float, k: int, folder: str
) -> Optional[tuple[float, float]]:
    """It makes its own frames. None if it fails, or says something else."""
    limits = (
        f"-m {ebn0_db} -M {ebn0_db} -t 1 -e 100000000 --sim-stop-time 5 --sim-stats --ter-freq 0"
    )
    try:
        words = [program, *entry.options.split(), *limits.split()]
        said = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=120).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    return read_report(said, k)
