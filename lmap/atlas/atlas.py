"""The whole run: a folder that an agency can publish as it is."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmap.atlas.areas import read_areas, summarise_areas, write_area_package
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.document import write_document
from lmap.atlas.findings import findings
from lmap.atlas.page import write_page
from lmap.atlas.planning import Plan, Planner
from lmap.atlas.preview import make_preview
from lmap.atlas.project import PACKAGE, write_project, write_vectors
from lmap.atlas.sections import Section, report_sections, window_table
from lmap.atlas.settings_file import write_settings
from lmap.errors import LmapWarning, collect_warnings, log, require_choice
from lmap.files import FilePath
from lmap.files.export import write_csv
from lmap.files.features import read_polygons
from lmap.files.folder import ResultFolder
from lmap.files.provenance import plain_arguments
from lmap.gauges.reading import Codes
from lmap.gauges.records import Records
from lmap.gauges.tables.header import Columns
from lmap.gauges.totals import DEFAULT_MIN_YEARS
from lmap.mapping.request import DEFAULT_PERCENT, Levels
from lmap.mapping.run import RECORD, Run
from lmap.model.model import Model
from lmap.model.model_writer import save_model
from lmap.rasters.geometry.outline import project
from lmap.rasters.writing.formats import choose_format
from lmap.reports import drawing, summary_figures
from lmap.reports.fit_report import stage_fit
from lmap.translations import Translator

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import xarray as xr

_FORMATS = ("geotiff", "cog", "idrisi")


def write_atlas(
    records: Records | xr.DataArray | None = None,
    *,
    output: FilePath,
    map: FilePath | xr.DataArray | None = None,
    elevation: FilePath | xr.DataArray | None = None,
    model: FilePath | Model | None = None,
    name: str | None = None,
    credit: str | None = None,
    language: str = "en",
    areas: FilePath | gpd.GeoDataFrame | Sequence[FilePath] | None = None,
    area_name: str | None = None,
    window: str | Sequence[str] | None = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (10, 50),
    interval: float = 90,
    clamp: bool = False,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    stations: FilePath | pd.DataFrame | None = None,
    columns: Columns = None,
    units: str | None = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
    crs: Any = None,
    map_units: str | None = None,
    band: int | None = None,
    variable: str | None = None,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    exclude: Sequence[str] = (),
    fill: bool = False,
    pool: int = 0,
    distribution: str | None = None,
    predictor: str = "exponential",
    grouping: str = "map",
    regions: FilePath | pd.DataFrame | None = None,
    zones: FilePath | gpd.GeoDataFrame | None = None,
    h_limits: Sequence[float] = (2, 3),
    simulations: int = 1000,
    correlation: float | None = None,
    seed: int = 0,
    format: str = "geotiff",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Do what `lmap atlas` does, and return what was written.

    Give gauge records with `map` or `elevation`; or `model` with `map`; or a gridded series alone.
    """
    options = dict(locals())
    say = Translator(language)
    require_choice(format, _FORMATS, "--format: for an atlas,")
    with (
        ResultFolder(output, RECORD, overwrite=overwrite, expected=["index.html"]) as folder,
        collect_warnings() as warnings,
    ):
        scratch = folder.staging / "gridded"
        plan = Planner(options, say, scratch).plan()
        contents = _stage_rasters(plan, options, folder, warnings)
        with drawing.house_style():
            _stage_analysis(contents, folder)
            _stage_products(contents, plan, folder)
        shutil.rmtree(scratch, ignore_errors=True)
        write_settings(options, folder.path, folder.stage("atlas.toml"))
        # No file of an earlier atlas belongs in this one.
        del folder.details["basis"]
        folder.details |= {
            "arguments": plain_arguments(options),
            "warnings": [str(each) for each in warnings],
        }
    return folder.published


