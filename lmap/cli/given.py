"""From the parser's words to options. Its mistakes can be told in the user's language."""

import difflib
from collections.abc import Mapping, Sequence

from lmap.cli.command import Command, Given, flag_of
from lmap.errors import LmapError, Message
from lmap.options import as_list


def given_options(command: Command, parsed: Mapping[str, object], unknown: Sequence[str]) -> Given:
    """What the user gave, with its numbers read. `unknown` are the words that fit no option."""
    if unknown:
        flags = [flag_of(name) for name in command.options if name != command.positional]
        nearest = difflib.get_close_matches(unknown[0].partition("=")[0], flags, n=1, cutoff=0.75)
        raise LmapError(
            "'{word}' is not an option of this command.{guess} Put the input files before the "
            "options, and a name with spaces in quotes.",
            word=unknown[0],
            guess=Message(" Did you mean '{nearest}'?", nearest=nearest[0]) if nearest else "",
        )
    given = {name: value for name, value in parsed.items() if value not in (None, [])}
    for name, value in given.items():
        if (kind := command.options[name].kind) in (int, float):
            numbers = [_number(text, kind, flag_of(name)) for text in as_list(value)]
            given[name] = numbers if isinstance(value, list) else numbers[0]
    return given


def _number(text: str, kind: type, flag: str) -> object:
    try:
        return kind(text)
    except ValueError:
        if kind is int:
            raise LmapError(
                "{flag}: '{text}' is not a whole number. Separate several values by spaces.",
                flag=flag,
                text=text,
            ) from None
        raise LmapError(
            "{flag}: '{text}' is not a number. Write decimals with a point, leave out the unit, "
            "and separate several values by spaces.",
            flag=flag,
            text=text,
        ) from None
