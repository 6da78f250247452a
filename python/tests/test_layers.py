"""Includes and imports point one way, down the lists of docs/architecture.md."""

import ast
import graphlib
import re

from conftest import ROOT

KERNELS = ROOT / "lib" / "kernels"
FOLDERS = """core dsp codes channel modulation sync estimation equalizer receiver waveform transfer
link modem station sounder sim ocean""".split()
DEFINITION = re.compile(r"^\w[^(;=\n]*?\b(uwa_\w+)\([^;{]*\)\n\{", re.M)
PYTHON = ROOT / "python" / "uwa"
NATIVE = ("_native", "_tables")
PACKAGES = "specs formats arrays blocks simulation plots apps experiments cli".split()


def includes(path):
    """Ours only. A public header is named as in uwa/codec.h."""
    found = re.findall(r'^#include (?:"(.*)"|<(uwa/.*)>)', path.read_text(), re.M)
    return list(map("".join, found))


def kernel_files():
    """By the name that includes them."""
    private = {str(path.relative_to(KERNELS)): path for path in KERNELS.glob("*/**/*.[ch]")}
    return {**private, **{f"uwa/{path.name}": path for path in ROOT.glob("include/uwa/*.h")}}


def kernel_ranks():
    """A public header belongs to the first folder that defines one of its functions.

    If none does, it stands with the last header that it includes.
    """
    files, ranks, defined = kernel_files(), {}, {}
    for name, path in files.items():
        if not name.startswith("uwa/"):
            ranks[name] = FOLDERS.index(name.split("/")[0])
            defined.update(dict.fromkeys(DEFINITION.findall(path.read_text()), ranks[name]))
    public = {name: includes(path) for name, path in files.items() if name not in ranks}
    for name in graphlib.TopologicalSorter(public).static_order():
        declared = re.findall(r"^UWA_API [^(;]*?(\w+)\(", files[name].read_text(), re.M)
        own = [defined[function] for function in declared if function in defined]
        ranks[name] = min(own) if own else max(map(ranks.get, public[name]), default=0)
    return ranks


def imports(path):
    """The package's own files that a module imports, at its top or inside its functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, (ast.Import, ast.ImportFrom)) and not getattr(node, "level", 0):
            assert "uwa" not in ast.unparse(node), f"{path}: import the package's own relatively"
        elif isinstance(node, ast.ImportFrom) and node.module not in NATIVE:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in (alias.name for alias in node.names if alias.name not in NATIVE):
                files = [source / f"{name}.py", source / name / "__init__.py"]
                files += [source.with_suffix(".py"), source / "__init__.py"]
                yield next(file for file in files if file.exists())


def package_rank(path):
    """The package's own __init__.py gathers the public names, which no module may take from it."""
    return [*PACKAGES, "__init__.py"].index(path.relative_to(PYTHON).parts[0])


def test_every_kernel_has_its_folder():
    assert {path.name for path in KERNELS.iterdir() if path.is_dir()} == set(FOLDERS)


def test_a_kernel_includes_only_from_its_own_folder_and_those_before():
    ranks = kernel_ranks()
    assert not [
        (name, header)
        for name, path in kernel_files().items()
        for header in includes(path)
        if ranks[header] > ranks[name]
    ]


def test_no_header_includes_itself_by_way_of_others():
    graph = {name: includes(path) for name, path in kernel_files().items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_every_module_has_its_package():
    assert {path.relative_to(PYTHON).parts[0] for path in PYTHON.rglob("*.py")} == {
        *PACKAGES,
        "__init__.py",
    }


def test_a_module_imports_only_from_its_own_package_and_those_before():
    assert not [
        (str(path), str(other))
        for path in PYTHON.rglob("*.py")
        for other in imports(path)
        if package_rank(other) > package_rank(path)
    ]


def test_no_module_imports_itself_by_way_of_others():
    graph = {path: set(imports(path)) for path in PYTHON.rglob("*.py")}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)
