"""Bring each catalogue in lmap/translations up to date with the sentences in the source.

New sentences are added without a translation, and those that are gone are removed. Translate the
empty ones in Poedit or any other editor of gettext files.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from lmap.cli.commands import COMMANDS
from lmap.options import DECLARATIONS
from lmap.qgis_plugin.definitions import ALGORITHMS
from lmap.translations import CATALOGUES, LANGUAGES

PACKAGE = Path(__file__).parents[1] / "lmap"
# The first text among the arguments of these is a template.
MARKERS = (
    "LmapError",
    "Message",
    "NotRainError",
    "note",
    "refuse",
    "say",
    "_say",
    "translatable",
    "warn",
)
_HEADER = "# Labels, warnings and errors of lmap. Keep each {field} as it is, in any order."


def marked_arguments() -> Iterator[tuple[Path, ast.expr]]:
    """Each template that is written out in a call, whether as it should be or as an f-string."""
    for path in sorted(PACKAGE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(node, ast.Call):
                continue
            name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if name in MARKERS:
                candidates = node.args if name == "refuse" else node.args[:1]
                yield from ((path, each) for each in candidates if _is_text(each))


def _is_text(node: ast.expr) -> bool:
    is_literal = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_literal or isinstance(node, ast.JoinedStr)


def sentences() -> dict[str, Path]:
    """Each template, with the first file that has it."""
    found: dict[str, Path] = {}
    for path, argument in marked_arguments():
        if isinstance(argument, ast.Constant):
            found.setdefault(str(argument.value), path)
    # The QGIS plugin shows the help of the commands and their options.
    for name in ALGORITHMS:
        command = COMMANDS[name]
        declarations = [DECLARATIONS[option] for option in command.defaults]
        texts = [text for each in declarations for text in (each.for_dialogs, each.unset)]
        for text in [command.summary, *texts]:
            found.setdefault(text, PACKAGE / "options")
    for path in sorted(PACKAGE.rglob("*.html")):
        for text in re.findall(r'say\("([^"]+)"', path.read_text(encoding="utf-8")):
            found.setdefault(text, path)
    # A template of nothing but fields and punctuation is the same in any language, but a date.
    return {
        text: path
        for text, path in found.items()
        if re.search(r"[^\W\d]", re.sub("{.*?}", "", text)) or text == "{month} {year}"
    }


def update(language: str) -> int:
    """Rewrite one catalogue, and return how many of its sentences await a translation."""
    path = CATALOGUES / f"{language}.po"
    earlier = Catalog(language)
    if path.exists():
        with path.open("rb") as file:
            earlier = read_po(file)
    catalogue = Catalog(
        language,
        project="lmap",
        version="1",
        header_comment=_HEADER,
        fuzzy=False,
        creation_date=earlier.creation_date,
        revision_date=earlier.creation_date,
        msgid_bugs_address=" ",
        last_translator="The lmap developers",
        language_team=language,
    )
    for text, source in sentences().items():
        known = earlier.get(text)
        place = source.relative_to(PACKAGE.parent).as_posix()
        entry = catalogue.add(text, known.string if known else "", locations=[(place, 0)])
        # Babel would mistake "70% of" for a template of the older kind.
        entry.flags = {"python-brace-format"} if "{" in text else set()
        entry.flags |= {"fuzzy"} if known and known.fuzzy else set()
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, include_lineno=False)
    return sum(1 for entry in catalogue if entry.id and (not entry.string or entry.fuzzy))


if __name__ == "__main__":
    for each in LANGUAGES[1:]:
        print(f"{each}: {update(each)} sentences await a translation")