def _stage_rasters(
    plan: Plan, options: dict[str, Any], folder: ResultFolder, warnings: list[LmapWarning]
) -> Contents:
    say, job, file_format = (
        Translator(options["language"]),
        plan.job,
        choose_format(options["format"]),
    )
    sources = _listed(options["areas"])
    areas = read_areas(sources, options["area_name"], job.grid) if sources else None
    kinds = {
        layer.name: (getattr(kernel, "window", None), output)
        for kernel in job.kernels
        for layer, output in zip_longest(kernel.layers, getattr(kernel, "outputs", ()))
    }
    groups = list({window.name: None for window, _ in kinds.values() if window})
    settings = {key: options[key] for key in ("clamp", "interval", "pool", "min_years")}
    how = (options[key] for key in ("workers", "scheduler", "resume"))
    written = Run(job, file_format, plan.model, settings, groups, say, *how).stage(folder)
    layers = [
        AtlasLayer(
            each.layer,
            each.style,
            folder.staging / file_format.file_names(each.layer)[0],
            *kinds[each.layer.name],
        )
        for each in written.layers
    ]
    boundaries = [] if areas is None else list(areas.geometry)
    if areas is None and options["mask"] is not None:
        boundaries = list(
            project(read_polygons(options["mask"], "the mask", job.grid.crs).geometry, job.grid)
        )
    return Contents(
        options["name"] or plan.model.name,
        say,
        job.grid,
        plan.model,
        layers,
        _sources(plan, options),
        plan.interval,
        warnings,
        plan.fit,
        plan.screening,
        plan.grid_errors,
        plan.pooled,
        areas,
        boundaries,
    )


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _sources(plan: Plan, options: dict[str, Any]) -> list[str]:
    if options["credit"]:
        return [options["credit"]]
    inputs = [
        each for key in ("records", "map", "elevation", "areas") for each in _listed(options[key])
    ]
    files = [Path(each).name for each in inputs if isinstance(each, str | os.PathLike)]
    return [*files, *([] if plan.fit and files else [plan.model.source or plan.model.name])]


def _stage_analysis(contents: Contents, folder: ResultFolder) -> None:
    fit, screening, say = contents.fit, contents.screening, contents.say
    if fit is None or screening is None:
        save_model(contents.model, folder.stage("model.toml"))
        return
    log.info("Drawing the figures")
    stage_fit(fit, folder, say)
    write_csv(screening.stations, folder.stage("screening.csv"))
    drawing.save(
        summary_figures.records_figure(fit.records, say), folder.stage("figures/records.png")
    )
    for window in contents.windows:
        figures = {
            "screening": summary_figures.screening_figure(screening.stations, window, say),
            "validation": summary_figures.validation_figure(fit.validation, window, say),
        }
        for name, figure in figures.items():
            drawing.save(figure, folder.stage(f"figures/{window.name}_{name}.png"))


def _stage_products(contents: Contents, plan: Plan, folder: ResultFolder) -> None:
    say, tables = contents.say, None
    if contents.areas is not None:
        tables = summarise_areas(contents)
        write_csv(tables.summary, folder.stage("areas.csv"))
        write_csv(tables.classes, folder.stage("area_classes.csv"))
        write_area_package(contents, tables, folder.stage("areas.gpkg"))
    write_vectors(contents, folder.stage(PACKAGE))
    write_project(contents, folder.stage("atlas.qgz"))
    log.info("Making the page and the plates")
    preview = make_preview(contents, plan.job.inputs[0], plan.kernels)
    meaning = say(
        "A return period is an average, not a schedule: a drought of 10 years has one chance in "
        "ten in any year. Those over about 100 years depend mostly on the choice of distribution, "
        "which the bounds do not cover. The table gives each window's figures at a typical place."
    )
    summary = Section(
        say("Findings"),
        [*findings(contents, preview, tables), meaning],
        window_table(contents, preview),
    )
    sections = report_sections(contents)
    write_page(contents, preview, summary, sections, folder.stage("index.html"))
    write_document(contents, summary, sections, folder)
