"""What `lmap qgis-plugin` wrote about the commands, and their words in QGIS's language."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsApplication

FOLDER = Path(__file__).parent
DEFINITIONS = json.loads((FOLDER / "definitions.json").read_text(encoding="utf-8"))


def language() -> str:
    # The first follows qgis --lang too, but is empty where QGIS has no window.
    code = (QgsApplication.instance().translation() or QgsApplication.locale())[:2].lower()
    return code if code in DEFINITIONS["translations"] else "en"


def say(template: str, **values: object) -> str:
    text = str(DEFINITIONS["translations"][language()].get(template, template))
    return text.format(**values) if values else text
