"""Advice that has been tried: an option is proposed only if the file can be read with it."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from lmap.errors import LmapError, Message
from lmap.gauges.doubts import held_doubts
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.tables.undecided import Proposal, UndecidedError

Result = TypeVar("Result")
_MOST_TRIALS = 60
_MOST_OPTIONS_TOGETHER = 4
_MOST_SHOWN = 12


def with_advice(
    read: Callable[[Reading], Result], reading: Reading, preview: Callable[[Result], Message]
) -> Result:
    """The result of `read` or, if it is undecided, an error that shows each reading that works.

    `preview` gives the first values of a result, and raises an LmapError if it is of no use.
    """
    try:
        return read(reading)
    except UndecidedError as undecided:
        raise _advised(undecided, read, reading, preview) from None


def _advised(
    undecided: UndecidedError,
    read: Callable[[Reading], Result],
    reading: Reading,
    preview: Callable[[Result], Message],
) -> LmapError:
    waiting = deque([proposal] for proposal in undecided.proposals)
    readings: dict[str, Message] = {}
    obstacles: list[LmapError] = []
    for _ in range(_MOST_TRIALS):
        if not waiting or len(readings) == _MOST_SHOWN:
            break
        proposals = waiting.popleft()
        trial = reading.on_trial(proposals)
        try:
            with held_doubts():
                readings[_as_typed(proposals, trial)] = preview(read(trial))
        except UndecidedError as further:
            if len(proposals) < _MOST_OPTIONS_TOGETHER:
                new = [each for each in further.proposals if each not in proposals]
                waiting.extend([*proposals, each] for each in new)
        except LmapError as obstacle:
            obstacles.append(obstacle)
    if readings:
        return _choice(undecided.cause, readings)
    if obstacles and all(isinstance(each, NotRainError) for each in obstacles):
        return obstacles[0]
    if faults := [each for each in obstacles if not isinstance(each, NotRainError)]:
        return LmapError(
            "{cause} No option settles it, because of this: {obstacle}",
            cause=undecided.cause,
            obstacle=faults[0].message,
        )
    return LmapError(
        "{cause} No option settles it. Save the rain as a table with the columns station, date "
        "and rain.",
        cause=undecided.cause,
    )


def _as_typed(proposals: list[Proposal], trial: Reading) -> str:
    """The options in full, since a flag that is typed again replaces what it had before."""
    options = dict.fromkeys(proposal.option for proposal in proposals)
    return " ".join(str(trial.as_given(option)) for option in options)


def _choice(cause: Message, readings: dict[str, Message]) -> LmapError:
    listed: Message | str = ""
    for options, values in readings.items():
        listed = Message(
            "{above}\n  {options}\n      {values}", above=listed, options=options, values=values
        )
    if len(readings) == 1:
        return LmapError(
            "{cause} If these values are right, give this option:{listed}",
            cause=cause,
            listed=listed,
        )
    return LmapError(
        "{cause} Give the option whose values are right:{listed}", cause=cause, listed=listed
    )
