"""The report's text, tables and figures, which the page and the PDF both show."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import pandas as pd

from lmap.atlas.contents import Contents
from lmap.atlas.findings import years_text
from lmap.atlas.preview import Preview
from lmap.errors import LmapWarning, Message
from lmap.gauges.totals import years_of
from lmap.mapping.request import Output
from lmap.model.model import select_windows, window_models
from lmap.model.window import Window
from lmap.regional.analysis import VERDICTS
from lmap.regional.homogeneity import ACCEPTED_Z
from lmap.regional.result import Fit
from lmap.regional.validation import RETURN_PERIODS
from lmap.reports.drawing import distribution_name
from lmap.reports.summary_figures import PREDICTOR_NAMES
from lmap.translations import Translator

_MOST_COLUMNS_A_KIND = 3
# The fields of a message whose text may be a path, or start with one.
_PATH_FIELDS = ("name", "place", "path", "file")


@dataclass
class Section:
    """A part of the report.

    The first row of `table` is its head. Each of `figures` is the path of a picture in the atlas,
    where {window} stands for the name of the window that is shown.
    """

    title: str
    paragraphs: list[str]
    table: list[list[str]] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)


def window_table(contents: Contents, preview: Preview) -> list[list[str]]:
    """Typical values of each window, for a comparison at a glance."""
    say = contents.say
    outputs = [
        layer.output
        for kind in ("return_period", "deficit")
        for layer in contents.main_layers(kind)[:_MOST_COLUMNS_A_KIND]
        if layer.output
    ]
    if not outputs:
        return []
    rows = [[say("Window"), say("Distribution"), *(_heading(output, say) for output in outputs)]]
    for window in contents.windows:
        names = dict.fromkeys(model.distribution for model in window_models(contents.model, window))
        distributions = ", ".join(distribution_name(name) for name in names)
        typical = [_typical_text(contents, preview, window, output) for output in outputs]
        rows.append([window.in_words(say), distributions, *typical])
    return rows


def _heading(output: Output, say: Translator) -> str:
    if output.kind == "return_period":
        return say("Years between totals of {value:g}% or less", value=output.value)
    return say("Deficit once in {value:g} years", value=output.value)


def _typical_text(contents: Contents, preview: Preview, window: Window, output: Output) -> str:
    layer = contents.find(window, output)
    typical = preview.median(layer) if layer else np.nan
    if output.kind == "deficit" and np.isfinite(typical):
        return f"{typical:.0f}%"
    return years_text(typical, contents.say)


def report_sections(contents: Contents) -> list[Section]:
    """The sections that follow the maps, in order."""
    fit = contents.fit
    if fit is None:
        return [_data(contents), _given_model(contents), _warnings(contents)]
    return [
        _data(contents),
        _screening(contents),
        _regions(contents, fit),
        _distribution(contents, fit),
        _predictors(contents, fit),
        _validation(contents, fit),
        _warnings(contents),
    ]


def _warnings(contents: Contents) -> Section:
    say = contents.say
    distinct = dict.fromkeys(_for_readers(warning, say) for warning in contents.warnings)
    return Section(say("Warnings"), list(distinct) or [say("There were none.")])


def _for_readers(warning: LmapWarning, say: Translator) -> str:
    """A warning in the reader's language, with its paths cut to the names of files.

    A published page must not show the folders of the machine that made it.
    """
    message = _without_folders(warning.message)
    return say(message.template, **message.values)


def _without_folders(message: Message) -> Message:
    values = dict(message.values)
    for key, value in message.values.items():
        if isinstance(value, Message):
            values[key] = _without_folders(value)
        elif key in _PATH_FIELDS or isinstance(value, PurePath):
            values[key] = PurePath(str(value)).name
    return Message(message.template, **values)


def _data(contents: Contents) -> Section:
    say, fit = contents.say, contents.fit
    sources = say("Sources: {sources}.", sources="; ".join(contents.sources))
    if fit is None:
        return Section(say("Data"), [sources])
    figures = ["figures/records.png"]
    if contents.pooled is not None:
        text = _about_series(fit, contents.pooled, say)
        return Section(say("Data"), [sources, text], figures=figures)
    paragraphs = [sources, *_about_gauges(fit, say), *_about_map(contents, fit)]
    return Section(say("Data"), paragraphs, table=_exclusions(contents, fit), figures=figures)


def _about_series(fit: Fit, pooled: int, say: Translator) -> str:
    years = years_of(fit.records)
    return say(
        "The maps come from the L-moments of a gridded series of {first} to {last}, over "
        "squares of {side} by {side} cells. They have no confidence bounds, and vary less "
        "than gauges do if the series is smooth. The sections below treat {used} of its "
        "cells as gauges, to choose the distribution and to give a model for other "
        "commands. Neighbouring cells are not independent, so read their tests as a guide.",
        first=years[0],
        last=years[-1],
        side=2 * pooled + 1,
        used=fit.stations["station"].nunique(),
    )


def _about_gauges(fit: Fit, say: Translator) -> Iterator[str]:
    years = years_of(fit.records)
    yield say(
        "The model rests on {used} gauges, with records between {first} and {last}. A total "
        "with any month missing is not used. Normal is the mean of each gauge's record.",
        used=fit.stations["station"].nunique(),
        first=years[0],
        last=years[-1],
    )
    if len(fit.filled):
        yield say(
            "{count} months were filled from neighbouring gauges; see filled.csv.",
            count=len(fit.filled),
        )


def _about_map(contents: Contents, fit: Fit) -> Iterator[str]:
    if contents.grid_errors:
        yield contents.say(
            "Mean annual precipitation (MAP) was gridded from the gauges and the terrain. At "
            "held-out gauges it errs by {rmse:.0f} mm (RMSE), against {other:.0f} mm for "
            "inverse-distance weighting.",
            rmse=contents.grid_errors["rmse"],
            other=contents.grid_errors["inverse_distance_rmse"],
        )
    if len(fit.map_check):
        yield contents.say(
            "The raster of mean annual precipitation (MAP) is typically {ratio:.0%} of the "
            "gauges' own means.",
            ratio=fit.map_check["ratio"].median(),
        )


def _exclusions(contents: Contents, fit: Fit) -> list[list[str]]:
    """A table of how many gauges were left out of the lead window, for each reason."""
    say, window = contents.say, contents.lead_window
    # A gauge that was left out of every window has no window's name.
    excluded = fit.excluded[fit.excluded["window"].isin(["", window.name])]
    if excluded.empty:
        return []
    rows = [[say("Left out of {period}", period=window.in_words(say)), say("Gauges")]]
    for reason, count in excluded["reason"].value_counts().items():
        rows.append([say(reason), str(count)])
    return rows


def _given_model(contents: Contents) -> Section:
    say = contents.say
    rows = [[say("Window"), say("Zone"), say("Distribution"), say("Fitted MAP (mm)")]]
    for window in select_windows(contents.model, [each.name for each in contents.windows]):
        for zone in contents.model.zones:
            if model := zone.windows.get(window):
                span = "{:g} – {:g}".format(*model.map_range) if model.map_range else "–"
                distribution = distribution_name(model.distribution)
                rows.append([window.in_words(say), zone.name or "–", distribution, span])
    text = say(
        "The model was given, not fitted here, so this atlas cannot show its tests or its "
        "validation."
    )
    return Section(say("Model"), [text], table=rows)


def _screening(contents: Contents) -> Section:
    text = contents.say(
        "Each series was tested for gaps, outliers, trend, serial correlation and a break. A flag "
        "removes nothing, and each test flags one sound series in twenty by chance. The results "
        "are in screening.csv."
    )
    return Section(contents.say("Screening"), [text], figures=["figures/{window}_screening.png"])


def _by_window(contents: Contents, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The name of each window in words, with its rows of the table."""
    groups = table.groupby("window", sort=False)
    return [(Window.parse(name).in_words(contents.say), rows) for name, rows in groups]


