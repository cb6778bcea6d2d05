"""The report's text, tables and figures, which the page and the PDF both show."""

from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
import pandas as pd

from lmap.atlas.contents import Contents
from lmap.atlas.findings import main_layers, years_text
from lmap.atlas.preview import Preview
from lmap.errors import LmapWarning
from lmap.gauges.totals import years_of
from lmap.model.model import select_windows, window_models
from lmap.model.window import Window
from lmap.regional.analysis import VERDICTS
from lmap.regional.homogeneity import ACCEPTED_Z
from lmap.regional.result import Fit
from lmap.reports.drawing import distribution_name
from lmap.reports.summary_figures import PREDICTOR_NAMES
from lmap.translations import Translator


@dataclass
class Section:
    """The first row of `table` is its head. A figure is a path, in which {window} may stand."""

    title: str
    paragraphs: list[str]
    table: list[list[str]] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)


def window_table(contents: Contents, preview: Preview) -> list[list[str]]:
    """Typical values of each window, for a comparison at a glance."""
    say = contents.say
    outputs = [
        e.output
        for kind in ("return_period", "deficit")
        for e in main_layers(contents, kind)[:3]
        if e.output
    ]
    head = [
        say("Years between totals of {value:g}% or less", value=o.value)
        if o.kind == "return_period"
        else say("Deficit once in {value:g} years", value=o.value)
        for o in outputs
    ]
    rows = [[say("Window"), say("Distribution"), *head]]
    for window in contents.windows:
        layers = [contents.find(window, output) for output in outputs]
        typical = [preview.quantiles(each, [0.5])[0] if each else np.nan for each in layers]
        texts = [
            f"{value:.0f}%"
            if output.kind == "deficit" and np.isfinite(value)
            else years_text(value, say)
            for output, value in zip(outputs, typical, strict=True)
        ]
        names = dict.fromkeys(each.distribution for each in window_models(contents.model, window))
        rows.append([window.in_words(say), ", ".join(map(distribution_name, names)), *texts])
    return rows if outputs else []


def report_sections(contents: Contents) -> list[Section]:
    say, fit = contents.say, contents.fit
    sections = [_data(contents)]
    if fit is None:
        sections.append(_given_model(contents))
    else:
        sections += [_screening(contents), _regions(contents, fit), _distribution(contents, fit)]
        sections += [_predictors(contents, fit), _validation(contents, fit)]
    warnings = list(dict.fromkeys(_for_readers(each, say) for each in contents.warnings))
    return [*sections, Section(say("Warnings"), warnings or [say("There were none.")])]


def _for_readers(warning: LmapWarning, say: Translator) -> str:
    """A published page must not show the folders of the machine that made it."""
    values = {
        key: PurePath(str(value)).name if key in ("name", "place") else value
        for key, value in warning.values.items()
    }
    return say(warning.template, **values)


def _data(contents: Contents) -> Section:
    say, fit = contents.say, contents.fit
    section = Section(
        say("Data"), [say("Sources: {sources}.", sources="; ".join(contents.sources))]
    )
    if fit is None:
        return section
    first, last = years_of(fit.records)[[0, -1]]
    used = fit.stations["station"].nunique()
    section.figures.append("figures/records.png")
    if contents.pooled is not None:
        section.paragraphs.append(
            say(
                "The maps come from the L-moments of a gridded series of {first} to {last}, over "
                "squares of {side} by {side} cells. They have no confidence bounds, and vary less "
                "than gauges do if the series is smooth. The sections below treat {used} of its "
                "cells as gauges, to choose the distribution and to give a model for other "
                "commands. Neighbouring cells are not independent, so read their tests as a guide.",
                first=first,
                last=last,
                side=2 * contents.pooled + 1,
                used=used,
            )
        )
        return section
    section.paragraphs.append(
        say(
            "The model rests on {used} gauges, with records between {first} and {last}. A total "
            "with any month missing is not used. Normal is the mean of each gauge's record.",
            used=used,
            first=first,
            last=last,
        )
    )
    if len(fit.filled):
        section.paragraphs.append(
            say(
                "{count} months were filled from neighbouring gauges; see filled.csv.",
                count=len(fit.filled),
            )
        )
    if errors := contents.grid_errors:
        section.paragraphs.append(
            say(
                "Mean annual precipitation (MAP) was gridded from the gauges and the terrain. At "
                "held-out gauges it errs by {rmse:.0f} mm (RMSE), against {other:.0f} mm for "
                "inverse-distance weighting.",
                rmse=errors["rmse"],
                other=errors["inverse_distance_rmse"],
            )
        )
    if len(fit.map_check):
        section.paragraphs.append(
            say(
                "The raster of mean annual precipitation (MAP) is typically {ratio:.0%} of the "
                "gauges' own means.",
                ratio=fit.map_check["ratio"].median(),
            )
        )
    excluded = fit.excluded[fit.excluded["window"].isin(["", contents.lead_window.name])]
    if len(excluded):
        head = [
            say("Left out of {period}", period=contents.lead_window.in_words(say)),
            say("Gauges"),
        ]
        section.table = [
            head,
            *([say(why), str(n)] for why, n in excluded["reason"].value_counts().items()),
        ]
    return section


