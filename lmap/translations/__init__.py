"""Labels and messages in the reader's language. Each language is a gettext catalogue, `es.po`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lmap.errors import Message, require_choice
from lmap.translations.numerals import with_local_numbers, with_signs_of

LANGUAGES = ("en", "es", "pt", "fr")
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
        message = with_local_numbers(Message(template, **values), self.language)
        return message.translated(lambda text: translations.get(text, text))

    def number(self, value: float, spec: str = "g") -> str:
        """A number for a table or a legend. Only a `spec` with a comma parts the thousands.

        >>> Translator("es").number(7.43, ".1f"), Translator("es").number(2019)
        ('7,4', '2019')
        """
        return with_signs_of(self.language, format(value, spec))


ENGLISH = Translator()


def translatable(template: str) -> str:
    """Mark a sentence that is translated later, so that it gets into the catalogues."""
    return template