def _regions(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    low, high = fit.settings["h_limits"]
    text = say(
        "Gauges of like climate form a region. It is homogeneous if its heterogeneity H1 is below "
        "{low:g}, and heterogeneous from {high:g}: its gauges then differ by more than chance, and "
        "one growth curve describes them only roughly.",
        low=low,
        high=high,
    )
    verdicts = VERDICTS[:-1]  # The last is for regions that could not be tested.
    rows = [[say("Window"), say("Gauges"), *(say(verdict).capitalize() for verdict in verdicts)]]
    for period, regions in _by_window(contents, fit.regions[~fit.regions["end_group"]]):
        counts = [str((regions["homogeneity"] == verdict).sum()) for verdict in verdicts]
        rows.append([period, str(regions["stations"].sum()), *counts])
    located = fit.stations["lon"].notna().any()
    figures = ["figures/{window}_regions.png"] if located else []
    return Section(say("Regions"), [text], table=rows, figures=figures)


def _distribution(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "A region accepts a distribution if its goodness of fit Z is within 1.64 of zero. Unless "
        "one was asked for, each zone takes the distribution that most of its regions accept."
    )
    rows = [[say("Window"), say("Zone"), say("Distribution"), say("Regions that accept it")]]
    for period, table in _by_window(contents, fit.regions[~fit.regions["end_group"]]):
        for zone, regions in table.groupby("zone", sort=False):
            name = regions["distribution"].iloc[0]
            accepted = "–"
            if f"z_{name}" in regions:
                accepts = regions[f"z_{name}"].abs() <= ACCEPTED_Z
                accepted = f"{accepts.sum()} / {len(regions)}"
            rows.append([period, zone or "–", distribution_name(name), accepted])
    figures = ["figures/{window}_ratio_diagram.png", "figures/{window}_growth_curves.png"]
    return Section(say("Distribution"), [text], table=rows, figures=figures)


def _predictors(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "L-Cv measures how much rain varies from year to year, and L-skew how lopsided that is. "
        "Curves in MAP carry both from the gauges to every cell; a kriged predictor also corrects "
        "them near gauges. The errors below are those of the curves against the regions' values."
    )
    error_headings = [f"RMSE {say('L-Cv')}", f"RMSE {say('L-skew')}"]
    rows = [[say("Window"), say("Zone"), say("Predictor"), *error_headings]]
    for period, table in _by_window(contents, fit.predictors):
        for zone, predictors in table.groupby("zone", sort=False):
            by_quantity = predictors.set_index("quantity")
            l_cv, l_skew = by_quantity.loc["l_cv"], by_quantity.loc["l_skew"]
            form = "kriged" if l_cv["kriged"] else l_cv["form"]
            errors = [f"{l_cv['rmse']:.3f}", f"{l_skew['rmse']:.3f}"]
            rows.append([period, zone or "–", say(PREDICTOR_NAMES[form]), *errors])
    figures = ["figures/{window}_predictors.png"]
    return Section(say("Predictors"), [text], table=rows, figures=figures)


def _validation(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "The whole analysis was repeated without each tenth of the gauges, and without each block "
        "of neighbouring ones, and then tested on those. A 5, 10 and 20-year dry level should be "
        "undercut in 20%, 10% and 5% of years."
    )
    levels = [say("Below the {years}-year level", years=years) for years in RETURN_PERIODS]
    rows = [[say("Window"), f"RMSE {say('L-Cv')}", *levels]]
    used = fit.validation[fit.validation["used"]].dropna(subset="l_cv_rmse")
    for period, table in _by_window(contents, used):
        row = table.iloc[0]
        rates = [f"{row[f'undercut_{years}y']:.1%}" for years in RETURN_PERIODS]
        rows.append([period, f"{row['l_cv_rmse']:.4f}", *rates])
    return Section(
        say("Validation"), [text], table=rows, figures=["figures/{window}_validation.png"]
    )