def _given_model(contents: Contents) -> Section:
    say = contents.say
    rows = [[say("Window"), say("Zone"), say("Distribution"), say("Fitted MAP (mm)")]]
    for window in select_windows(contents.model, [each.name for each in contents.windows]):
        for zone in contents.model.zones:
            if model := zone.windows.get(window):
                span = "{:g} – {:g}".format(*model.map_range) if model.map_range else "–"
                rows.append(
                    [
                        window.in_words(say),
                        zone.name or "–",
                        distribution_name(model.distribution),
                        span,
                    ]
                )
    text = say(
        "The model was given, not fitted here, so this atlas cannot show its tests or its "
        "validation."
    )
    return Section(say("Model"), [text], rows)


def _screening(contents: Contents) -> Section:
    text = contents.say(
        "Each series was tested for gaps, outliers, trend, serial correlation and a break. A flag "
        "removes nothing, and each test flags one sound series in twenty by chance. The results "
        "are in screening.csv."
    )
    return Section(contents.say("Screening"), [text], figures=["figures/{window}_screening.png"])


def _by_window(contents: Contents, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    groups = table.groupby("window", sort=False)
    return [(Window.parse(name).in_words(contents.say), rows) for name, rows in groups]


def _regions(contents: Contents, fit: Fit) -> Section:
    say, (low, high) = contents.say, fit.settings["h_limits"]
    text = say(
        "Gauges of like climate form a region. It is homogeneous if its heterogeneity H1 is below "
        "{low:g}, and heterogeneous from {high:g}: its gauges then differ by more than chance, and "
        "one growth curve describes them only roughly.",
        low=low,
        high=high,
    )
    rows = [
        [say("Window"), say("Gauges"), *(say(verdict).capitalize() for verdict in VERDICTS[:3])]
    ]
    for period, own in _by_window(contents, fit.regions[~fit.regions["end_group"]]):
        counts = [str((own["homogeneity"] == verdict).sum()) for verdict in VERDICTS[:3]]
        rows.append([period, str(own["stations"].sum()), *counts])
    located = fit.stations["lon"].notna().any()
    return Section(
        say("Regions"), [text], rows, ["figures/{window}_regions.png"] if located else []
    )


def _distribution(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "A region accepts a distribution if its goodness of fit Z is within 1.64 of zero. Unless "
        "one was asked for, each zone takes the distribution that most of its regions accept."
    )
    rows = [[say("Window"), say("Zone"), say("Distribution"), say("Regions that accept it")]]
    for period, table in _by_window(contents, fit.regions[~fit.regions["end_group"]]):
        for zone, own in table.groupby("zone", sort=False):
            name = own["distribution"].iloc[0]
            accepted = (
                f"{(own[f'z_{name}'].abs() <= ACCEPTED_Z).sum()} / {len(own)}"
                if f"z_{name}" in own
                else "–"
            )
            rows.append([period, zone or "–", distribution_name(name), accepted])
    figures = ["figures/{window}_ratio_diagram.png", "figures/{window}_growth_curves.png"]
    return Section(say("Distribution"), [text], rows, figures)


def _predictors(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "L-Cv measures how much rain varies from year to year, and L-skew how lopsided that is. "
        "Curves in MAP carry both from the gauges to every cell; a kriged predictor also corrects "
        "them near gauges. The errors below are those of the curves against the regions' values."
    )
    rows = [
        [
            say("Window"),
            say("Zone"),
            say("Predictor"),
            f"RMSE {say('L-Cv')}",
            f"RMSE {say('L-skew')}",
        ]
    ]
    for period, table in _by_window(contents, fit.predictors):
        for zone, own in table.groupby("zone", sort=False):
            own = own.set_index("quantity")
            form = "kriged" if own["kriged"]["l_cv"] else own["form"]["l_cv"]
            errors = [f"{own['rmse'][name]:.3f}" for name in ("l_cv", "l_skew")]
            rows.append([period, zone or "–", say(PREDICTOR_NAMES[form]), *errors])
    return Section(say("Predictors"), [text], rows, ["figures/{window}_predictors.png"])


def _validation(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "The whole analysis was repeated without each tenth of the gauges, and without each block "
        "of neighbouring ones, and then tested on those. A 5, 10 and 20-year dry level should be "
        "undercut in 20%, 10% and 5% of years."
    )
    levels = [say("Below the {years}-year level", years=years) for years in (5, 10, 20)]
    rows = [[say("Window"), f"RMSE {say('L-Cv')}", *levels]]
    for period, own in _by_window(
        contents, fit.validation[fit.validation["used"]].dropna(subset="l_cv_rmse")
    ):
        row = own.iloc[0]
        rates = [f"{row[f'undercut_{years}y']:.1%}" for years in (5, 10, 20)]
        rows.append([period, f"{row['l_cv_rmse']:.4f}", *rates])
    return Section(say("Validation"), [text], rows, ["figures/{window}_validation.png"])
