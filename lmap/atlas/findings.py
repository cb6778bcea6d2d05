"""What the maps say, in plain words."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lmap.atlas.areas import AreaTables
from lmap.atlas.contents import Contents, has_flag
from lmap.atlas.preview import Preview
from lmap.mapping.request import Output
from lmap.mapping.solution import Quality
from lmap.translations import Translator

_TYPICAL_LOW_HIGH = (0.5, 0.05, 0.95)  # The median, and the ends of nine tenths of the area.
_LONGEST_STATED = 1000  # Years.
_AREAS_NAMED = 3
_LEAST_COVERAGE = 0.5  # An area with a smaller share on the maps is not ranked.
_LEAST_SHARE_STATED = 0.005  # A smaller share would be shown as 0%.


def years_text(years: float, say: Translator) -> str:
    """A return period as text.

    Two digits are all that records support, and beyond 1,000 years not even those.

    >>> [years_text(years, Translator("en")) for years in (7.26, 347, 1200)]
    ['7.3', '350', 'over 1000']
    """
    if np.isnan(years):
        return "–"
    if years > _LONGEST_STATED:
        return say("over {years}", years=_LONGEST_STATED)
    return say.number(float(f"{years:.2g}"))


def findings(contents: Contents, preview: Preview, areas: AreaTables | None) -> list[str]:
    """Paragraphs on the lead window: what the maps say, then how far they can be trusted."""
    return [*main_findings(contents, preview, areas), *cautions(contents, preview)]


def main_findings(
    contents: Contents, preview: Preview, areas: AreaTables | None, most: int | None = None
) -> list[str]:
    """What the maps of the lead window say, in at `most` so many paragraphs on each kind."""
    return [
        *islice(_return_periods(contents, preview), most),
        *islice(_deficits(contents, preview), most),
        *_most_exposed(contents, areas),
    ]


def cautions(contents: Contents, preview: Preview) -> list[str]:
    """How far the maps of the lead window can be trusted."""
    return [
        *_bounds(contents, preview),
        *_held_out_rates(contents),
        *_extrapolated_share(contents, preview),
        *_reach(contents, preview),
    ]


def key_figures(contents: Contents, preview: Preview) -> list[tuple[str, str]]:
    """Up to three figures of the lead window, each as its text and what it means."""
    say, figures = contents.say, []
    for layer in contents.main_layers("return_period")[:1]:
        if layer.output and np.isfinite(typical := preview.median(layer)):
            meaning = say(
                "between totals of {percent:g}% of normal or less, at a typical place",
                percent=layer.output.value,
            )
            figures.append((say("{years} years", years=years_text(typical, say)), meaning))
    for layer in contents.main_layers("deficit")[:1]:
        if layer.output and np.isfinite(typical := preview.median(layer)):
            meaning = say(
                "less rain than normal once in {years:g} years, at a typical place",
                years=layer.output.value,
            )
            figures.append((say.number(typical / 100, ".0%"), meaning))
    if contents.fit is not None:
        stations = contents.fit.stations
        used = stations.loc[stations["window"] == contents.lead_window.name, "station"]
        figures.append((say.number(used.nunique(), ",d"), say("gauges stand behind these figures")))
    return figures


def _return_periods(contents: Contents, preview: Preview) -> Iterator[str]:
    say = contents.say
    period = contents.lead_window.in_words(say)
    for layer in contents.main_layers("return_period"):
        typical, low, high = preview.quantiles(layer, _TYPICAL_LOW_HIGH)
        if layer.output is None or not np.isfinite(typical):
            continue
        if low > _LONGEST_STATED:
            yield say(
                "A total of {percent:g}% of normal or less ({period}) is rarer than once in "
                "{years} years nearly everywhere, beyond what the records can measure.",
                percent=layer.output.value,
                period=period,
                years=_LONGEST_STATED,
            )
        else:
            yield say(
                "A total of {percent:g}% of normal or less ({period}) comes once in {typical} "
                "years at a typical place. Over nine tenths of the area it is once in {low} to "
                "{high} years.",
                percent=layer.output.value,
                period=period,
                typical=years_text(typical, say),
                low=years_text(low, say),
                high=years_text(high, say),
            )


def _deficits(contents: Contents, preview: Preview) -> Iterator[str]:
    for layer in contents.main_layers("deficit"):
        typical, low, high = preview.quantiles(layer, _TYPICAL_LOW_HIGH)
        if layer.output and np.isfinite(typical):
            yield contents.say(
                "In the drought that comes once in {years:g} years, rain falls {typical:.0f}% "
                "short of normal at a typical place, and {low:.0f} to {high:.0f}% over nine "
                "tenths of the area.",
                years=layer.output.value,
                typical=typical,
                low=low,
                high=high,
            )


def _first_return_period(contents: Contents) -> Output | None:
    layers = contents.main_layers("return_period")
    return layers[0].output if layers else None


def _most_exposed(contents: Contents, areas: AreaTables | None) -> Iterator[str]:
    say = contents.say
    output = _first_return_period(contents)
    if areas is None or output is None:
        return
    table = areas.summary
    rows = table[(table["window"] == contents.lead_window.name) & (table["layer"] == output.name)]
    exposed = rows[rows["coverage"] >= _LEAST_COVERAGE].nsmallest(_AREAS_NAMED, "harmonic_mean")
    listed = [f"{row.area} ({years_text(row.harmonic_mean, say)})" for row in exposed.itertuples()]
    if listed:
        yield say(
            "The areas where {percent:g}% of normal returns most often, with its return period in "
            "years: {areas}.",
            percent=output.value,
            areas=", ".join(listed),
        )


def _bounds(contents: Contents, preview: Preview) -> Iterator[str]:
    say = contents.say
    output = _first_return_period(contents)
    if output is None:
        return
    lower = contents.find(contents.lead_window, Output("return_period", output.value, "lower"))
    upper = contents.find(contents.lead_window, Output("return_period", output.value, "upper"))
    if lower is None or upper is None:
        return
    low, high = preview.median(lower), preview.median(upper)
    if np.isfinite(low) and np.isfinite(high):
        yield say(
            "These are estimates. At a typical place the {level:g}% bounds of the return "
            "period of {percent:g}% of normal are {low} and {high} years.",
            level=contents.interval,
            percent=output.value,
            low=years_text(low, say),
            high=years_text(high, say),
        )


def _held_out_rates(contents: Contents) -> Iterator[str]:
    if contents.fit is None:
        return
    table = contents.fit.validation
    used = table[table["used"] & (table["window"] == contents.lead_window.name)]
    for rate in used["undercut_20y"].dropna():
        yield contents.say(
            "At gauges that the model had not seen, the 20-year dry level, in percent of normal, "
            "was undercut in {rate:.1%} of years; 5% would be exact.",
            rate=rate,
        )


def _extrapolated_share(contents: Contents, preview: Preview) -> Iterator[str]:
    quality = contents.quality
    if quality is None:
        return
    flags = preview.values[quality.name]
    known = ~np.isnan(flags) & (preview.areas > 0)
    if not known.any():
        return
    outside = has_flag(flags[known], Quality.OUTSIDE_MAP_RANGE)
    share = np.average(outside, weights=preview.areas[known])
    if share >= _LEAST_SHARE_STATED:
        yield contents.say(
            "{share:.0%} of the area is drier or wetter than any gauge that was used. The "
            "model is extrapolated there; the plates hatch it.",
            share=share,
        )


def _reach(contents: Contents, preview: Preview) -> Iterator[str]:
    network, quality = contents.model.network, contents.quality
    if network and quality and has_flag(preview.values[quality.name], Quality.BEYOND_REACH).any():
        yield contents.say(
            "Places more than {km:.0f} km from every gauge are beyond the reach of the model, and "
            "count in none of these figures.",
            km=network.reach_km,
        )
