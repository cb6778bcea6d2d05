"""Numbers as each language writes them."""

import re
from dataclasses import dataclass
from functools import cache
from numbers import Real
from string import Formatter

from lmap.errors import Message

# Thousands are parted by a space, which no reader can mistake for a decimal sign.
_DECIMAL_COMMA = str.maketrans({".": ",", ",": "\N{NO-BREAK SPACE}"})
_SIGNS = {
    "es": _DECIMAL_COMMA,
    "pt": _DECIMAL_COMMA,
    "fr": _DECIMAL_COMMA | str.maketrans({"%": "\N{NO-BREAK SPACE}%"}),
}
_OPTION = r"(?:--[\w-]+|\{option\})"
_STARTS_WITH_OPTION = re.compile(rf"{_OPTION}|'\{{key\}}'")
_OPTION_WITH_VALUES = re.compile(rf"{_OPTION}(?:[ =](?:\{{[^}}]*\}}|[\d.-]+))+")
_LIST_OF_NUMBERS = re.compile(r"\{\w+:[^}]+\}(?:, \{\w+:[^}]+\})+")


def with_signs_of(language: str, number: str) -> str:
    """A number that Python has formatted, with the signs of a language.

    >>> with_signs_of("es", "7.4")
    '7,4'
    """
    return number.translate(_SIGNS.get(language, {}))


@dataclass(frozen=True)
class _LocalNumber:
    value: Real
    language: str

    def __format__(self, specification: str) -> str:
        return with_signs_of(self.language, format(self.value, specification))

    def __repr__(self) -> str:
        return repr(self.value)


def with_local_numbers(message: Message, language: str) -> Message:
    """The same message, whose numbers will be written as the language writes them."""
    if language not in _SIGNS or not message.values:
        return message
    kept = _fields_with_a_point(message.template)
    values = dict(message.values)
    for name, value in message.values.items():
        if isinstance(value, Message):
            values[name] = with_local_numbers(value, language)
        elif isinstance(value, Real) and name not in kept:
            values[name] = _LocalNumber(value, language)
    return Message(message.template, **values)


@cache
def _fields_with_a_point(template: str) -> frozenset[str]:
    """The fields that keep the decimal point in every language.

    They are what a user types: the values after an option, and the unrounded numbers of a message
    that starts with an option or a key. Numbers that commas part, such as coordinates, keep it too.

    >>> sorted(_fields_with_a_point("{mean:.1f} mm is unusual. Give --scale {factor:g}."))
    ['factor']
    """
    runs = _OPTION_WITH_VALUES.findall(template) + _LIST_OF_NUMBERS.findall(template)
    names = {name for run in runs for _, name, _, _ in Formatter().parse(run)}
    if _STARTS_WITH_OPTION.match(template):
        names |= {name for _, name, spec, _ in Formatter().parse(template) if spec in ("", "g")}
    return frozenset(name for name in names if name)
