"""The command uwa bench."""

import argparse
from typing import Any, Optional

from .._tables import instruction_sets
from ..arrays.codec import Codec
from ..formats.values import number, spec, whole_number
from .common import Outcome, table

# Without --code, each of these runs on every instruction set, at an Eb/N0 where it works.
_DEFAULT_CODES = {
    "ldpc:std=wimax,n=2304,rate=1/2,iters=10,stop=off": 2.0,
    "ldpc:std=wimax,n=2304,rate=1/2": 2.0,
    "ldpc:std=wifi,n=1944,rate=5/6,iters=10,stop=off": 4.0,
    "conv:gen=171/133,k=2048": 4.0,
    "conv:gen=753/561,k=2048": 4.0,
    "rs:n=255,k=223": 5.7,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--code",
        type=spec,
        metavar="SPEC",
        help="one code, on the active instruction set (default: a few, on every set)",
    )
    parser.add_argument("--ebn0", type=number, metavar="DB", help="of the frames (default: 2)")
    parser.add_argument(
        "--batch",
        type=whole_number(1, 1 << 20),
        default=256,
        metavar="N",
        help="frames in a call (default: 256)",
    )


def _measure(name: str, isa: str, ebn0_db: float, chosen_db: Optional[float], batch: int) -> Any:
    codec = Codec(name, isa=isa)
    ebn0_db = ebn0_db if chosen_db is None else chosen_db
    setting = {
        "name": name,
        "code": codec.spec,
        "isa": codec.isa,
        "ebn0_db": ebn0_db,
        "batch": batch,
    }
    return {**setting, **codec.bench(ebn0_db, batch=batch)}


def run(arguments: argparse.Namespace) -> Outcome:
    cases = {arguments.code: 2.0} if arguments.code else _DEFAULT_CODES
    results = [
        _measure(name, isa, ebn0_db, arguments.ebn0, arguments.batch)
        for name, ebn0_db in cases.items()
        for isa in (["auto"] if arguments.code else instruction_sets())
    ]
    rows = [
        [
            r["name"],
            r["isa"],
            f"{r['ebn0_db']:g}",
            f"{r['mbit_per_s']:.1f}",
            f"{r['fer']:.3g}",
            f"{r['iterations']:.1f}",
            f"{r['checksum']:08x}",
        ]
        for r in results
    ]
    heading = ["code", "isa", "Eb/N0", "Mbit/s", "FER", "iterations", "checksum"]
    return Outcome({"results": results}, table([heading, *rows]))
