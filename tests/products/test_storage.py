"""Chunks, folders and archives."""

import gc
import gzip
import tarfile
import tempfile
import zipfile
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from lmap import LmapError
from lmap.files.inputs import watch_inputs
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.series import band_stack, unpacking
from lmap.rasters.series.series_reader import is_series
from tests.builders import write_raster
from tests.products.forms import CUBE, MONTHS, RAIN, opened, rain_of, saved, write_tiffs

NAMES = MONTHS[:12].strftime("chirps-v2.0.%Y.%m.tif")


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


@pytest.mark.parametrize("seed", range(8))
def test_blocks_cover_the_series_once_and_need_each_chunk_once(tmp_path, seed):
    random = np.random.default_rng(seed)
    rain = random.integers(0, 300, (30, 70, 90)).astype("f4")
    rain[random.random(rain.shape) < 0.01] = np.nan
    axes = {"time": MONTHS[:30], "lat": 70.5 - np.arange(70), "lon": 0.5 + np.arange(90)}
    chunks = dict(
        zip(axes, [(1, 70, 90), (30, 16, 20), (7, 33, 41), (30, 2, 3)][seed % 4], strict=True)
    )
    flips = {axis: slice(None, None, random.choice([1, -1])) for axis in axes}
    stored = (
        xr.DataArray(rain, axes, name="pr").isel(flips).transpose(*random.permutation(list(axes)))
    )
    encoding = {"zlib": True, "shuffle": seed < 4, "chunksizes": [chunks[d] for d in stored.dims]}
    if seed % 2:
        encoding |= {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}
    encoding["chunksizes"] = tuple(encoding["chunksizes"])
    series = opened(
        saved(stored, tmp_path / "a.nc", encoding={"pr": encoding}), bounds=[5, 4, 80, 68]
    )
    inside = np.s_[:, 3:67, 5:80]
    along = [(np.arange(n) // chunks[d])[flips[d]] for d, n in zip(axes, rain.shape, strict=True)]
    chunk_of = np.ravel_multi_index(np.ix_(*along), rain.shape)[inside]
    found, reads = np.zeros_like(rain[inside]), Counter()
    for patch, steps in series.blocks(60_000):
        block = series.read(patch, steps)
        assert block.nbytes <= 60_000
        found[(steps, *patch.slices)] += block
        reads.update(np.unique(chunk_of[(steps, *patch.slices)]).tolist())
    assert_array_equal(found, rain[inside])
    assert set(reads.values()) == {1}


def test_a_chunk_that_was_never_written_is_nodata(tmp_path):
    import h5netcdf

    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"time": 12, "lat": 80, "lon": 80}
        for name, size in (("time", 12), ("lat", 80), ("lon", 80)):
            file.create_variable(name, (name,), data=np.arange(size))
        file["time"].attrs["units"] = "months since 1981-01-01"
        options = {"chunks": (1, 80, 80), "compression": "gzip", "fillvalue": np.float32(-9)}
        rain = file.create_variable("pr", ("time", "lat", "lon"), "f4", **options)
        rain[1:] = 100
    assert_array_equal(rain_of(tmp_path / "a.nc")[:2, 0, 0], [np.nan, 100])


def test_each_geotiff_is_opened_once_to_be_read(tmp_path, monkeypatch):
    series, paths = opened(write_tiffs(tmp_path, NAMES, RAIN[:12])), []
    real = band_stack.open_dataset
    monkeypatch.setattr(band_stack, "open_dataset", lambda path: paths.append(path) or real(path))
    for patch, steps in series.blocks(400):
        series.read(patch, steps)
    assert sorted(path.name for path in paths) == list(NAMES)


def test_a_file_on_other_cells_is_named(tmp_path):
    write_tiffs(tmp_path, NAMES, RAIN[:12])
    write_raster(tmp_path / NAMES[7], RAIN[7])
    with pytest.raises(LmapError, match=r"1981.08.tif: differs from .*1981.01.tif"):
        rain_of(tmp_path)


def test_a_folder_for_each_year_and_undated_files_in_the_order_of_their_numbers(tmp_path):
    write_tiffs(tmp_path / "a", MONTHS[:24].strftime("%Y/rain_%m.tif"), RAIN[:24])
    assert_array_equal(rain_of(tmp_path / "a"), RAIN[:24])
    write_tiffs(tmp_path / "b", [f"layer{n}.tif" for n in range(1, 25)], RAIN[:24])
    assert_array_equal(rain_of(tmp_path / "b", start="1981-01"), RAIN[:24])


def test_files_of_other_variables_are_passed_over(tmp_path):
    saved(CUBE.rename("ppt"), tmp_path / "b.nc")
    saved(CUBE.rename("pet") * 2, tmp_path / "a.nc")
    (tmp_path / "README.txt").write_text("Downloaded today.")
    assert is_series([tmp_path], ReadingOptions())
    assert_array_equal(rain_of(tmp_path), RAIN)
    assert_allclose(rain_of(tmp_path, variable="pet"), 2 * RAIN)


@pytest.mark.parametrize("kind", ["gz", "zip", "tar.gz"])
def test_archives_are_noted_and_leave_nothing_behind(tmp_path, temporary, kind):
    folder = write_tiffs(tmp_path / "rain", NAMES, RAIN[:12])
    for path in list(folder.iterdir()):
        path.with_suffix(".tif.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    files = sorted(folder.iterdir())
    source = folder if kind == "gz" else tmp_path / f"rain.{kind}"
    if kind == "zip":
        with zipfile.ZipFile(source, "w") as archive:
            for path in files:
                archive.write(path, f"year/{path.name}")
    elif kind == "tar.gz":
        with tarfile.open(source, "w:gz") as archive:
            archive.add(folder, "../year")
    assert is_series([source], ReadingOptions())
    with watch_inputs() as inputs:
        series = opened(source)
    assert (
        set(inputs) == set(series.template.source.files) == set(files if kind == "gz" else [source])
    )
    assert_array_equal(series.read(series.template.grid.whole), RAIN[:12])
    assert len(list(temporary.iterdir())) == 1
    del series
    gc.collect()
    assert not list(temporary.iterdir())


def test_archives_past_the_limits_or_cut_short_are_refused(tmp_path, temporary, monkeypatch):
    content = saved(CUBE, tmp_path / "plain.nc").read_bytes()
    path = tmp_path / "a.nc.gz"
    path.write_bytes(gzip.compress(content)[:-500])
    with pytest.raises(LmapError, match="cannot be unpacked"):
        opened(path)
    (tmp_path / "b.nc.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(content))))
    with pytest.raises(LmapError, match="within another"):
        opened(tmp_path / "b.nc.gz")
    path.write_bytes(gzip.compress(content))
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10_000)
    with pytest.raises(LmapError, match="limit"):
        opened(path)
    gc.collect()
    assert not list(temporary.iterdir())
