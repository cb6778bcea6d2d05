"""The folder that `lmap fit` writes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from lmap.files.export import write_tables
from lmap.files.folder import ResultFolder
from lmap.gauges.records import document_records
from lmap.gauges.totals import totals_of
from lmap.model.model import select_windows
from lmap.model.model_writer import save_model
from lmap.options import Options
from lmap.processes import run_in_processes
from lmap.regional.result import LEADING_COLUMNS, Fit
from lmap.reports import drawing
from lmap.reports.fit_figures import FIGURES, FitFigures
from lmap.reports.report_folder import report_folder
from lmap.translations import Translator

_ONLY_IF_ANY = ("filled", "map_check")
_TABLES = [name for name in LEADING_COLUMNS if name not in _ONLY_IF_ANY]
ALWAYS_WRITTEN = ("model.toml", *(f"{name}.csv" for name in _TABLES))


def write_fit_report(fit: Fit, options: Options) -> list[Path]:
    """Write the model, its tables and its figures, and return what was written."""
    say = options.say
    with report_folder("fit", options) as folder:
        stage_fit(fit, folder, say, figures=options.writing.figures)
    return folder.published


def stage_fit(fit: Fit, folder: ResultFolder, say: Translator, *, figures: bool = True) -> None:
    save_model(fit.model, folder.stage("model.toml"))
    tasks: list[Callable[[], None]] = [partial(write_tables, fit, _TABLES, folder)]
    write_tables(fit, _ONLY_IF_ANY, folder, only_if_any=True)
    document_records(fit.records, folder)
    folder.details["fit"] = {
        "arguments": fit.settings,
        "warnings": [str(warning) for warning in fit.warnings],
    }
    if figures:
        place = folder.subfolder("figures")
        windows = select_windows(fit.model, None)
        # Another process need not be sent the largest parts, which no figure shows.
        shown = replace(fit, records=xr.Dataset(), quantiles=fit.quantiles[:0])
        figures_of = [
            FitFigures(shown, each, totals_of(fit.records, each), say) for each in windows
        ]
        tasks += [partial(_draw, figures_of, kind, say, place) for kind in FIGURES]
    run_in_processes(tasks, "Drawing", fit.settings.get("workers"))


def _draw(figures_of: list[FitFigures], kind: str, say: Translator, folder: Path) -> None:
    with drawing.house_style(say), drawing.reusing_figures():
        for each in figures_of:
            if figure := each.draw(kind):
                drawing.save(figure, folder / f"{each.window.name}_{kind}.png")
