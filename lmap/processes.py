"""Sharing work that holds Python's lock, such as drawing, among processes."""

import multiprocessing
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from importlib import import_module
from typing import Generic, TypeVar

from lmap.garbage import keep_freed_memory, leave_garbage_at_exit, seldom_collecting
from lmap.progress import progress_bar

Result = TypeVar("Result")
_MOST_PROCESSES = 4  # Each needs some 200 MB.
# Starting a process and importing its libraries takes about a third of this.
_WORTHWHILE_SECONDS = 6.0
_IDLE_SECONDS = 10  # After which a process ends, if no more work has come.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_in_processes(
    tasks: Sequence[Callable[[], Result]], label: str, workers: int | None = None
) -> list[Result]:
    """The results of the tasks, in order. They must not warn, log or change their arguments.

    This process takes the first and works on. Others join it once that task has taken so long
    that the rest are worth their start. They come from loky, which needs no guard of `__main__`
    in the user's script, even on Windows.
    """
    work = _SharedWork(tasks)
    patience = 0 if multiprocessing.active_children() else _WORTHWHILE_SECONDS / max(len(tasks), 1)
    call = threading.Timer(patience, work.call_in, [_others(len(tasks), workers)])
    call.daemon = True
    results: dict[int, Result] = {}
    with progress_bar(len(tasks), label) as bar:
        try:
            work.do_one_here(once_taken=call.start)
            call.cancel()
            while len(results) < len(tasks):
                work.do_one_here()
                for index, result in work.finished():
                    results[index] = result
                    bar.update()
        except BaseException:
            call.cancel()
            work.abandon()
            raise
    return [results[index] for index in range(len(tasks))]


def start_processes(tasks: int, modules: set[str], workers: int | None = None) -> None:
    """Have processes import some modules now, for so many long tasks that are soon to come."""
    others = _others(tasks, workers)
    if pool := _pool_of(others):
        for _ in range(others):
            pool.submit(_import, modules)


def _others(tasks: int, workers: int | None) -> int:
    import loky

    return min(workers or loky.cpu_count(), _MOST_PROCESSES, tasks) - 1


def _pool_of(processes: int) -> Executor | None:
    """None if no process is wanted, or none can be started."""
    import loky

    try:
        if processes > 0:
            return loky.get_reusable_executor(processes, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
    except (OSError, NotImplementedError):
        pass
    return None


class _SharedWork(Generic[Result]):
    """Tasks that this process and others take in turn. A thread here serves each of the others."""

    def __init__(self, tasks: Sequence[Callable[[], Result]]) -> None:
        self._waiting: queue.SimpleQueue[tuple[int, Callable[[], Result]]] = queue.SimpleQueue()
        for numbered in enumerate(tasks):
            self._waiting.put(numbered)
        self._modules = {getattr(task, "func", task).__module__ for task in tasks}
        self._outcomes: queue.SimpleQueue[tuple[int, Result] | BaseException] = queue.SimpleQueue()
        self._pool: Executor | None = None
        self._lock = threading.Lock()

    def do_one_here(self, once_taken: Callable[[], None] = lambda: None) -> None:
        if numbered := self._take():
            once_taken()
            self._outcomes.put((numbered[0], _run(numbered[1])))

    def finished(self) -> Iterator[tuple[int, Result]]:
        """The results that have come in. It waits a little for one, and raises a task's error."""
        with suppress(queue.Empty):
            # On Windows, Ctrl-C cannot interrupt a wait without end.
            outcome = self._outcomes.get(timeout=0.2)
            while not isinstance(outcome, BaseException):
                yield outcome
                outcome = self._outcomes.get_nowait()
            raise outcome

    def call_in(self, others: int) -> None:
        with self._lock:
            if self._waiting.empty():
                return
            self._pool = _pool_of(others)
            for _ in range(others if self._pool else 0):
                threading.Thread(target=self._serve, args=[self._pool], daemon=True).start()

    def abandon(self) -> None:
        """Drop the tasks that wait, and end those that run elsewhere."""
        with self._lock:
            while self._take():
                pass
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)  # type: ignore[call-arg]

    def _take(self) -> tuple[int, Callable[[], Result]] | None:
        try:
            return self._waiting.get_nowait()
        except queue.Empty:
            return None

    def _serve(self, pool: Executor) -> None:
        try:
            # A process takes no task until it is ready, so that nothing waits for its start.
            pool.submit(_import, self._modules).result()
        except Exception:
            return
        try:
            while numbered := self._take():
                self._outcomes.put((numbered[0], pool.submit(_run, numbered[1]).result()))
        except BaseException as error:
            self._outcomes.put(error)


def _import(modules: set[str]) -> None:
    leave_garbage_at_exit()
    with seldom_collecting():
        for name in modules:
            import_module(name)


def _run(task: Callable[[], Result]) -> Result:
    keep_freed_memory()
    with seldom_collecting():
        return task()
