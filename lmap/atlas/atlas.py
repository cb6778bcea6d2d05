"""The whole run: a folder that an agency can publish as it is."""

from pathlib import Path

from lmap.atlas.areas import summarise_areas, write_area_package
from lmap.atlas.contents import Contents
from lmap.atlas.document import write_document
from lmap.atlas.findings import findings
from lmap.atlas.page import atlas_page, write_page
from lmap.atlas.page.frequency_curves import with_curves
from lmap.atlas.planning import Plan, plan_atlas
from lmap.atlas.plates import write_plates
from lmap.atlas.preview import make_preview
from lmap.atlas.project import PACKAGE, ProjectContents, write_project, write_vectors
from lmap.atlas.raster_staging import require_format_for_qgis, stage_rasters
from lmap.atlas.sections import Section, report_sections, window_table
from lmap.atlas.series_report import series_findings, series_sections
from lmap.atlas.settings_file import settings_text, stage_settings
from lmap.errors import collect_warnings, log
from lmap.files.export import write_csv
from lmap.files.folder import ResultFolder
from lmap.files.provenance import fingerprint
from lmap.mapping.run import RECORD
from lmap.model.model_writer import save_model
from lmap.options import Options
from lmap.reports import drawing, fit_report, summary_figures
from lmap.typesetting.embedding import read_logo

_ALWAYS_WRITTEN = ("index.html", "atlas.pdf", "atlas.qgz", PACKAGE, "model.toml")
_OF_AREAS = ("areas.csv", "area_classes.csv", "areas.gpkg")
_SETTINGS = "atlas.toml"


def make_atlas(options: Options) -> list[Path]:
    execution = options.execution
    require_format_for_qgis(options)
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
        settings = settings_text(options, folder.path, "atlas")
        is_repeatable = options.names_only_files()
        if not folder.take_finished_work(
            fingerprint(settings), resume=execution.resume and is_repeatable
        ):
            logo = read_logo(options.writing.logo, folder.scratch)
            plan = plan_atlas(options, folder.scratch, folder.unfinished)
            contents = stage_rasters(plan, options, folder, warnings)
            contents.logo = logo
            with drawing.house_style(contents.say, drawing.PRINT_DPI):
                _stage_analysis(contents, folder)
                _stage_products(contents, plan, options, folder)
            stage_settings(settings, folder, "atlas")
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
        sections[1:-1] = series_sections(plan.series, say)
        if len(plan.series.validation):
            write_csv(plan.series.validation, folder.stage("validation.csv"))
    of_page, curves = with_curves(contents, preview, plan.job.inputs[0], clamp=options.layers.clamp)
    page = atlas_page(contents, curves, [summary, *sections], folder.path)
    write_page(contents, of_page, page, folder.stage("index.html"))
    write_document(contents, preview, sections, folder, areas=tables, series=plan.series)
