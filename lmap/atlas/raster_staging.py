"""From a plan to its rasters and the `Contents` of an atlas or a bulletin."""

import os
import re
from pathlib import Path

import geopandas as gpd
import shapely

from lmap.atlas.areas import read_areas
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.extent import Extent
from lmap.atlas.planning import Plan
from lmap.errors import LmapWarning, Message, name_some, readable, require_choice
from lmap.files.features import read_polygons
from lmap.files.folder import ResultFolder
from lmap.files.wildcards import POLYGON_ENDINGS, expand_datasets
from lmap.geography.countries import read_borders
from lmap.mapping.request import Output
from lmap.mapping.run import Run, raster_format
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.geometry.outline import project
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.quantities import ELEVATION
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import Job

_MOST_NAMED_FILES = 3
_FILE_ENDING = re.compile(r"(?<=.)(\.[A-Za-z]\w{1,3})+$")
_FORMATS = ("geotiff", "cog", "idrisi")


def require_format_for_qgis(options: Options) -> None:
    require_choice(options.writing.format, _FORMATS, Message("--format: for a QGIS project,"))


def stage_rasters(
    plan: Plan, options: Options, folder: ResultFolder, warnings: list[LmapWarning]
) -> Contents:
    """Write the plan's rasters among the staged files, and gather what describes them."""
    job, writing = plan.job, options.writing
    sources = expand_datasets(as_list(writing.areas), POLYGON_ENDINGS)
    areas = read_areas(sources, writing.area_name, job.grid) if sources else None
    extent = _extent(plan, options)
    borders = None if writing.borders is None else read_borders(writing.borders)
    meanings = _meanings_of_layers(job)
    run = Run(
        job,
        options,
        model=plan.model,
        settings={
            "clamp": options.layers.clamp,
            "interval": options.layers.interval,
            "pool": options.analysis.pool,
            "min_years": options.selection.min_years,
        },
        flag_groups=list(dict.fromkeys(window.name for window, _ in meanings.values() if window)),
    )
    layers = []
    for finished in run.stage(folder).layers:
        window, output = meanings[finished.layer.name]
        path = folder.staging / raster_format(options).file_names(finished.layer)[0]
        layers.append(
            AtlasLayer(
                layer=finished.layer, style=finished.style, path=path, window=window, output=output
            )
        )
    return Contents(
        name=readable(writing.name or _name(plan, options)),
        say=options.say,
        grid=job.grid,
        model=plan.model,
        layers=layers,
        sources=[readable(each) for each in _sources(plan, options)],
        interval=plan.interval,
        warnings=warnings,
        fit=plan.fit,
        screening=plan.screening,
        grid_errors=plan.grid_errors,
        reporting=plan.reporting,
        areas=areas,
        boundaries=_boundaries(areas, extent, options, job.grid),
        extent=extent,
        own_borders=borders,
        elevation=_elevation(options),
        workers=options.execution.workers,
    )


def _name(plan: Plan, options: Options) -> str:
    """That of the model. One that is fitted here has the name of a file, whose ending goes."""
    name = plan.model.name
    return name if options.inputs.model is not None else _FILE_ENDING.sub("", name)


def _meanings_of_layers(job: Job) -> dict[str, tuple[Window | None, Output | None]]:
    """The window and the output of each layer. A kernel's further layers follow its outputs."""
    meanings = {}
    for kernel in job.kernels:
        window, outputs = getattr(kernel, "window", None), getattr(kernel, "outputs", ())
        for number, layer in enumerate(kernel.layers):
            meanings[layer.name] = window, outputs[number] if number < len(outputs) else None
    return meanings


def _extent(plan: Plan, options: Options) -> Extent:
    """The plan's extent, or else the user's mask."""
    mask = options.selection.mask
    if plan.extent.area is not None or mask is None:
        return plan.extent
    return Extent(read_polygons(mask, Message("the mask"), plan.job.grid.crs))


def _elevation(options: Options) -> Raster | None:
    source = options.inputs.elevation
    return None if source is None else open_raster(source, ELEVATION, crs=options.reading.crs)


def _boundaries(
    areas: gpd.GeoDataFrame | None, extent: Extent, options: Options, grid: Grid
) -> list[shapely.Geometry]:
    """The outlines that the maps show: of the areas, or else of the mask."""
    if areas is not None:
        return list(areas.geometry)
    # A country's mask includes its coastal sea, and the geography has its borders.
    if options.selection.mask is None or options.selection.country is not None:
        return []
    assert extent.area is not None
    return list(project(extent.area.geometry, grid))


def _sources(plan: Plan, options: Options) -> list[str]:
    """What the plates credit."""
    if options.writing.credit:
        return [options.writing.credit]
    inputs = options.inputs
    named = (inputs.records, inputs.map, inputs.elevation, options.writing.areas)
    listed = (
        [Path(each).name for each in as_list(value) if isinstance(each, str | os.PathLike)]
        for value in named
    )
    files = [name_some(names, _MOST_NAMED_FILES) for names in listed if names]
    if plan.series and len(as_list(inputs.records)) > 1:
        files = files[1:]  # The model names the first of them.
    elif inputs.model is None and files:
        return files
    return [*files, plan.model.source or plan.model.name]
