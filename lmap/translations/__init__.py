"""Labels and messages in the reader's language. Each language is a gettext catalogue, `es.po`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lmap.errors import Message, require_choice

LANGUAGES = ("en", "es")
CATALOGUES = Path(__file__).parent


@cache
def catalogue(language: str) -> dict[str, str]:
    """The translation of each English template. One that a translator marked fuzzy is left out."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{language}.po").open("rb") as file:
        entries = read_po(file)
    return {
        str(each.id): str(each.string)
        for each in entries
        if each.id and each.string and not each.fuzzy
    }


@dataclass(frozen=True)
class Translator:
    """Translates a `str.format` template and fills it. Instances are named `say`."""

    language: str = "en"

    def __post_init__(self) -> None:
        require_choice(self.language, LANGUAGES, Message("The language"))

    def __call__(self, template: str, /, **values: object) -> str:
        translations = catalogue(self.language)
        return Message(template, **values).translated(lambda text: translations.get(text, text))


ENGLISH = Translator()


def translatable(template: str) -> str:
    """Mark a sentence that is translated later, so that it gets into the catalogues."""
    return template
