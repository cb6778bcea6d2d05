"""A progress bar on standard error, if that is a terminal and lmap's messages are on."""

import logging
import sys
from collections.abc import Callable
from typing import Self

from lmap.errors import log

# Each is told the label of the work and the share of it that is done, for another program's bar.
listeners: list[Callable[[str, float], None]] = []
_LAYOUT = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"


class ProgressBar:
    def __init__(self, steps: int, label: str) -> None:
        from tqdm import tqdm

        shown = log.isEnabledFor(logging.INFO) and sys.stderr is not None and sys.stderr.isatty()
        self._bar = tqdm(
            total=steps, desc=label, disable=not shown, bar_format=_LAYOUT, leave=False
        )
        self._steps, self._label, self._done = steps, label, 0

    def update(self, steps: int = 1) -> None:
        self._bar.update(steps)
        self._done += steps
        for listener in listeners:
            listener(self._label, min(self._done / max(self._steps, 1), 1))

    def __enter__(self) -> Self:
        self.update(0)
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()


def progress_bar(steps: int, label: str) -> ProgressBar:
    return ProgressBar(steps, label)
