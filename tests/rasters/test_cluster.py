import os
import sys
from pathlib import Path

import pytest
import rioxarray
from distributed import Client, LocalCluster

import lmap
from lmap.rasters.running.scheduling import open_runner
from tests.builders import cells_in, write_large_raster

pytestmark = pytest.mark.filterwarnings("ignore:.*are nodata because")


def die_after_one_part(marker):
    """Runs on a worker: it dies, as from kill -9, in the middle of writing its second part."""
    replace, finished = Path.replace, []

    def replace_or_die(source, target):
        if finished:
            Path(marker).touch()
            os._exit(9)
        finished.append(target)
        return replace(source, target)

    Path.replace = replace_or_die


def test_two_worker_processes_give_the_cells_of_threads(tmp_path, model, run_lmap):
    large = write_large_raster(tmp_path / "large.tif", height=5000, width=600)

    lmap.write_maps(large, model, tmp_path / "threads")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        lazy = rioxarray.open_rasterio(large, masked=True, chunks=700)
        lmap.write_maps(lazy, model, tmp_path / "current client")
        assert cells_in(tmp_path / "current client") == cells_in(tmp_path / "threads")

        victim = next(iter(client.nthreads()))
        client.run(die_after_one_part, str(tmp_path / "died"), workers=[victim])
        command = ["map", large, "--model", model, "-o", tmp_path / "killed"]
        assert run_lmap(*command, "--scheduler", cluster.scheduler_address).status == 0
    assert (tmp_path / "died").exists()
    assert cells_in(tmp_path / "killed") == cells_in(tmp_path / "threads")


def test_workers_with_another_lmap_or_none_are_refused(tmp_path, rain, model):
    def change_version():
        sys.modules["lmap"].__version__ = "0.9"

    def remove_lmap():
        sys.modules["lmap"] = None

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        with open_runner(None, None) as runner:
            assert runner.client is client
        client.run(change_version)
        with pytest.raises(lmap.LmapError, match=r"has lmap 0\.9"):
            lmap.write_maps(rain, model, tmp_path / "out", scheduler=cluster.scheduler_address)
        client.run(remove_lmap)
        with pytest.raises(lmap.LmapError, match="does not have lmap"):
            lmap.write_maps(rain, model, tmp_path / "out")
    assert not (tmp_path / "out").exists()
