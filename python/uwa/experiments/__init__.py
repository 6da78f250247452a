"""Published experiments, one module each.

A module has a docstring of one line, the time caps QUICK_SECONDS and FULL_SECONDS (at most 1800),
and `run(bench)`, which writes `bench.figure` and returns its findings. Its name is its file's.
"""

import importlib
import pkgutil
from typing import Any


def find() -> dict[str, Any]:
    modules = (
        importlib.import_module(f"{__name__}.{found.name}")
        for found in pkgutil.iter_modules(__path__)
    )
    return {
        module.__name__.rpartition(".")[2].replace("_", "-"): module
        for module in modules
        if hasattr(module, "run")
    }
