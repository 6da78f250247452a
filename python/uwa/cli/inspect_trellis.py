"""uwa inspect, on a convolutional code."""

import argparse
from typing import Any, Optional

from ..arrays import decoded_path
from ..arrays.code import Code
from ..arrays.trellis import Trellis
from ..plots import figures, trellis_figure
from ..specs.stages import value_in
from .bits import bit_string
from .common import count, table

_BOUND_AT_DB = (3, 4, 5, 6, 7, 8)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a convolutional code")
    group.add_argument(
        "--bits", type=bit_string, help="a received frame, to decode and draw on the trellis"
    )
    group.add_argument(
        "--diagram",
        choices=trellis_figure.DIAGRAMS,
        action="append",
        help="(default: all that fit)",
    )


def _describe_distances(trellis: Trellis, facts: dict[str, Any]) -> list[str]:
    terms = trellis.spectrum()
    bounds = trellis.union_bound(_BOUND_AT_DB).tolist() if terms else []
    facts.update(
        distance=terms[0].weight if terms else None,
        spectrum=[term._asdict() for term in terms],
        column_distances=trellis.column_distances(),
        union_bound=[{"ebn0_db": db, "ber": ber} for db, ber in zip(_BOUND_AT_DB, bounds)],
    )
    lines = [f"column distances: {' '.join(map(str, facts['column_distances']))}"]
    if trellis.is_catastrophic:
        return [*lines, "it is catastrophic: a few wrong bits can cause endless errors"]
    if not terms:
        return [*lines, "its free distance is beyond the search's limit"]
    rows = [
        [name, *map(str, row)]
        for name, row in zip(("weight", "paths", "message bits"), zip(*terms))
    ]
    series = " + ".join(f"{paths} D^{weight}" for weight, paths, _ in terms if paths).split(" + ")
    return [
        *lines,
        f"free distance: {terms[0].weight}",
        f"T(D) = {' + '.join(series[:4])} + ..."
        + f", over {trellis.period} starting places" * (trellis.period > 1),
        table(rows, "  "),
        "the union bound, from those terms:",
        table(
            [["Eb/N0 (dB)", *map(str, _BOUND_AT_DB)], ["BER", *(f"{b:.1e}" for b in bounds)]], "  "
        ),
    ]


def _save_figure(
    code: Code,
    trellis: Trellis,
    path: Optional[decoded_path.DecodedPath],
    arguments: argparse.Namespace,
) -> None:
    wanted = arguments.diagram or ["trellis"] * bool(path)
    for diagram in wanted:
        if reason := trellis_figure.why_not(diagram, trellis):
            raise ValueError(f"this code has no {diagram} diagram: {reason}")
    diagrams = list(dict.fromkeys(wanted)) or [
        name for name in trellis_figure.DIAGRAMS if not trellis_figure.why_not(name, trellis)
    ]
    figures.save(
        lambda: trellis_figure.draw(trellis, diagrams, code.partition(",k=")[0], path),
        arguments.plot,
    )


def describe(code: Code, facts: dict[str, Any], arguments: argparse.Namespace) -> list[str]:
    trellis, path = Trellis(code), None
    facts.update(
        inputs=trellis.inputs,
        outputs=trellis.outputs,
        constraint=trellis.constraint,
        states=trellis.states,
        stream_rate=trellis.rate,
        recursive=trellis.is_recursive,
        catastrophic=trellis.is_catastrophic,
    )
    sizes = {"input": trellis.inputs, "output": trellis.outputs, "state": trellis.states}
    kind = "recursive" if trellis.is_recursive else "feed-forward"
    lines = [
        ", ".join(count(size, noun) for noun, size in sizes.items()),
        f"{kind}, of constraint length {trellis.constraint}",
        *_describe_distances(trellis, facts),
    ]
    if arguments.bits is not None:
        path = decoded_path.decode(
            code, trellis, arguments.bits, value_in("code", code, "term") == "tailbite"
        )
        facts["decoded"] = {
            "bits": path.message,
            "codeword": path.codeword,
            "distance": path.distance,
            "states": path.states,
        }
        lines.append(
            f"decoded: {path.message}, coded as {path.codeword}, at distance {path.distance}"
        )
    if arguments.plot is not None:
        _save_figure(code, trellis, path, arguments)
    return lines
