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
from lmap.regional.decades import PERCENT
from lmap.regional.homogeneity import ACCEPTED_Z
from lmap.regional.result import Fit
from lmap.regional.validation import RETURN_PERIODS
from lmap.reports.drawing import distribution_name
from lmap.reports.summary_figures import PREDICTOR_NAMES
from lmap.statistics.distributions import BLENDED
from lmap.translations import Translator

_MOST_COLUMNS_A_KIND = 3
_COEFFICIENTS = ("alpha", "beta", "delta")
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
        distributions = ", ".join(say(distribution_name(name)) for name in names)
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
        return contents.say.number(typical / 100, ".0%")
    return years_text(typical, contents.say)


def report_sections(contents: Contents) -> list[Section]:
    """The sections that follow the maps, in order."""
    fit = contents.fit
    if fit is None:
        return [_data(contents), _given_model(contents), warning_section(contents)]
    return [
        _data(contents),
        _screening(contents),
        _regions(contents, fit),
        _distribution(contents, fit),
        _predictors(contents, fit),
        _validation(contents, fit),
        _decades(contents, fit),
        warning_section(contents),
    ]


def warning_section(contents: Contents) -> Section:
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
    if fit is None:
        return Section(say("Data"), [contents.credit])
    figures = ["figures/records.png"]
    paragraphs = [contents.credit, *_about_gauges(fit, say), *_about_map(contents, fit)]
    return Section(say("Data"), paragraphs, table=_exclusions(contents, fit), figures=figures)


def _about_gauges(fit: Fit, say: Translator) -> Iterator[str]:
    years = years_of(fit.records)
    yield say(
        "The model rests on {used} gauges, with records between {first} and {last}. A total "
        "with any month missing is not used.",
        used=fit.stations["station"].nunique(),
        first=years[0],
        last=years[-1],
    )
    if period := fit.settings.get("normal"):
        yield say(
            "Normal is the mean of {first} to {last}. Shorter records are adjusted to those years "
            "by their neighbours.",
            first=period[0],
            last=period[1],
        )
    else:
        yield say("Normal is the mean of each gauge's record.")
    if len(fit.filled):
        yield say(
            "{count} months were filled from neighbouring gauges; see filled.csv.",
            count=len(fit.filled),
        )


