"""What the report of an atlas says of a gridded series, in place of its sections on gauges."""

from collections.abc import Iterator

import numpy as np

from lmap.atlas.sections import Section
from lmap.mapping.request import number_in_name
from lmap.mapping.series_analysis.analysed_series import SeriesAnalysis
from lmap.mapping.series_analysis.held_out_years import REGIONAL, TESTED_YEARS
from lmap.model.window import Window
from lmap.translations import Translator


def series_sections(analysis: SeriesAnalysis, say: Translator) -> list[Section]:
    sections = [
        Section(say("The series"), list(_about_series(analysis, say)), _years(analysis, say)),
        Section(say("Method"), list(_about_method(analysis, say)), []),
    ]
    return [*sections, _validation(analysis, say)] if len(analysis.validation) else sections


def series_findings(analysis: SeriesAnalysis, window: Window, say: Translator) -> Iterator[str]:
    """How the maps of a window fared in years that they had not seen."""
    for row in analysis.validation.to_dict("records"):
        if row["window"] == window.name and row["method"] == REGIONAL:
            yield say(
                "In years that the model had not seen, the 20-year dry level was undercut "
                "{rate:.1%} of the time; 5% would be exact.",
                rate=row["undercut_20y"],
            )


def _about_series(analysis: SeriesAnalysis, say: Translator) -> Iterator[str]:
    request = analysis.request
    yield say(
        "The maps come from a gridded series of rain, and share its faults. Such series often vary "
        "less than gauges do, which makes droughts look rarer. A total with any month missing is "
        "not used, and a cell needs {years} totals.",
        years=request.min_years,
    )
    if request.normal:
        first, last = request.normal
        yield say("Normal is each cell's mean from {first} to {last}.", first=first, last=last)
    else:
        yield say("Normal is the mean of each cell's totals.")
    if analysis.map_ratio is not None:
        yield say(
            "The mean annual total of the series is typically {ratio:.0%} of that in the given "
            "raster. Depths in mm are those of the series.",
            ratio=analysis.map_ratio,
        )


def _years(analysis: SeriesAnalysis, say: Translator) -> list[list[str]]:
    rows = [[say("Window"), say("Years"), say("Totals in a typical cell"), say("Rainless totals")]]
    for each in analysis.request.windows:
        totals = analysis.sample.of(each).totals
        known = np.isfinite(totals)
        years = np.array(each.years)[known.any(axis=0)]
        rows.append(
            [
                each.window.in_words(say),
                f"{years[0]} – {years[-1]}",
                say.number(np.median(known.sum(axis=1)), ".0f"),
                say.number((totals[known] == 0).mean(), ".1%"),
            ]
        )
    return rows


def _about_method(analysis: SeriesAnalysis, say: Translator) -> Iterator[str]:
    pool = analysis.request.pool
    if pool is not None:
        yield say(
            "The maps come from the L-moments of squares of {side} by {side} cells. They have no "
            "confidence bounds, and much of their detail is chance.",
            side=2 * pool + 1,
        )
        return
    yield say(
        "One cell's record is too short to say how rare a severe drought is. So each cell borrows "
        "from those that are about as wet and lie within some hundreds of kilometres. Its L-Cv, "
        "which measures how much rain varies from year to year, is drawn towards theirs as far as "
        "chance explains the difference. Its L-skew, which measures how lopsided that is, comes "
        "from them."
    )
    yield say(
        "Neighbouring cells share their dry years, so many cells are not many records. The "
        "confidence bounds allow for this. They do not cover errors of the series itself."
    )


def _validation(analysis: SeriesAnalysis, say: Translator) -> Section:
    text = say(
        "The analysis was repeated without each fifth of the years, and then tested on those. A "
        "20-year dry level should be undercut in 5% of years, and a 100-year level in 1%. Cells "
        "share their droughts, so in a small area one dry year moves these figures much."
    )
    percents = analysis.request.percents[:2]
    head = [say("Window"), say("Method")]
    head += [say("Below the {years}-year level", years=years) for years in TESTED_YEARS[-2:]]
    head += [say("{value:g}% or less: observed / predicted", value=each) for each in percents]
    rows = [head]
    for row in analysis.validation.to_dict("records"):
        method = say("Regional") if row["method"] == REGIONAL else say("Each cell alone")
        rates = [say.number(row[f"undercut_{years}y"], ".1%") for years in TESTED_YEARS[-2:]]
        rates += [
            " / ".join(
                say.number(row[f"{kind}_{name}"], ".2%") for kind in ("observed", "predicted")
            )
            for name in map(number_in_name, percents)
        ]
        rows.append([Window.parse(row["window"]).in_words(say), method, *rates])
    return Section(say("Validation"), [text], rows)
