"""How lmap tells the user about mistakes, doubts and progress."""

import difflib
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

log = logging.getLogger("lmap")


class LmapError(ValueError):
    """A mistake in the input. The message names the place, the cause and the remedy."""


class LmapWarning(UserWarning):
    """A doubt about the input or the result that does not stop the run."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template.format(**values) if values else template)
        # Kept apart so that a report can translate the sentence.
        self.template = template
        self.values = values


_collectors: list[list[LmapWarning]] = []


def warn(template: str, /, **values: object) -> None:
    """Warn with a literal `str.format` template; users' text goes in `values`."""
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


def require_choice(value: object, choices: Iterable[str], what: str) -> None:
    """Refuse a value that is not among `choices`, and suggest the nearest one."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return
    typed = str(value)[:80]
    nearest = difflib.get_close_matches(typed.lower(), known, n=1)
    guess = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise LmapError(f"{what} '{typed}' is not known.{guess} Use one of: {', '.join(known)}.")


def require_range(value: float, low: float, high: float, option: str) -> None:
    if not low <= value <= high:
        raise LmapError(f"{option}: {value:g} is out of range. Give {low:g} to {high:g}.")


def name_some(names: Iterable[object], most: int = 5) -> str:
    """The first few of a list, for a message.

    >>> name_some("abcd", most=2)
    'a, b, ... (4)'
    """
    listed = [str(name) for name in names]
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown}, ... ({len(listed)})"