def _about_map(contents: Contents, fit: Fit) -> Iterator[str]:
    if contents.grid_errors:
        yield contents.say(
            "Mean annual precipitation (MAP) was gridded from the gauges. At "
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
                span = " – ".join(map(say.number, model.map_range)) if model.map_range else "–"
                distribution = say(distribution_name(model.distribution))
                rows.append([window.in_words(say), zone.name or "–", distribution, span])
    text = say(
        "The model was given, not fitted here, so this atlas cannot show its tests or its "
        "validation."
    )
    return Section(say("Model"), [text, *_about_network(contents)], table=rows)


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
    blended = (fit.regions["distribution"] == "blend").all()
    if blended:
        text = say(
            "The distribution is a blend: the mean of the probabilities that the GEV, GLO, GNO and "
            "PE3 give with the same L-moments. Records cannot tell these four apart, and their "
            "mean rates rare droughts better than any one of them. A region accepts one of them "
            "if its goodness of fit Z is within {limit:g} of zero.",
            limit=ACCEPTED_Z,
        )
    else:
        text = say(
            "A region accepts a distribution if its goodness of fit Z is within {limit:g} of zero. "
            "Unless one was asked for, each zone takes the distribution that most of its regions "
            "accept.",
            limit=ACCEPTED_Z,
        )
    heading = (
        say("Regions that accept one of the four") if blended else say("Regions that accept it")
    )
    rows = [[say("Window"), say("Zone"), say("Distribution"), heading]]
    for period, table in _by_window(contents, fit.regions[~fit.regions["end_group"]]):
        for zone, regions in table.groupby("zone", sort=False):
            name = regions["distribution"].iloc[0]
            z = regions.filter([f"z_{each}" for each in (BLENDED if blended else [name])])
            accepted = f"{(z.abs() <= ACCEPTED_Z).any(axis=1).sum()} / {len(regions)}"
            rows.append(
                [period, zone or "–", say(distribution_name(name)), accepted if z.size else "–"]
            )
    figures = ["figures/{window}_ratio_diagram.png", "figures/{window}_growth_curves.png"]
    return Section(say("Distribution"), [text], table=rows, figures=figures)


def _predictors(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    text = say(
        "L-Cv measures how much rain varies from year to year, and L-skew how lopsided that is. "
        "Curves in MAP carry both from the gauges to every cell. The exponential curve is alpha × "
        "exp(-beta × MAP) + delta, and a kriged predictor corrects it near gauges. The table has "
        "the coefficients of L-Cv, and the errors of the curves against the regions' values."
    )
    error_headings = [f"RMSE {say('L-Cv')}", f"RMSE {say('L-skew')}"]
    rows = [[say("Window"), say("Zone"), say("Predictor"), *_COEFFICIENTS, *error_headings]]
    for period, table in _by_window(contents, fit.predictors):
        for zone, predictors in table.groupby("zone", sort=False):
            by_quantity = predictors.set_index("quantity")
            l_cv, l_skew = by_quantity.loc["l_cv"], by_quantity.loc["l_skew"]
            form = "kriged" if l_cv["kriged"] else l_cv["form"]
            errors = [say.number(each["rmse"], ".3f") for each in (l_cv, l_skew)]
            values = [
                say.number(l_cv[name], ".3g") if pd.notna(l_cv[name]) else "–"
                for name in _COEFFICIENTS
            ]
            rows.append([period, zone or "–", say(PREDICTOR_NAMES[form]), *values, *errors])
    figures = ["figures/{window}_predictors.png"]
    return Section(
        say("Predictors"), [text, *_about_network(contents)], table=rows, figures=figures
    )


def _about_network(contents: Contents) -> Iterator[str]:
    network = contents.model.network
    if network is None:
        return
    if network.blend_km:
        yield contents.say(
            "Each zone of rainfall regime has its own curves. Neighbouring zones blend into each "
            "other, so the maps have no seams."
        )
    yield contents.say(
        "The model reaches {reach:g} km from its gauges. Cells that are farther from all of them "
        "are flagged in the quality layer, and count in no finding.",
        reach=network.reach_km,
    )


def _validation(contents: Contents, fit: Fit) -> Section:
    say = contents.say
    paragraphs = [
        say(
            "The whole analysis was repeated without each tenth of the gauges, and without each "
            "fifth of the years, and then tested on what was held out. The table gives the share "
            "of years below each dry level. For the 5, 10, 20 and 100-year levels it should be "
            "20%, 10%, 5% and 1%. Gauges share their droughts, so the last rests on few years."
        ),
        say(
            "The first two tests are of percents of normal. The third is of depths in mm at "
            "held-out gauges, which also carry the error of the mapped mean."
        ),
    ]
    tests = {
        "": say("Held-out gauges"),
        "year_": say("Held-out years"),
        "depth_": say("Depths in mm"),
    }
    levels = [f"{years} {say('years')}" for years in RETURN_PERIODS]
    rows = [[say("Window"), say("Test"), f"RMSE {say('L-Cv')}", *levels]]
    used = fit.validation[fit.validation["used"]].dropna(subset="l_cv_rmse")
    for period, table in _by_window(contents, used):
        row = table.iloc[0]
        for prefix, test in tests.items():
            rates = [row[f"{prefix}undercut_{years}y"] for years in RETURN_PERIODS]
            error = "–" if prefix else say.number(row["l_cv_rmse"], ".4f")
            if np.isfinite(rates).all():
                rows.append([period, test, error, *(say.number(rate, ".1%") for rate in rates)])
    figures = ["figures/{window}_validation.png", "figures/{window}_reliability.png"]
    return Section(say("Validation"), paragraphs, table=rows, figures=figures)


def _decades(contents: Contents, fit: Fit) -> Section:
    say, window = contents.say, contents.lead_window
    text = say(
        "The maps describe the whole record. The table sets each decade's share of totals with "
        "{percent:g}% of normal or less beside the model's, for {period}. Gauges share their "
        "droughts, so chance alone allows a wide range. The other windows are in decades.csv.",
        percent=PERCENT,
        period=window.in_words(say),
    )
    rows = [[say("Years"), say("Observed"), say("Expected"), say("What chance allows")]]
    for row in fit.decades[fit.decades["window"] == window.name].to_dict("records"):
        observed, expected, lower, upper = (
            say.number(row[name], ".0%") for name in ("observed", "expected", "lower", "upper")
        )
        years = f"{row['first_year']}–{row['last_year']}"
        rows.append([years, observed, expected, f"{lower} – {upper}"])
    return Section(say("Decades"), [text], table=rows)
