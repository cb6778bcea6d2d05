"""The folder that `lmap fit` writes."""

from pathlib import Path

from lmap.files import FilePath
from lmap.files.export import write_tables
from lmap.files.folder import ResultFolder
from lmap.gauges.records import document_records
from lmap.model.model import select_windows
from lmap.model.model_writer import save_model
from lmap.regional.result import LEADING_COLUMNS, Fit
from lmap.reports import drawing
from lmap.reports.fit_figures import FitFigures
from lmap.translations import Translator

RECORD = "fit.json"
_ONLY_IF_ANY = ("filled", "map_check")


def write_fit(
    fit: Fit,
    output: FilePath,
    *,
    figures: bool = True,
    language: str = "en",
    overwrite: bool = False,
) -> list[Path]:
    """Write the model, its tables and its figures, and return what was written."""
    say = Translator(language)
    with ResultFolder(output, RECORD, overwrite=overwrite) as folder:
        stage_fit(fit, folder, say, figures=figures)
    return folder.published


def stage_fit(fit: Fit, folder: ResultFolder, say: Translator, *, figures: bool = True) -> None:
    save_model(fit.model, folder.stage("model.toml"))
    write_tables(fit, [name for name in LEADING_COLUMNS if name not in _ONLY_IF_ANY], folder)
    write_tables(fit, _ONLY_IF_ANY, folder, only_if_any=True)
    document_records(fit.records, folder)
    folder.details["fit"] = {
        "arguments": fit.settings,
        "warnings": [str(warning) for warning in fit.warnings],
    }
    with drawing.house_style():
        for window in select_windows(fit.model, None) if figures else ():
            for name, figure in FitFigures(fit, window, say).all().items():
                drawing.save(figure, folder.stage(f"figures/{window.name}_{name}.png"))
