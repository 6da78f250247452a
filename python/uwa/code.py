"""A code's description, and the file that its spec may name."""

import hashlib
from typing import Any, Optional

from . import _native
from .formats import alist, files

Arrays = dict[str, list[int]]


def _read_file(spec: str) -> tuple[Arrays, Optional[str]]:
    path = _native.file_of_code(spec) if spec else ""
    if not path:
        return {}, None
    data = files.read_bytes(path, alist.MAX_SIZE)
    return alist.parse(data, path), hashlib.sha256(data).hexdigest()


def arrays_of(spec: str) -> Arrays:
    """What the kernels get in place of the spec's file. The bindings call this."""
    return spec.arrays if isinstance(spec, Code) else _read_file(spec)[0]


class Code(str):
    """A code's description: its spec with every default filled in, and its lengths.

    It is a string, so it goes wherever a spec does, and each block makes its own codec from it.
    A `file=` is read once, and its content travels with the description.
    """

    n: int
    k: int
    arrays: Arrays
    sha256: Optional[str]  # of the file

    def __new__(cls, spec: str) -> "Code":
        if isinstance(spec, Code):
            return spec
        arrays, sha256 = _read_file(spec)
        info = _native.Codec(_restore(spec, {"arrays": arrays}), "auto").info()
        return _restore(info["spec"], dict(n=info["n"], k=info["k"], arrays=arrays, sha256=sha256))

    def __reduce__(self) -> Any:
        return _restore, (str(self), vars(self))

    @property
    def rate(self) -> float:
        return self.k / self.n

    def fec_encoder(self) -> Any:
        """A new encoder for gr-fec's stock wrappers."""
        return _native.make_fec_encoder(self)

    def fec_decoder(self) -> Any:
        """A new decoder for gr-fec's stock wrappers."""
        return _native.make_fec_decoder(self)


def _restore(spec: str, attributes: dict[str, Any]) -> Code:
    code = str.__new__(Code, spec)
    vars(code).update(attributes)
    return code
