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
        doubt(_summary(cases.values()))


def _summary(cases: Iterable[Message]) -> Message:
    first, *others = cases
    if not others:
        return first
    names = [str(case.values["name"]) for case in others if "name" in case.values]
    if not names:
        return Message("{first} There are {count} such cases.", first=first, count=len(others) + 1)
    return Message(
        "{first} There are {count} such cases; the others are in {names}.",
        first=first,
        count=len(others) + 1,
        names=name_some(dict.fromkeys(names), 3),
    )


def _warn_with(message: Message) -> None:
    warn("{doubt}", doubt=message)
