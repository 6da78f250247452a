"""Writes the native modules' stubs, for mypy, from the signatures that pybind11 puts in help."""

import inspect
import pathlib
import re
from typing import Any, Iterator

import _native
import _tables

HEADER = """\
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Optional, Union

import numpy
from numpy.typing import ArrayLike, NDArray
"""

# Each is a pattern of pybind11's, and the type that it stands for.
EVERYWHERE = {
    r" = (<.*?>|\w+\(.*?\)|[^,)]+)": " = ...",
    r"\b_native\.": "",
    r"\bfloat\[\d+\]": "float",  # a std::array
    r"\b(gnuradio|pmt|gr)(\.|::)[\w.:]+|\bobject\b": "Any",
    r"\b(List|Tuple|Dict)\[": lambda match: match[0].lower(),
    r"(?<=: )(dict|list)\b(?!\[)|(?<=kwargs)": lambda match: "Any" if match[0] else ": Any",
}
# An argument is converted, so it may be of a wider type than a result is.
ARGUMENTS = {
    r"\bself: \w+": "self",
    r"(?<=arg\d: )str\b": "Union[str, bytes]",
    r"\barg(\d+)": r"__arg\1",
    r"numpy\.ndarray(\[.*?\])?": "ArrayLike",
    r"\blist\[": "Sequence[",
    r"\bdict\[": "Mapping[",
}
RESULTS = {
    r"numpy\.ndarray\[": "NDArray[",
    r"\bdict\b(?!\[)": "dict[str, Any]",
    r"^list$": "list[Any]",
    r"^tuple$": "tuple[Any, ...]",
}


def translate(text: str, patterns: dict[str, Any]) -> str:
    for pattern, replacement in patterns.items():
        text = re.sub(pattern, replacement, text)
    return text


def define(name: str, function: Any) -> str:
    signature = translate(function.__doc__.partition("\n")[0], EVERYWHERE)
    arguments, _, result = signature[signature.index("(") :].rpartition(" -> ")
    return f"def {name}{translate(arguments, ARGUMENTS)} -> {translate(result, RESULTS)}: ..."


def declare(owner: Any) -> Iterator[str]:
    """The lines for the members of a module or a class."""
    for name, member in vars(owner).items():
        if name.startswith("_") and not (name == "__init__" and "(self: " in member.__doc__):
            continue
        if inspect.isclass(member):
            base = member.__bases__[0]
            known = {"_native": base.__name__, "pybind11_builtins": "object"}
            yield f"class {name}({known.get(base.__module__, 'Any')}):"  # GNU Radio has no types
            yield from (f"    {line}" for line in declare(member))
        elif isinstance(member, property):
            yield from ("@property", re.sub(r"__arg0: \w+", "self", define(name, member.fget)))
        elif callable(member):
            yield define(name, member)
        else:
            yield f"{name}: {translate(type(member).__name__, RESULTS)}"


for module in (_native, _tables):
    stub = pathlib.Path(str(module.__file__)).with_name(f"{module.__name__}.pyi")
    stub.write_text("\n".join([HEADER, *declare(module), ""]))
