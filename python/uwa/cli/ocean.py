"""The command uwa ocean."""

import argparse
import signal
from typing import Any, Optional

from ..apps.ocean.ocean import Ocean
from ..formats.values import whole_number
from ..plots import figures
from .common import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.yaml", help="the sea, the stations and the traffic")
    parser.add_argument(
        "--seed", type=whole_number(0, 2**63 - 1), default=0, metavar="N", help="(default: 0)"
    )
    parser.add_argument(
        "--realtime",
        action="store_true",
        help="keep to the wall's clock, and open each station's ports for your own programs",
    )
    parser.add_argument("--plot", metavar="P.png", help="draw who sent and heard what, over time")


def _seconds(value: Optional[float]) -> str:
    return "-" if value is None else f"{value:.2f} s"


def _describe(report: dict[str, Any]) -> str:
    flows = [
        [
            *(str(flow[key]) for key in ("from", "to", "offered", "delivered")),
            *(_seconds(flow[key]) for key in ("median_latency_s", "worst_latency_s")),
            f"{flow['bit_per_s']:.0f}",
        ]
        for flow in report["traffic"]
    ]
    keys = ["address", "transmissions", "packets", "damaged"]
    stations = [[str(station[key]) for key in keys] for station in report["stations"]]
    titles = ["from", "to", "offered", "delivered", "median latency", "worst latency", "bit/s"]
    parts = [
        f"{report['seconds']:.0f} s with seed {report['seed']}",
        *([table([titles, *flows])] if flows else []),
        table([["station", "packets sent", "heard", "damaged"], *stations]),
    ]
    return "\n\n".join(parts)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.plot:
        figures.check_path(arguments.plot)
    interrupted = 0
    with Ocean(arguments.file, arguments.seed, realtime=arguments.realtime) as ocean:
        for address, ports in ocean.ports.items() if not arguments.json else ():
            print(f"station {address} is listening, with {', '.join(ports)}", flush=True)
        try:
            ocean.run()
        except (KeyboardInterrupt, SystemExit) as ending:
            status = getattr(ending, "code", 128 + signal.SIGINT)
            interrupted = 0 if arguments.realtime else status
        report = ocean.report()
    if arguments.plot:
        ocean.plot(arguments.plot)
    warnings = [
        f"messages from {flow['from']} to {flow['to']} were refused: {flow['refusal']}"
        for flow in report["traffic"]
        if flow["refusal"]
    ]
    return Outcome(report, _describe(report), warnings=warnings, interrupted=interrupted)
