"""The errors after which reading can go on: with another option, or with the next table."""

from collections.abc import Iterable
from typing import NamedTuple

from lmap.errors import LmapError, Message


class Proposal(NamedTuple):
    """An option that may settle a doubt, by its name in Python, with the words that follow it."""

    option: str
    words: tuple[str, ...]

    def __str__(self) -> str:
        """The option as it is typed.

        >>> print(Proposal("columns", ("value=Total rain", "date=1")))
        --columns "value=Total rain" date=1
        """
        flag = "--" + self.option.replace("_", "-")
        return " ".join([flag, *map(_quoted, self.words)])


def propose(option: str, *words: str) -> Proposal:
    """An option with its words, as in `propose("units", "mm")`."""
    return Proposal(option, words)


def _quoted(word: str) -> str:
    is_plain = all(letter.isalnum() or letter in "=_-./" for letter in word)
    return word if is_plain else '"' + word.replace('"', '\\"') + '"'


class UndecidedError(LmapError):
    """A table that can be read in several ways. `with_advice` tries the proposals."""

    def __init__(self, cause: Message, proposals: Iterable[Proposal] = ()) -> None:
        super().__init__("{cause}", cause=cause)
        self.cause = cause
        self.proposals = list(proposals)


class EmptyTableError(LmapError):
    """A file or a table without data. Among others it is only skipped."""

    def __init__(self, cause: Message) -> None:
        super().__init__("{cause}", cause=cause)
