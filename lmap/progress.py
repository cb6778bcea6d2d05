"""A progress bar on standard error, if that is a terminal and lmap's messages are on."""

import logging
import sys
from typing import Any

from lmap.errors import log


def progress_bar(steps: int, label: str) -> Any:
    from tqdm import tqdm

    shown = log.isEnabledFor(logging.INFO) and sys.stderr is not None and sys.stderr.isatty()
    layout = "{desc}: {percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    return tqdm(total=steps, desc=label, disable=not shown, bar_format=layout, leave=False)
