"""Running independent tasks on threads or on a dask cluster, with progress and a prompt stop."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from lmap.errors import LmapError, log, require_range
from lmap.progress import progress_bar
from lmap.version import __version__

if TYPE_CHECKING:
    from dask.delayed import Delayed
    from distributed import Client

Result = TypeVar("Result")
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
    """What runs tasks: the cluster of `client`, or else `workers` threads."""

    workers: int
    client: Client | None = None

    def run(self, tasks: Sequence[Delayed], label: str) -> list[Any]:
        """The results of dask delayed tasks, in order."""
        with progress_bar(len(tasks), label) as bar:
            if self.client is None:
                return self._on_threads(tasks, bar.update)
            # Workers may have joined since the runner was opened.
            _require_same_version(self.client)
            return self._on_cluster(self.client, tasks, bar.update)

    def call(self, functions: Sequence[Callable[[], Result]], label: str) -> list[Result]:
        """The results of functions without arguments, in order."""
        from dask.delayed import delayed

        return self.run([delayed(each, name="lmap-call")() for each in functions], label)

    def require_shared(self, paths: Sequence[Path]) -> None:
        if self.client is None:
            return
        for worker, missing in self.client.run(_missing, [p.absolute() for p in paths]).items():
            if missing:
                raise LmapError(
                    "{path}: the worker {worker} cannot see this. Put the input "
                    "and the output on a "
                    "file system that every machine mounts at the same path.",
                    path=missing[0],
                    worker=worker,
                )

    def _on_threads(self, tasks: Sequence[Delayed], advance: Callable[[], object]) -> list[Any]:
        import dask
        from dask.threaded import get
        from threadpoolctl import threadpool_limits

        keys = {task.key for task in tasks}
        cancelled = threading.Event()

        def start_thread() -> None:
            _thread.cancelled = cancelled

        def after_task(key: object, *_: object) -> None:
            if key in keys:
                advance()

        pool = ThreadPoolExecutor(self.workers, thread_name_prefix="lmap", initializer=start_thread)
        try:
            # dask's hooks are start, start_state, pretask, posttask and finish.
            callbacks = [(None, None, None, after_task, None)]
            # Idle threads of linear algebra spin, and take the cores from ours.
            with threadpool_limits(1):
                return list(dask.compute(*tasks, scheduler=get, pool=pool, callbacks=callbacks))
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)

    def _on_cluster(
        self, client: Client, tasks: Sequence[Delayed], advance: Callable[[], object]
    ) -> list[Any]:
        from distributed import KilledWorker, as_completed

        futures = client.compute(list(tasks))
        results = {}
        try:
            for future in as_completed(futures, loop=client.loop):
                results[future.key] = future.result()
                advance()
        except (KilledWorker, CancelledError) as error:
            raise LmapError(
                "The cluster lost the work ({error}). Check the workers' logs and memory, then "
                "run the same command with --resume.",
                error=str(error)[:200],
            ) from None
        finally:
            if client.status == "running":
                client.cancel(futures)
        return [results[future.key] for future in futures]


def _require_same_version(client: Client) -> None:
    """Refuse workers that would compute with other code, or could not compute at all."""

    # A nested function is sent whole, so a worker can run it without lmap.
    def installed_version() -> str | None:
        try:
            import lmap
        except ImportError:
            return None
        return getattr(lmap, "__version__", None)

    for worker, version in client.run(installed_version).items():
        if version is None:
            raise LmapError(
                "The worker {worker} does not have lmap. Install lmap {version} on every worker, "
                "and start them again.",
                worker=worker,
                version=__version__,
            )
        if version != __version__:
            raise LmapError(
                "The worker {worker} has lmap {other}, and this machine has {version}. Install "
                "the same version on every worker, and start them again.",
                worker=worker,
                other=version,
                version=__version__,
            )


def _missing(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not path.exists()]


@contextmanager
def open_runner(workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    """The cluster at `scheduler`; else `workers` threads; else the current client, if any."""
    count = worker_count(workers)
    if scheduler is None:
        current = _current_client() if workers is None else None
        if current is not None:
            _require_same_version(current)
        yield Runner(count, current)
        return
    if workers is not None:
        raise LmapError("--workers counts threads on this machine. Leave it out with --scheduler.")
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LmapError(
            "--scheduler: no dask scheduler answers at {scheduler} ({error}). Start one with "
            "'dask scheduler' and give the address that it prints.",
            scheduler=scheduler,
            error=str(error),
        ) from None
    with client:
        if not client.nthreads():
            log.info("Waiting for a worker; start one with: dask worker %s", scheduler)
            client.wait_for_workers(1)
        _require_same_version(client)
        yield Runner(count, client)


def _current_client() -> Client | None:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None
