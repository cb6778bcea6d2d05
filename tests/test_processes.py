"""Tasks that are shared among processes."""

import os
import time
from functools import partial
from pathlib import Path

import pytest

from lmap import processes
from lmap.errors import LmapError
from lmap.model.window import Window


def until_another_has_worked(marker):
    """A task that holds this process back, so that the next one runs elsewhere."""

    def wait():
        deadline = time.monotonic() + 60
        while not marker.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return os.getpid()

    wait.__module__ = "os"
    return wait


def test_results_come_in_order_from_several_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_WORTHWHILE_SECONDS", 0.01)
    marker = tmp_path / "done"
    tasks = [until_another_has_worked(marker), os.getpid, partial(Path.touch, marker)]
    tasks += [partial(pow, 2, power) for power in range(5)]
    here, elsewhere, _, *powers = processes.run_in_processes(tasks, "Testing", 2)
    assert here == os.getpid() != elsewhere
    assert powers == [1, 2, 4, 8, 16]


def test_an_error_in_another_process_keeps_its_message(monkeypatch):
    monkeypatch.setattr(processes, "_WORTHWHILE_SECONDS", 0.01)
    work = processes._SharedWork([partial(Window.parse, "spring")])
    work.call_in(1)
    with pytest.raises(LmapError, match="'spring' is not a window"):
        any(list(work.finished()) for _ in range(300))
    work.abandon()


def test_quick_tasks_start_no_process():
    assert set(processes.run_in_processes([os.getpid] * 5, "Testing", 2)) == {os.getpid()}
