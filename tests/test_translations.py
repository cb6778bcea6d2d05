"""Every sentence that can reach a report has a translation with the same fields."""

import ast
import re
from string import Formatter

from lmap.translations import catalogue
from tests.paths import ROOT


def sentences():
    found = {}
    for path in sorted((ROOT / "lmap").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = isinstance(node, ast.Call) and getattr(
                node.func, "attr", getattr(node.func, "id", "")
            )
            # Warnings about events go to the terminal only.
            marked = name in ("say", "_say", "translatable") or (
                name == "warn" and "events" not in path.parts[-2:]
            )
            if marked and isinstance(node.args[0], ast.Constant):
                found[node.args[0].value] = None
    page = (ROOT / "lmap/atlas/page/index.html").read_text(encoding="utf-8")
    return [*found, *(text for text in re.findall(r'say\("([^"]+)"', page) if text not in found)]


def fields(template):
    return sorted((name, spec) for _, name, spec, _ in Formatter().parse(template) if name)


def test_spanish_is_whole_and_has_nothing_stale():
    spanish = catalogue("es")
    assert set(sentences()) ^ set(spanish) == set()
    assert [text for text, own in spanish.items() if fields(text) != fields(own)] == []
