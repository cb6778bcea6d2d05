"""How lmap tells the user about mistakes, doubts and progress.

A message is a literal `str.format` template, with the values that fill it kept apart. That lets a
report or the command line translate it, and keeps braces in users' text harmless.
"""

import difflib
import logging
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("lmap")


def readable(text: str) -> str:
    r"""Text that any encoder takes. The bytes of a file name that is not UTF-8 are read as Latin-1.

    >>> readable("a\udcf1o.csv")
    'año.csv'
    """
    return re.sub("[\ud800-\udfff]", lambda found: chr(ord(found[0]) & 0xFF), text)


class Message:
    """A sentence, or a part of one, that is put into a language only when it is shown.

    A message may be a value of another one.

    >>> str(Message("{place}: is empty.", place=Message("line {line}", line=3)))
    'line 3: is empty.'
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def translated(self, look_up: Callable[[str], str]) -> str:
        """The text, where `look_up` gives the translation of a template."""
        values = {
            name: value.translated(look_up) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }
        template = look_up(self.template)
        return readable(template.format(**values) if values else template)

    def __str__(self) -> str:
        return self.translated(str)

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)


class LmapError(ValueError):
    """A mistake in the input. The message names the place, the cause and the remedy.

    Parameters
    ----------
    template : str
        The message in English, with a field in braces for each of `values`.
    *details : object
        Further arguments, which are kept in ``args`` as by any exception.
    **values : object
        What fills the fields. Without values, the template is the message as it stands.

    Examples
    --------
    >>> import lmap
    >>> try:
    ...     lmap.read_model("no such model")
    ... except lmap.LmapError as error:
    ...     print(str(error)[:42])
    --model: 'no such model' is neither a file
    """

    def __init__(self, template: object = "", /, *details: object, **values: object) -> None:
        self.message = Message(str(template), **values)
        super().__init__(str(self.message), *details)


class LmapWarning(UserWarning):
    """A doubt about the input or the result that does not stop the run.

    Parameters
    ----------
    template : str
        The message in English, with a field in braces for each of `values`.
    **values : object
        What fills the fields. Without values, the template is the message as it stands.

    Examples
    --------
    Make every doubt stop a script:

    >>> import warnings, lmap
    >>> with warnings.catch_warnings(action="error", category=lmap.LmapWarning):
    ...     model = lmap.read_model("central-chile")
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.message = Message(template, **values)
        self.template = template
        self.values = values
        super().__init__(str(self.message))


_collectors: list[list[LmapWarning]] = []


def warn(template: str, /, **values: object) -> None:
    """Warn with a literal template; users' text goes in `values`."""
    warning = LmapWarning(template, **values)
    for collector in _collectors:
        collector.append(warning)
    warnings.warn(warning, stacklevel=2)


@contextmanager
def collect_warnings() -> Iterator[list[LmapWarning]]:
    """List the warnings of a block for a report. They still reach the user as usual."""
    collected: list[LmapWarning] = []
    _collectors.append(collected)
    try:
        yield collected
    finally:
        _collectors[:] = [other for other in _collectors if other is not collected]


def require_choice(value: object, choices: Iterable[str], what: str | Message) -> None:
    """Refuse a value that is not among `choices`, and suggest the nearest one.

    `what` starts the message: an option, as in "--format:", or a `Message` if it has words.
    """
    known = list(choices)
    if isinstance(value, str) and value in known:
        return
    typed = str(value)[:80]
    nearest = difflib.get_close_matches(typed.lower(), known, n=1)
    raise LmapError(
        "{what} '{typed}' is not known.{guess} Use one of: {choices}.",
        what=what,
        typed=typed,
        guess=Message(" Did you mean '{nearest}'?", nearest=nearest[0]) if nearest else "",
        choices=", ".join(known),
    )


def require_range(value: float, low: float, high: float, option: str) -> None:
    if not low <= value <= high:
        raise LmapError(
            "{option}: {value:g} is out of range. Give {low:g} to {high:g}.",
            option=option,
            value=value,
            low=low,
            high=high,
        )


def name_some(names: Iterable[object], most: int = 5) -> str:
    """The first few of a list, for a message.

    >>> name_some("abcd", most=2)
    'a, b, ... (4)'
    """
    listed = [str(name) for name in names]
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown}, ... ({len(listed)})"
