import os
from pathlib import Path

import pytest
import rioxarray
from distributed import Client, LocalCluster

import lmap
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
