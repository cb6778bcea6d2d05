"""Time and peak memory of a whole process."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    written: float
    cpu_seconds: float


def measure(arguments: list, output: Path, repeats: int = 1) -> Measure:
    """The fastest of some runs of Python with `arguments`. `output` is measured and removed."""
    runs = []
    for _ in range(repeats):
        start, peak, cpu_seconds = time.perf_counter(), 0, 0.0
        log = output.with_suffix(".log")
        with log.open("w") as file:
            process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=file, stderr=file)
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, process.memory_info().rss)
                    cpu_seconds = sum(process.cpu_times()[:2])
                time.sleep(0.01)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.stderr.write(log.read_text())
            raise subprocess.CalledProcessError(process.returncode, arguments)
        written = sum(path.stat().st_size for path in output.rglob("*"))
        shutil.rmtree(output, ignore_errors=True)
        runs.append(Measure(seconds, peak / 1e6, written / 1e6, cpu_seconds))
    return min(runs)._replace(megabytes=max(run.megabytes for run in runs))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
