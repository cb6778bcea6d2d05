"""Imports point down the list of packages only."""

import ast
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from tests.paths import ROOT

LEVELS = [
    {"cli", "qgis_plugin", "__main__", "__init__"},
    {"api"},
    {"bulletin"},
    {"atlas"},
    {"cartography", "typesetting"},
    {"reports"},
    {"monitoring"},
    {"events"},
    {"regional"},
    {"mapping"},
    {"gauges", "rasters"},
    {"model"},
    {"options", "processes"},
    {"geography"},
    {"statistics", "files", "translations", "progress"},
    {"arrays", "environment", "errors", "garbage", "version"},
]
LEVEL_OF = {name: level for level, names in enumerate(LEVELS) for name in names}


def imports_of(package):
    root = ROOT / "lmap" / package
    for path in root.rglob("*.py") if root.is_dir() else [root.with_suffix(".py")]:
        if path.name == "kinds.py" or "lmap_qgis" in path.parts:  # lmap never imports these.
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize(
    "package",
    sorted(
        {
            p.relative_to(ROOT / "lmap").parts[0].removesuffix(".py")
            for p in (ROOT / "lmap").rglob("*.py")
        }
    ),
)
def test_imports_point_down(package):
    used = {name.split(".")[1] for name in imports_of(package) if name.startswith("lmap.")}
    assert all(
        LEVEL_OF[name] > LEVEL_OF[package] for name in used - {package, "cli", "qgis_plugin"}
    ), used
    assert "cli" not in used or LEVEL_OF[package] == 0


def test_statistics_need_only_numpy_and_scipy():
    used = {name.split(".")[0] for name in imports_of("statistics")}
    assert used - set(sys.stdlib_module_names) == {"lmap", "numpy", "scipy"}


MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "lmap").rglob("*.py")
}


def nodes_of(module):
    return ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8")))


def test_no_imports_run_in_a_circle():
    graph = {module: set() for module in MODULES if module != "lmap.options.kinds"}
    for module, imported in graph.items():
        for node in nodes_of(module):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                submodule = f"{node.module}.{alias.name}"
                imported.add(submodule if submodule in MODULES else node.module)
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_two_modules_or_classes_share_a_name():
    names = [path.name for path in MODULES.values() if path.name != "__init__.py"]
    classes = [
        node for module in MODULES for node in nodes_of(module) if type(node) is ast.ClassDef
    ]
    names += [node.name for node in classes if not node.name.startswith("_")]
    assert [name for name, count in Counter(names).items() if count > 1] == []
