"""Finding lmap, and running it or pip as a process that QGIS's settings do not reach."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsSettings

from .wording import DEFINITIONS

# A newer plugin has other options, so it must not use the lmap that an older one installed.
PYTHON_SETTING = "lmap/python-" + DEFINITIONS["version"]
# QGIS sets these for its own Python, GDAL, PROJ and Qt. In lmap they would load the wrong ones.
_SHIELDED = (
    *("PYTHON", "__PYVENV", "VIRTUAL_ENV", "PROJ_", "GDAL_", "GEOTIFF_", "OGR_", "HDF5_"),
    *("QT_", "QGIS_", "MPL", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_"),
)
_POLL_SECONDS = 0.1
_SECONDS_TO_STOP = 2  # After that a cancelled process is killed, which loses no earlier result.


class Home(NamedTuple):
    """A Python that has lmap, and the variables that it needs."""

    python: str
    variables: dict


def private_environment() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "lmap"


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def find_lmap() -> Home | None:
    """The lmap that wrote the plugin or, on another computer, the one that was set up here."""
    written_by = Home(**DEFINITIONS["home"])
    checkout = written_by.variables.get("PYTHONPATH")
    if Path(written_by.python).is_file() and (checkout is None or Path(checkout, "lmap").is_dir()):
        return written_by
    python = QgsSettings().value(PYTHON_SETTING, "")
    return Home(python, {}) if python and Path(python).is_file() else None


def run_process(
    home: Home,
    arguments: list[str],
    folder: str,
    feedback: QgsProcessingFeedback,
    take_line: Callable[[str], None],
    ask_to_stop: Callable[[], None] | None = None,
) -> int:
    """Run a Python in a folder, hand on each line that it prints, and return its exit status."""
    variables = {
        name: value for name, value in os.environ.items() if not name.upper().startswith(_SHIELDED)
    }
    process = subprocess.Popen(
        [home.python, *arguments],
        cwd=folder,
        env={**variables, **home.variables, "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        start_new_session=sys.platform != "win32",
    )
    lines: queue.Queue = queue.Queue()
    reader = threading.Thread(target=_read_lines, args=(process.stdout, lines), daemon=True)
    reader.start()
    while process.poll() is None and not feedback.isCanceled():
        _hand_on(lines, take_line)
        time.sleep(_POLL_SECONDS)
    if process.poll() is None:
        _stop(process, ask_to_stop)
    reader.join(_SECONDS_TO_STOP)
    _hand_on(lines, take_line)
    return process.wait()


def _read_lines(stream: IO[str], lines: queue.Queue) -> None:
    with stream:
        for line in stream:
            lines.put(line.rstrip("\n"))


def _hand_on(lines: queue.Queue, take_line: Callable[[str], None]) -> None:
    while not lines.empty():
        take_line(lines.get())


def _stop(process: subprocess.Popen, ask_to_stop: Callable[[], None] | None) -> None:
    if ask_to_stop is not None:
        ask_to_stop()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        while process.poll() is None and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
    if process.poll() is not None:
        return
    # The processes that it has started must end too.
    if sys.platform == "win32":
        command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
        subprocess.run(command, capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
    else:
        os.killpg(process.pid, signal.SIGKILL)
