"""Labels in the reader's language. Each language is a folder of TOML files keyed by the English."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lmap.errors import require_choice

LANGUAGES = ("en", "es")


@cache
def catalogue(language: str) -> dict[str, str]:
    sentences: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / language).glob("*.toml")):
        sentences |= tomllib.loads(path.read_text(encoding="utf-8"))
    return sentences


@dataclass(frozen=True)
class Translator:
    """Translates a `str.format` template and fills it. Instances are named `say`."""

    language: str = "en"

    def __post_init__(self) -> None:
        require_choice(self.language, LANGUAGES, "The language")

    def __call__(self, template: str, /, **values: object) -> str:
        translated = catalogue(self.language).get(template, template)
        return translated.format(**values) if values else translated


ENGLISH = Translator()


def translatable(template: str) -> str:
    """Mark a sentence that is translated later, so that the catalogue's test finds it."""
    return template
