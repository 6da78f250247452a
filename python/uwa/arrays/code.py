"""A code's description."""

import warnings
from importlib import import_module
from typing import Any

from .. import _native
from ..formats.definition import Definition, define, restore
from ..specs.families import Caution


def heed(info: dict[str, Any]) -> None:
    if info["caution"]:
        warnings.warn(f"{info['spec'].partition(',')[0]}: {info['caution']}", Caution, 4)


class Code(Definition):
    """A code's description: its spec with every default filled in, and its lengths.

    It is a string, so it goes wherever a spec does, and each block makes its own codec from it.
    """

    n: int
    k: int
    written: str  # before the defaults were filled in

    def __new__(cls, spec: str) -> "Code":
        if isinstance(spec, Code):
            return spec
        definition = define("code", spec)
        info = _native.Codec(definition, "auto").info()
        heed(info)
        known = dict(n=info["n"], k=info["k"], written=str(definition))
        return restore(cls, info["spec"], dict(vars(definition), **known))

    def __add__(self, other: str) -> str:
        """Chains two codes as they were written, so that their open lengths can be matched."""
        if isinstance(other, Code):
            return Code(f"{self.written}+{other.written}")
        return str(self) + other

    @property
    def rate(self) -> float:
        return self.k / self.n

    def fec_encoder(self) -> Any:
        """A new encoder for gr-fec's stock wrappers."""
        import_module("gnuradio.fec")  # which has the object's class, and is slow to import
        return _native.make_fec_encoder(self)

    def fec_decoder(self) -> Any:
        """A new decoder for gr-fec's stock wrappers."""
        import_module("gnuradio.fec")
        return _native.make_fec_decoder(self)
