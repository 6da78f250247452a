"""Writes Companion's block files, and reference.md, with the kernels' parameter tables.

The build runs it in build/grc, and `./run generate` copies reference.md into docs/. The package is
imported as `uwa`, since `gnuradio.uwa` could be an installed one.
"""

import pathlib

import yaml
from definition_blocks import definition_block
from uwa.specs.families import FAMILIES
from written_blocks import complete

NOTICE = "Made by grc/generate.py from the parameter tables in lib/kernels: edit those."


def reference_page() -> str:
    lines = [
        f"<!-- {NOTICE} -->",
        "# Reference: codes, channels, equalisers, estimators and waveforms",
        "",
        "A spec is `family:key=value,key=value`; [architecture.md](architecture.md#spec-strings)",
        "has the rules. `uwa list` prints these tables.",
    ]
    for family in FAMILIES:
        lines += ["", f"## `{family.name}` ({family.kind})", "", family.help]
        if family.params:
            lines += ["", "| key | values | default | meaning |", "| --- | --- | --- | --- |"]
        lines += [
            f"| `{p.name}` | {p.accepts} | {p.default or ''} | {p.help} |" for p in family.params
        ]
    return "\n".join(lines) + "\n"


written = pathlib.Path(__file__).parent.glob("*.block.yml")
for block in (
    *map(definition_block, FAMILIES),
    *(complete(yaml.safe_load(path.read_text())) for path in written),
):
    pathlib.Path("blocks", f"{block['id']}.block.yml").write_text(
        f"# Made by grc/generate.py.\n{yaml.safe_dump(block, sort_keys=False, width=1000)}"
    )
pathlib.Path("reference.md").write_text(reference_page())
