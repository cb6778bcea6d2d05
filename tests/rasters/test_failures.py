"""Whatever goes wrong, no final file is partial and earlier results survive."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import lmap
from lmap import LmapError
from lmap.files.folder import ResultFolder
from tests.builders import RAIN, cells_in, snapshot, write_large_raster, write_model, write_raster

pytestmark = pytest.mark.filterwarnings("ignore:.*are nodata because")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

SIGNAL_AT_CALL = """
import os, pathlib, signal, sys, time
from lmap.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
ending, calls, number = sys.argv[1], [int(sys.argv[2])], int(sys.argv[3])
replace = pathlib.Path.replace
def replace_and_signal(source, target):
    replace(source, target)
    calls[0] -= str(target).endswith(ending)
    if calls[0] == 0:
        calls[0] = -1
        os.kill(os.getpid(), number)
        time.sleep(0.2)
pathlib.Path.replace = replace_and_signal
sys.exit(main(sys.argv[4:]))
"""
LIMIT_FILE_SIZE = """
import resource, sys
from lmap.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
sys.exit(main(sys.argv[2:]))
"""


def run_script(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture
def job(tmp_path, rain, model):
    """A folder with earlier results, and the command that would replace them."""
    large, folder = write_large_raster(tmp_path / "large.tif"), tmp_path / "out"
    lmap.write_maps(rain, model, folder)
    command = ["map", large, "--model", model, "-o", folder, "--overwrite", "--workers", 1]
    return SimpleNamespace(large=large, folder=folder, command=command, earlier=snapshot(folder))


@posix
@pytest.mark.parametrize(
    ("ending", "calls", "name"),
    [(".part", 2, "SIGKILL"), (".tif", 3, "SIGKILL"), (".part", 1, "SIGINT")],
)
def test_resume_after_a_signal(job, tmp_path, model, run_lmap, ending, calls, name):
    stopped = run_script(SIGNAL_AT_CALL, ending, calls, int(getattr(signal, name)), *job.command)
    assert stopped.returncode == {"SIGKILL": -9, "SIGINT": 130}[name]
    assert "Traceback" not in stopped.stderr
    assert snapshot(job.folder) == job.earlier
    other = run_lmap(*job.command, "--resume", "--clamp")
    assert other.status == 2
    assert "differs in its options" in other.err
    assert "Resuming" in run_lmap(*job.command, "--resume").err
    lmap.write_maps(job.large, model, tmp_path / "unbroken")
    assert cells_in(job.folder) == cells_in(tmp_path / "unbroken")
    assert not list(job.folder.glob(".*"))
    assert "complete already" in run_lmap(*job.command, "--resume").err


@posix
def test_resume_redoes_a_damaged_part(job, tmp_path, model, run_lmap):
    run_script(SIGNAL_AT_CALL, ".part", 2, 9, *job.command)
    part = next(job.folder.rglob("*.part"))
    part.write_bytes(b"bad" + part.read_bytes()[3:])
    assert "Resuming: 1 of 3" in run_lmap(*job.command, "--resume").err
    lmap.write_maps(job.large, model, tmp_path / "unbroken")
    assert cells_in(job.folder) == cells_in(tmp_path / "unbroken")


@posix
def test_a_kill_while_files_are_renamed_is_completed_by_resume(job, tmp_path, model, run_lmap):
    run_script(SIGNAL_AT_CALL, "out/jan12_l_skew.tif", 1, 9, *job.command)
    lmap.write_maps(job.large, model, tmp_path / "unbroken")
    unbroken = cells_in(tmp_path / "unbroken")
    assert 0 < len(cells_in(job.folder)) < len(unbroken)
    assert cells_in(job.folder).items() <= unbroken.items()
    assert run_lmap(*job.command, "--resume").status == 0
    assert cells_in(job.folder) == unbroken


@posix
@pytest.mark.parametrize("name", ["geotiff", "cog", "idrisi", "netcdf"])
def test_a_file_size_limit(job, tmp_path, model, run_lmap, name):
    options = ["--format", name, "--layers", "l_cv"]
    assert (
        run_lmap("map", job.large, "--model", model, "-o", tmp_path / "all", *options).status == 0
    )
    limit = max(map(len, snapshot(tmp_path / "all").values())) - 2000
    stopped = run_script(LIMIT_FILE_SIZE, limit, *job.command, *options)
    assert stopped.returncode == 2, stopped.stderr
    assert "could not write" in stopped.stderr
    assert snapshot(job.folder) == job.earlier
    assert "Resuming: 3 of 3" in run_lmap(*job.command, *options, "--resume").err


def test_too_little_disk_is_refused_before_starting(job, run_lmap, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    assert "1 MB are free" in run_lmap(*job.command).err
    assert snapshot(job.folder) == job.earlier


def test_a_file_that_cannot_be_moved_undoes_the_others(job, run_lmap, monkeypatch):
    replace = Path.replace

    def refuse_one(source, target):
        if source == job.folder / "jan12_quality.tif":
            raise PermissionError(13, "In use by another program")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse_one)
    assert "close programs" in run_lmap(*job.command).err
    assert snapshot(job.folder) == job.earlier


def test_runs_do_not_mix(tmp_path, rain, model):
    folder = tmp_path / "out"
    lmap.write_maps(rain, model, folder, percent=50)
    with pytest.raises(LmapError, match="--overwrite"):
        lmap.write_maps(rain, model, folder, percent=60, layers="probability")
    with (
        ResultFolder(folder, "fit.json", command="fit", overwrite=True),
        pytest.raises(LmapError, match="another"),
    ):
        lmap.write_maps(rain, model, folder, overwrite=True)
    for name in ("jan12_l_cv.tif.aux.xml", "jan12_l_cv.tif.ovr", "notes.txt"):
        (folder / name).write_text("stale")
    lmap.write_maps(rain, model, folder, percent=60, overwrite=True)
    assert (folder / "jan12_probability_50.tif").exists(), "same input and model: it still holds"
    assert not list(folder.glob("*.tif.*"))
    other = write_raster(tmp_path / "other.tif", RAIN + 1)
    lmap.write_maps(other, write_model(tmp_path / "m.toml"), folder, layers="l_cv", overwrite=True)
    assert set(snapshot(folder)) == {
        "jan12_l_cv.tif",
        "jan12_l_cv.qml",
        "run.json",
        "fit.json",
        "notes.txt",
    }
