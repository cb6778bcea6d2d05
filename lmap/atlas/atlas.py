"""The whole run: a folder that an agency can publish as it is."""

import os
from pathlib import Path

import geopandas as gpd
import shapely

from lmap.atlas.areas import read_areas, summarise_areas, write_area_package
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.document import write_document
from lmap.atlas.extent import Extent
from lmap.atlas.findings import findings
from lmap.atlas.page import atlas_page, write_page
from lmap.atlas.page.frequency_curves import with_curves
from lmap.atlas.planning import Plan, plan_atlas
from lmap.atlas.plates import write_plates
from lmap.atlas.preview import make_preview
from lmap.atlas.project import PACKAGE, ProjectContents, write_project, write_vectors
from lmap.atlas.sections import Section, report_sections, window_table
from lmap.atlas.series_report import series_findings, series_sections
from lmap.atlas.settings_file import settings_text
from lmap.errors import LmapWarning, Message, collect_warnings, log, readable, require_choice
from lmap.files.export import write_csv
from lmap.files.features import read_polygons
from lmap.files.folder import ResultFolder
from lmap.files.provenance import fingerprint
from lmap.files.wildcards import POLYGON_ENDINGS, expand_datasets
from lmap.geography.countries import read_borders
from lmap.mapping.request import Output
from lmap.mapping.run import RECORD, Run, raster_format
from lmap.model.model_writer import save_model
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.geometry.outline import project
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.quantities import ELEVATION
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import Job
from lmap.reports import drawing, fit_report, summary_figures
from lmap.typesetting.embedding import read_logo

_FORMATS = ("geotiff", "cog", "idrisi")
_ALWAYS_WRITTEN = ("index.html", "atlas.pdf", "atlas.qgz", PACKAGE, "model.toml")
_OF_AREAS = ("areas.csv", "area_classes.csv", "areas.gpkg")
_SETTINGS = "atlas.toml"
_SETTINGS_AS_USED = "atlas.used.toml"


def make_atlas(options: Options) -> list[Path]:
    execution = options.execution
    require_choice(options.writing.format, _FORMATS, Message("--format: for an atlas,"))
    folder = ResultFolder(
        execution.output,
        RECORD,
        command="atlas",
        overwrite=execution.overwrite,
        expected=_expected_names(options),
    )
    with folder, collect_warnings() as warnings:
        if not folder.is_input(_SETTINGS):
            folder.expect([_SETTINGS])
        settings = settings_text(options, folder.path)
        is_repeatable = options.names_only_files()
        if not folder.take_finished_work(
            fingerprint(settings), resume=execution.resume and is_repeatable
        ):
            logo = read_logo(options.writing.logo, folder.scratch)
            plan = plan_atlas(options, folder.scratch, folder.unfinished)
            contents = _stage_rasters(plan, options, folder, warnings)
            contents.logo = logo
            with drawing.house_style(contents.say, drawing.PRINT_DPI):
                _stage_analysis(contents, folder)
                _stage_products(contents, plan, options, folder)
            _stage_settings(settings, folder)
            # No file of an earlier atlas belongs in this one.
            del folder.details["basis"]
            folder.details["arguments"] = options.for_record()
            folder.details["warnings"] = [str(each) for each in warnings]
    return folder.published


def _expected_names(options: Options) -> list[str]:
    """The results that are known before the work starts."""
    names = list(_ALWAYS_WRITTEN)
    if options.writing.areas is not None:
        names += _OF_AREAS
    if options.inputs.model is None:
        names += [*fit_report.ALWAYS_WRITTEN, "screening.csv"]
    return [*names, "map.rst" if options.writing.format == "idrisi" else "map.tif"]


def _stage_settings(settings: str, folder: ResultFolder) -> None:
    """A settings file that this run has read stays as it is."""
    name = _SETTINGS
    if folder.is_input(_SETTINGS):
        if (folder.path / _SETTINGS).read_bytes() == settings.encode():
            return
        name = _SETTINGS_AS_USED
        log.info("%s is left as it is; all the options of this run are in %s", _SETTINGS, name)
    folder.stage(name).write_bytes(settings.encode())


def _stage_rasters(
    plan: Plan, options: Options, folder: ResultFolder, warnings: list[LmapWarning]
) -> Contents:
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
        name=readable(writing.name or plan.model.name),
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
        areas=areas,
        boundaries=_boundaries(areas, extent, options, job.grid),
        extent=extent,
        own_borders=borders,
        elevation=_elevation(options),
    )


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
    sources = [each for value in named for each in as_list(value)]
    files = [Path(each).name for each in sources if isinstance(each, str | os.PathLike)]
    if plan.series and len(as_list(inputs.records)) > 1:
        files = files[len(as_list(inputs.records)) :]  # The model names the first of them.
    elif (plan.fit or plan.series) and files:
        return files
    return [*files, plan.model.source or plan.model.name]


def _stage_analysis(contents: Contents, folder: ResultFolder) -> None:
    fit, screening, say = contents.fit, contents.screening, contents.say
    if fit is None or screening is None:
        save_model(contents.model, folder.stage("model.toml"))
        return
    log.info("Drawing the figures")
    fit_report.stage_fit(fit, folder, say)
    write_csv(screening.stations, folder.stage("screening.csv"))
    records_figure = summary_figures.records_figure(fit.records, say)
    drawing.save(records_figure, folder.stage("figures/records.png"))
    for window in contents.windows:
        figures = {
            "screening": summary_figures.screening_figure(screening.stations, window, say),
            "validation": summary_figures.validation_figure(fit.validation, window, say),
        }
        for name, figure in figures.items():
            drawing.save(figure, folder.stage(f"figures/{window.name}_{name}.png"))


def _stage_products(contents: Contents, plan: Plan, options: Options, folder: ResultFolder) -> None:
    say, tables = contents.say, None
    if contents.areas is not None:
        tables = summarise_areas(contents)
        write_csv(tables.summary, folder.stage("areas.csv"))
        write_csv(tables.classes, folder.stage("area_classes.csv"))
        write_area_package(contents, tables, folder.stage("areas.gpkg"))
    for_qgis = ProjectContents.of_atlas(contents)
    write_vectors(for_qgis, folder.stage(PACKAGE))
    write_project(for_qgis, folder.stage("atlas.qgz"))
    log.info("Making the page and the plates")
    contents.plates, contents.cover_map = write_plates(contents, folder)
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
    if plan.series:
        summary.paragraphs[-1:-1] = series_findings(plan.series, contents.lead_window, say)
        # Between the sources and the warnings.
        sections[1:-1] = [Section(*each) for each in series_sections(plan.series, say)]
        if len(plan.series.validation):
            write_csv(plan.series.validation, folder.stage("validation.csv"))
    of_page, curves = with_curves(contents, preview, plan.job.inputs[0], clamp=options.layers.clamp)
    page = atlas_page(contents, curves, [summary, *sections])
    write_page(contents, of_page, page, folder.stage("index.html"))
    write_document(contents, preview, sections, folder, areas=tables, series=plan.series)
