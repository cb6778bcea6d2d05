"""The model of a series, whose grids lie in the work folder of the run that makes it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from lmap.errors import LmapError, log, readable
from lmap.files.disk import remove_folder
from lmap.files.inputs import note_inputs
from lmap.mapping.series_analysis.analysed_series import SeriesAnalysis, analyse_series
from lmap.mapping.series_analysis.series_request import SeriesRequest
from lmap.mapping.series_analysis.work_folder import TILE_SHAPE, TiledArray, WorkFolder
from lmap.model.grid_file import ALONE, CRS_TAG, GridFile
from lmap.model.gridded import GriddedWindow
from lmap.model.model import Model, WindowModel, Zone
from lmap.model.window import Window
from lmap.options import Options
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.parts import appearing_whole
from lmap.rasters.running.scheduling import open_runner, stop_if_cancelled
from lmap.rasters.running.staging import SERIES_WORK, open_store
from lmap.rasters.series.cube import Series
from lmap.rasters.writing.codec import TileCodec
from lmap.rasters.writing.geotiff import MOST_CLASSIC_BYTES
from lmap.rasters.writing.tiff_tiles import fill_tiff
from lmap.version import __version__


def model_of_series(
    series: Series,
    windows: Sequence[Window],
    options: Options,
    unfinished: Path,
    *,
    every_month: bool = False,
    validate: bool = True,
) -> tuple[Model, SeriesAnalysis]:
    """Analyse a series that has a coordinate system.

    Both results last as long as `unfinished`, which is that of a `ResultFolder`.
    A window that is rainless everywhere is left out; if all are, the model has no windows.
    """
    request = SeriesRequest.of(series, windows, options)
    with _work_folder(request, options, unfinished, every_month=every_month) as work:
        analysis = analyse_series(request, work, every_month=every_month, validate=validate)
        paths = [work.path / f"{window.name}.tif" for window in analysis.windows]
        tasks = [
            partial(_write_grids, path, analysis.grids, index, analysis.bands)
            for index, path in enumerate(paths)
        ]
        work.run(tasks, "Writing the model")
    models: dict[Window, WindowModel] = {
        window: GriddedWindow(window, request.distribution, grids=GridFile.open(path))
        for window, path in zip(analysis.windows, paths, strict=True)
    }
    source = readable(Path(request.name).name)
    first, last = options.selection.years or (request.years[0], request.years[-1])
    name = readable(options.writing.name or source)
    return Model(name, f"{source}, {first}-{last}", (Zone("", models),)), analysis


def with_distributions(model: Model, distributions: Mapping[Window, str]) -> Model:
    """The model of a series, with other distributions for some of its windows."""
    windows = {
        window: replace(each, distribution=distributions.get(window, each.distribution))
        for window, each in model.zones[0].windows.items()
    }
    return replace(model, zones=(Zone("", windows),))


@contextmanager
def _work_folder(
    request: SeriesRequest, options: Options, unfinished: Path, *, every_month: bool
) -> Iterator[WorkFolder]:
    """Its files outlast a failure of the machine, for --resume, but not one of the input."""
    execution = options.execution
    rasters = [request.series.template, *([request.map] if request.map else [])]
    files = [file for raster in rasters for file in raster.source.files]
    note_inputs(files)
    identity: dict[str, object] = {
        "version": __version__,
        "inputs": [_describe(raster) for raster in rasters],
        "dates": [request.series.months.tolist(), request.series.months_a_step],
        "options": repr(
            [request.windows, request.year, request.pool, request.min_years, every_month]
        ),
    }
    # A series in memory cannot be told from another without reading it, so it is read again.
    resume = execution.resume and all(raster.source.files for raster in rasters)
    store = open_store(unfinished / SERIES_WORK, identity, resume=resume)
    try:
        with open_runner(execution.workers, execution.scheduler) as runner:
            runner.require_shared([store, *files[:1]])
            yield WorkFolder(store, runner)
    except (OSError, KeyboardInterrupt):
        log.info("Finished work is kept: run the same command with --resume to go on.")
        raise
    except LmapError:
        if execution.scheduler is None:
            remove_folder(unfinished)
        raise


def _describe(raster: Raster) -> list[object]:
    """Sizes and times stand for the content of the files, which is to be read only once."""
    files = [
        each
        for file in raster.source.files
        for each in (file.rglob("*") if file.is_dir() else [file])
    ]
    states = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(files)]
    mask = raster.clean.mask and raster.clean.mask.geometry.wkb_hex
    return [states, raster.source.selection, raster.clean.factor, raster.grid.bounds, mask]


def _write_grids(path: Path, grids: TiledArray, index: int, bands: Sequence[str]) -> None:
    """One window's bands as a GeoTIFF."""
    grid = grids.grid
    assert grid.crs is not None
    # The side of a TIFF's tile is a multiple of 16.
    sides = np.minimum(TILE_SHAPE, -(np.array([grid.height, grid.width]) // -16) * 16)
    height, width = sides.tolist()
    with rasterio.Env(**ALONE), MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=grid.height,
            width=grid.width,
            count=len(bands),
            dtype="float32",
            nodata=np.nan,
            crs=grid.crs,
            transform=grid.transform,
            tiled=True,
            blockysize=height,
            blockxsize=width,
            interleave="band",
            compress="deflate",
            predictor=3,
            sparse_ok=True,
            endianness="little",
            bigtiff="yes" if 4 * len(bands) * grid.cells > MOST_CLASSIC_BYTES else "no",
        ) as dataset:
            dataset.descriptions = tuple(bands)
            dataset.update_tags(**{CRS_TAG: grid.crs.to_wkt()})
        empty = bytes(memory.read())
    codec = TileCodec((height, width), "deflate", "predictor")
    patches = list(grid.whole.split(height, width))

    def tiles() -> Iterator[bytes]:
        for band, tile in product(range(len(bands)), patches):
            stop_if_cancelled()
            yield codec.encode(grids.read(tile, index, band), np.nan)

    with appearing_whole(path, path.parent) as partial_path:
        fill_tiff(empty, tiles(), len(bands) * len(patches), partial_path)
