"""Imports point down the list of packages only."""

import ast
import sys

import pytest

from tests.paths import ROOT

LEVELS = [
    {"cli", "__main__", "__init__"},
    {"atlas"},
    {"reports"},
    {"events"},
    {"regional"},
    {"mapping"},
    {"gauges", "rasters"},
    {"model"},
    {"statistics", "files", "translations", "progress"},
    {"arrays", "errors", "version"},
]
LEVEL_OF = {name: level for level, names in enumerate(LEVELS) for name in names}


def imports_of(package):
    root = ROOT / "lmap" / package
    for path in root.rglob("*.py") if root.is_dir() else [root.with_suffix(".py")]:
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
    assert all(LEVEL_OF[name] > LEVEL_OF[package] for name in used - {package, "cli"}), used
    assert "cli" not in used or LEVEL_OF[package] == 0


def test_statistics_need_only_numpy_and_scipy():
    used = {name.split(".")[0] for name in imports_of("statistics")}
    assert used - set(sys.stdlib_module_names) == {"lmap", "numpy", "scipy"}
