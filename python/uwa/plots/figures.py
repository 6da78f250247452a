"""What every figure shares: its formats, its style, and text that is safe to draw."""

import io
import os
import textwrap
import warnings
from typing import Any, Callable

from ..formats import files

FORMATS = ("png", "pdf", "svg")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_STYLE = {"font.size": 9, "pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "uwa"}


def check_path(path: files.Path) -> str:
    """The format that a plot's name asks for."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in FORMATS:
        raise ValueError(f"{os.fspath(path)}: a plot's name must end in .png, .pdf or .svg")
    files.check_writable(path)
    return kind


def plain(text: str, width: int) -> str:
    printable = "".join(c if c.isprintable() else "?" for c in text[:300])
    return textwrap.fill(printable, width).replace("$", r"\$")


def render(draw: Callable[[], Any], kind: str) -> bytes:
    """The file of the figure that `draw` makes."""
    import matplotlib  # slow to import

    picture = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of glyphs that the font lacks, and of empty axes
        draw().savefig(picture, format=kind, bbox_inches="tight")
    return picture.getvalue()


def save(draw: Callable[[], Any], path: files.Path) -> None:
    files.write_bytes(path, render(draw, check_path(path)))
