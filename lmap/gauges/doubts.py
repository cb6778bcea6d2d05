"""Warnings that may come from each of hundreds of files, and are given once for each kind."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lmap.errors import Message, name_some, warn

_held: ContextVar[list[Message] | None] = ContextVar("lmap doubts", default=None)


def doubt(message: Message) -> None:
    """Warn, at once or at the end of `summarised_doubts`. Its template is the message's kind."""
    held = _held.get()
    if held is None:
        _warn_with(message)
    else:
        held.append(message)


@contextmanager
def held_doubts() -> Iterator[list[Message]]:
    """List the doubts of a block, and warn of none. A trial reading leaves no trace this way."""
    held: list[Message] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def summarised_doubts() -> Iterator[None]:
    """Give one warning for each kind of doubt in a block, if the block ends without an error."""
    with held_doubts() as held:
        yield
    kinds: dict[str, dict[str, Message]] = {}
    for message in held:
        kinds.setdefault(message.template, {})[str(message)] = message
    for cases in kinds.values():
        doubt(summary_of(cases.values()))


def summary_of(cases: Iterable[Message]) -> Message:
    """The first case in full, and the number and the names of the others."""
    first, *others = cases
    if not others:
        return first
    names = list(filter(None, map(_name_in, others)))
    if not names:
        return Message("{first} There are {count} such cases.", first=first, count=len(others) + 1)
    return Message(
        "{first} There are {count} such cases; the others concern {names}.",
        first=first,
        count=len(others) + 1,
        names=name_some(dict.fromkeys(names), 3),
    )


def _name_in(message: Message) -> str:
    """The file or the station that a message is about, if it says."""
    cause = message.values.get("cause")
    if isinstance(cause, Message):
        return _name_in(cause)
    return str(message.values.get("name") or message.values.get("path") or "")


def _warn_with(message: Message) -> None:
    warn("{doubt}", doubt=message)
