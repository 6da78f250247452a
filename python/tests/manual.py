"""The manual's pages, and the code in them."""

import re

from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def snippets(language, pages=PAGES):
    """Commands that the tests run are marked sh. Those that install or open a window are bash."""
    fence = re.compile(rf"```{language}\n(.*?)```", re.S)
    return [snippet for page in pages for snippet in fence.findall(page.read_text())]
