"""Sharing work that holds Python's lock, such as drawing, among processes."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from lmap.progress import progress_bar

Result = TypeVar("Result")
_MOST_PROCESSES = 4  # Each needs some 200 MB.
# Starting a process and importing its libraries takes about a third of this.
_WORTHWHILE_SECONDS = 6


def run_in_processes(
    tasks: Sequence[Callable[[], Result]], label: str, workers: int | None = None
) -> list[Result]:
    """The results of the tasks, in order. They must not warn, log or change their arguments.

    The first runs here, and shows whether the rest are worth the start of other processes. Those
    come from joblib, which needs no guard of `__main__` in the user's script, even on Windows.
    """
    import joblib

    processes = min(workers or joblib.cpu_count(), _MOST_PROCESSES, len(tasks) - 1)
    results: list[Result] = []
    with progress_bar(len(tasks), label) as bar:
        while len(results) < len(tasks):
            started = time.thread_time()
            results.append(tasks[len(results)]())
            bar.update()
            rest = tasks[len(results) :]
            if processes > 1 and (time.thread_time() - started) * len(rest) > _WORTHWHILE_SECONDS:
                with joblib.parallel_config("loky", inner_max_num_threads=1):
                    pool = joblib.Parallel(
                        processes, return_as="generator", batch_size=1, max_nbytes=None
                    )
                    for result in pool(joblib.delayed(task)() for task in rest):
                        results.append(result)
                        bar.update()
    return results
