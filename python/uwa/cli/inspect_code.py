"""uwa inspect, on a code."""

import argparse
import warnings
from typing import Any, Callable, Optional

import numpy as np
from numpy.typing import NDArray

from ..arrays.algebraic import BlockCode
from ..arrays.code import Code
from ..arrays.interleaver import Interleaver
from ..arrays.trellis import Trellis
from . import inspect_trellis
from ..specs.families import Caution
from .bits import spell_bits
from .common import Outcome, count, table

_WIDEST, _LONGEST = 96, 32  # of what is printed; --json has it all


def _rows(matrix: Optional[NDArray[np.uint8]]) -> Optional[list[str]]:
    return None if matrix is None else list(map(spell_bits, matrix))


def _spell_polynomial(coefficients: list[int]) -> str:
    """With coefficients as numbers, in which bit i stands for alpha^i."""
    terms = []
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients):
        variable = "" if power == 0 else "x" if power == 1 else f"x^{power}"
        if value:
            terms.append(variable if value == 1 and variable else f"{value} {variable}".strip())
    return " + ".join(terms if len(terms) <= _LONGEST + 1 else [*terms[:6], "...", terms[-1]])


def _block(title: str, lines: list[str]) -> list[str]:
    if len(lines) > _LONGEST or any(len(line) > _WIDEST for line in lines):
        return [f"{title}: {count(len(lines), 'row')}, which --json gives"]
    return [f"{title}:", *(f"  {line}" for line in lines)]


def _describe_block(code: Code, facts: dict[str, Any]) -> list[str]:
    known, lines = BlockCode.of(code), []
    facts.update(
        distance=known.distance,
        distance_is_bound=known.distance_is_bound,
        symbol_bits=known.symbol_bits,
        burst=known.burst,
        field=known.field,
    )
    if known.distance is not None:
        unit = "bit" if known.symbol_bits == 1 else "symbol"
        bound = "at least " * known.distance_is_bound
        errors = count((known.distance - 1) // 2, f"wrong {unit}")
        lines.append(f"minimum distance: {bound}{known.distance}, which corrects {errors}")
    if known.burst is not None:
        lines.append(f"longest burst that is always correctable: {count(known.burst, 'bit')}")
    if known.field is not None:
        lines.append(f"field: {_spell_polynomial(list(map(int, f'{known.field:b}')))}")
    for name, values in (("generator", known.generator), ("check", known.check)):
        facts[f"{name}_polynomial"] = None if values is None else values.tolist()
        lines += (
            [] if values is None else [f"{name} polynomial: {_spell_polynomial(values.tolist())}"]
        )
    for name, matrix in (("generator", known.generator_matrix), ("check", known.check_matrix)):
        rows = facts[f"{name}_matrix"] = _rows(matrix)
        lines += _block(f"{name} matrix", rows) if rows else []
    facts["syndromes"] = None
    if known.errors is not None and known.check_matrix is not None:
        syndromes = (known.errors.astype(int) @ known.check_matrix.T % 2).astype(np.uint8)
        pairs = list(zip(map(spell_bits, syndromes), map(spell_bits, known.errors)))
        facts["syndromes"] = [{"syndrome": syndrome, "error": error} for syndrome, error in pairs]
        lines += _block("syndromes, and their errors", table(pairs).splitlines())
    return lines


def _is_a(structure: Callable[[Code], object], code: Code) -> bool:
    """The kernels refuse to describe a code by a structure that it does not have."""
    try:
        structure(code)
    except ValueError:
        return False
    return True


def run(arguments: argparse.Namespace) -> Outcome:
    warnings.simplefilter("ignore", Caution)  # the description says it
    code = Code(arguments.spec)
    facts: dict[str, Any] = {
        "spec": str(code),
        "n": code.n,
        "k": code.k,
        "rate": code.rate,
        "distance": None,
    }
    lines = [code, f"{code.k} bits in {code.n}: rate {code.rate:.4g}"]
    if arguments.diagram and arguments.plot is None:
        raise ValueError("--diagram needs --plot, for the figure's name")
    if _is_a(Trellis, code):
        lines += inspect_trellis.describe(code, facts, arguments)
    elif arguments.plot is not None or arguments.bits is not None:
        raise ValueError("only a convolutional code has diagrams: leave out --plot and --bits")
    elif _is_a(Interleaver, code):
        facts["delay"] = Interleaver(code).delay
        lines.append(
            f"with its deinterleaver, it delays a stream by {count(facts['delay'], 'item')}"
        )
    else:
        lines += _describe_block(code, facts)
    return Outcome(facts, "\n".join(lines))
