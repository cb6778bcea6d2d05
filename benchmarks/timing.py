"""Time and peak memory of a whole process, with those that it starts."""

import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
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
        start, peak, cpu_seconds = time.perf_counter(), 0, {}
        log = output.with_suffix(".log")
        with log.open("w") as file:
            process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=file, stderr=file)
            family, polls = [process], 0
            while process.poll() is None:
                with suppress(psutil.Error):
                    if polls % 50 == 0:  # Finding children is slow.
                        family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                    cpu_seconds |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
                polls += 1
                time.sleep(0.01)
        seconds = time.perf_counter() - start
        if process.returncode:
            sys.stderr.write(log.read_text())
            raise subprocess.CalledProcessError(process.returncode, arguments)
        written = sum(path.stat().st_size for path in output.rglob("*"))
        shutil.rmtree(output, ignore_errors=True)
        runs.append(Measure(seconds, peak / 1e6, written / 1e6, sum(cpu_seconds.values())))
    return fastest(runs)


def fastest(runs: Sequence[Measure]) -> Measure:
    return min(runs)._replace(megabytes=max(run.megabytes for run in runs))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
