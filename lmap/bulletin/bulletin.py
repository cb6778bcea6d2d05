"""The whole run of `lmap monitor`."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from lmap.atlas.areas import write_package
from lmap.atlas.contents import Contents
from lmap.atlas.preview import make_preview
from lmap.atlas.project import ProjectContents, write_project, write_vectors
from lmap.atlas.raster_staging import require_format_for_qgis, stage_rasters
from lmap.atlas.settings_file import settings_text, stage_settings
from lmap.bulletin.area_status import area_status, town_status
from lmap.bulletin.bulletin_plates import write_bulletin_plates
from lmap.bulletin.charts import accumulation_chart, history_chart
from lmap.bulletin.editions import ACCUMULATION, HISTORY, write_printed, write_web_page
from lmap.bulletin.overview import Overview
from lmap.bulletin.preparation import Situation, prepare_bulletin
from lmap.bulletin.statements import Statements
from lmap.errors import collect_warnings, log
from lmap.files.export import write_csv
from lmap.files.folder import ResultFolder
from lmap.mapping.run import RECORD
from lmap.monitoring.kernels import status_name
from lmap.monitoring.periods import month_in_words
from lmap.options import Options
from lmap.reports import drawing
from lmap.typesetting.embedding import read_logo

_ALWAYS_WRITTEN = ("index.html", "bulletin.pdf", "bulletin.qgz", "history.csv", "accumulation.csv")
_PACKAGE = "bulletin.gpkg"


def make_bulletin(options: Options) -> list[Path]:
    require_format_for_qgis(options)
    execution = options.execution
    folder = ResultFolder(
        execution.output,
        RECORD,
        command="monitor",
        overwrite=execution.overwrite,
        expected=_ALWAYS_WRITTEN,
    )
    with folder, collect_warnings() as warnings:
        logo = read_logo(options.writing.logo, folder.scratch)
        situation = prepare_bulletin(options, folder)
        contents = stage_rasters(situation.plan, options, folder, warnings)
        contents.logo = logo
        with drawing.house_style(contents.say, drawing.PRINT_DPI):
            _stage_products(contents, situation, folder)
        # The next month must not be this one again, nor get another water year.
        repeated = {**options.given, "month": None, "window": situation.tables.window}
        settings = settings_text(replace(options, given=repeated), folder.path, "monitor")
        stage_settings(settings, folder, "monitor")
        del folder.details["basis"]  # No file of an earlier bulletin belongs in this one.
        folder.details["arguments"] = options.for_record()
        folder.details |= {"month": situation.tables.month, "window": situation.tables.window}
        folder.details["warnings"] = [str(each) for each in warnings]
    return folder.published


def _stage_products(contents: Contents, situation: Situation, folder: ResultFolder) -> None:
    say, found, areas = contents.say, situation.tables, None
    tables = {"history.csv": found.history, "accumulation.csv": found.accumulation}
    if situation.from_gauges:
        of_gauges = {"status.csv": found.status, "outlook.csv": found.outlook}
        tables = of_gauges | {"late.csv": found.late, "errors.csv": situation.errors} | tables
    if contents.areas is not None:
        tables["areas.csv"] = of_all_scales = area_status(contents, situation)
        areas = of_all_scales[of_all_scales["months"] == situation.periods.lead_scale]
        polygons = contents.areas.merge(areas.drop(columns="area"), on="area_id")
        write_package({"areas": polygons}, folder.stage("areas.gpkg"))
    for name, table in tables.items():
        write_csv(table, folder.stage(name))
    _stage_project(contents, situation, folder)
    log.info("Making the bulletin")
    drawing.save(accumulation_chart(situation, say), folder.stage(ACCUMULATION))
    drawing.save(history_chart(situation, say), folder.stage(HISTORY))
    contents.plates = write_bulletin_plates(contents, situation, folder)
    overview = Overview(make_preview(contents, situation.plan.job.inputs[0], []))
    statements = Statements(situation, overview, areas, town_status(contents, situation), say)
    write_printed(contents, statements, folder)
    write_web_page(contents, statements, list(tables), folder)


def _stage_project(contents: Contents, situation: Situation, folder: ResultFolder) -> None:
    say, periods = contents.say, situation.periods
    lead = status_name(periods.lead_scale, "class")
    project = ProjectContents(
        name=contents.name,
        series=f"{say('Drought bulletin')} · {month_in_words(periods.month, say)}",
        say=say,
        grid=contents.grid,
        layers=contents.layers,
        lead=next(layer for layer in contents.layers if layer.name == lead),
        sources=contents.sources,
        own_borders=contents.own_borders,
        logo=contents.logo,
        gauges=_with_status(contents.gauges, situation),
        has_areas=contents.areas is not None,
        package=_PACKAGE,
    )
    write_vectors(project, folder.stage(_PACKAGE))
    write_project(project, folder.stage("bulletin.qgz"))


def _with_status(gauges: pd.DataFrame, situation: Situation) -> pd.DataFrame:
    spi = situation.tables.status.pivot_table("spi", "station", "months").add_prefix("spi_")
    return gauges.join(spi, on="station")
