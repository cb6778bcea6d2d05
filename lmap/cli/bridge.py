"""Runs a command for the QGIS plugin: `python -m lmap.cli.bridge REQUEST`.

Installed plugins call this in every later release, so its name and its messages must not change.
REQUEST is a JSON file that lists the arguments; Windows limits the length of a command line.
Removing that file cancels the run. Each line of output is a JSON object with one key: `info`,
`warning`, `error`, `progress` (a label and a percent), or `output` (what the command prints).
"""

import _thread
import io
import json
import logging
import signal
import sys
import threading
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from lmap import progress
from lmap.cli import main
from lmap.errors import log

_WATCH_SECONDS = 0.1


def send(**message: object) -> None:
    assert sys.__stdout__ is not None
    sys.__stdout__.write(json.dumps(message) + "\n")
    sys.__stdout__.flush()


def _forward(record: logging.LogRecord) -> bool:
    """A filter that sends each message on, in place of letting it be printed."""
    send(**{"warning" if record.levelno >= logging.WARNING else "info": record.getMessage()})
    return False


def _cancel_when_removed(request: Path) -> None:
    while request.exists():
        time.sleep(_WATCH_SECONDS)
    _thread.interrupt_main()


def run_request(request: Path) -> int:
    arguments = json.loads(request.read_text(encoding="utf-8"))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # The parent may have ignored it.
    threading.Thread(target=_cancel_when_removed, args=[request], daemon=True).start()
    log.addFilter(_forward)
    progress.listeners.append(lambda label, share: send(progress=[label, 100 * share]))
    printed, complaints = io.StringIO(), io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(complaints):
            status = main(arguments)
    except SystemExit:  # The parser has printed its usage, and then its error.
        send(error=complaints.getvalue().strip().rpartition("\n")[2])
        return 2
    if status:
        send(error=complaints.getvalue().strip())
    else:
        send(output=printed.getvalue())
    return status


if __name__ == "__main__":
    sys.exit(run_request(Path(sys.argv[1])))
