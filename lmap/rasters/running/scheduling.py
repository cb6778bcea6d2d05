"""Running independent tasks on threads or on a dask cluster, with progress and a prompt stop."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lmap.errors import LmapError, log, require_range
from lmap.progress import progress_bar

MAX_WORKERS = 1024
_thread = threading.local()


def stop_if_cancelled() -> None:
    """Long tasks call this often, so that Ctrl-C or a failure elsewhere ends them."""
    if hasattr(_thread, "cancelled") and _thread.cancelled.is_set():
        raise CancelledError


def worker_count(workers: int | None) -> int:
    from dask.system import CPU_COUNT

    if workers is not None:
        require_range(workers, 1, MAX_WORKERS, "--workers")
    return workers or CPU_COUNT


@dataclass(frozen=True)
class Runner:
    """Uses `client` if there is one, and otherwise `workers` threads."""

    workers: int
    client: Any = None

    def run(self, tasks: Sequence[Any], label: str) -> list[Any]:
        """The results of dask delayed tasks, in order."""
        with progress_bar(len(tasks), label) as bar:
            run = self._on_threads if self.client is None else self._on_cluster
            return run(tasks, bar.update)

    def require_shared(self, paths: Sequence[Path]) -> None:
        if self.client is None:
            return
        for worker, missing in self.client.run(_missing, [p.absolute() for p in paths]).items():
            if missing:
                raise LmapError(
                    f"{missing[0]}: the worker {worker} cannot see this. Put the input and the "
                    "output on a file system that every machine mounts at the same path."
                )

    def _on_threads(self, tasks: Sequence[Any], advance: Callable[[], Any]) -> list[Any]:
        import dask

        keys = {task.key for task in tasks}
        cancelled = threading.Event()

        def after_task(key: Any, *_: Any) -> None:
            if key in keys:
                advance()

        pool = ThreadPoolExecutor(self.workers, "lmap", setattr, (_thread, "cancelled", cancelled))
        try:
            callbacks = [(None, None, None, after_task, None)]
            return list(dask.compute(*tasks, scheduler="threads", pool=pool, callbacks=callbacks))
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)

    def _on_cluster(self, tasks: Sequence[Any], advance: Callable[[], Any]) -> list[Any]:
        from distributed import KilledWorker, as_completed

        futures = self.client.compute(list(tasks))
        results = {}
        try:
            for future in as_completed(futures):
                results[future.key] = future.result()
                advance()
        except (KilledWorker, CancelledError) as error:
            raise LmapError(
                f"The cluster lost the work ({error!s:.200}). Check the workers' logs and memory, "
                "then run the same command with --resume."
            ) from None
        finally:
            if self.client.status == "running":
                self.client.cancel(futures)
        return [results[future.key] for future in futures]


def _missing(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not path.exists()]


@contextmanager
def open_runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """The cluster at `scheduler`; else `workers` threads; else the current client, if any."""
    count = worker_count(workers)
    if scheduler is None:
        yield Runner(count, _current_client() if workers is None else None)
        return
    if workers is not None:
        raise LmapError("--workers counts threads on this machine. Leave it out with --scheduler.")
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LmapError(
            f"--scheduler: no dask scheduler answers at {scheduler} ({error}). "
            "Start one with 'dask scheduler' and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            log.info("Waiting for a worker; start one with: dask worker %s", scheduler)
            client.wait_for_workers(1)
        yield Runner(count, client)


def _current_client() -> Any:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None
