"""What the maps say, in plain words."""

import numpy as np

from lmap.atlas.areas import AreaTables
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.preview import Preview
from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Quality
from lmap.translations import Translator

_MOST_OF_THE_AREA = (0.5, 0.05, 0.95)
_LONGEST_STATED = 1000


def years_text(years: float, say: Translator) -> str:
    """Two digits are all that records support, and beyond 1,000 years not even those."""
    if np.isnan(years):
        return "–"
    return (
        say("over {years}", years=_LONGEST_STATED)
        if years > _LONGEST_STATED
        else f"{float(f'{years:.2g}'):g}"
    )


def main_layers(contents: Contents, kind: str) -> list[AtlasLayer]:
    return [
        e for e in contents.of_window(contents.lead_window) if e.is_main and e.layer.family == kind
    ]


def findings(contents: Contents, preview: Preview, areas: AreaTables | None) -> list[str]:
    say, sentences = contents.say, []
    period = contents.lead_window.in_words(say)
    for layer in main_layers(contents, "return_period"):
        typical, low, high = preview.quantiles(layer, _MOST_OF_THE_AREA)
        if layer.output and np.isfinite(typical):
            if low > _LONGEST_STATED:
                sentence = say(
                    "A total of {percent:g}% of normal or less ({period}) is rarer than once in "
                    "{years} years nearly everywhere, beyond what the records can measure.",
                    percent=layer.output.value,
                    period=period,
                    years=_LONGEST_STATED,
                )
            else:
                sentence = say(
                    "A total of {percent:g}% of normal or less ({period}) comes once in {typical} "
                    "years at a typical place. Over nine tenths of the area it is once in {low} to "
                    "{high} years.",
                    percent=layer.output.value,
                    period=period,
                    **{
                        k: years_text(v, say)
                        for k, v in (("typical", typical), ("low", low), ("high", high))
                    },
                )
            sentences.append(sentence)
    for layer in main_layers(contents, "deficit"):
        typical, low, high = preview.quantiles(layer, _MOST_OF_THE_AREA)
        if layer.output and np.isfinite(typical):
            sentences.append(
                say(
                    "In the drought that comes once in {years:g} years, rain falls {typical:.0f}% "
                    "short of normal at a typical place, and {low:.0f} to {high:.0f}% over nine "
                    "tenths of the area.",
                    years=layer.output.value,
                    typical=typical,
                    low=low,
                    high=high,
                )
            )
    return sentences + _most_exposed(contents, areas) + _trust(contents, preview)


def _most_exposed(contents: Contents, areas: AreaTables | None) -> list[str]:
    layers = main_layers(contents, "return_period")
    if areas is None or not layers or not (output := layers[0].output):
        return []
    table = areas.summary
    own = table[(table["window"] == contents.lead_window.name) & (table["layer"] == output.name)]
    first = own[own["coverage"] >= 0.5].nsmallest(3, "harmonic_mean")
    listed = ", ".join(
        f"{row.area} ({years_text(row.harmonic_mean, contents.say)})" for row in first.itertuples()
    )
    sentence = contents.say(
        "The areas where {percent:g}% of normal returns most often, with its return period in "
        "years: {areas}.",
        percent=output.value,
        areas=listed,
    )
    return [sentence] if listed else []


def _trust(contents: Contents, preview: Preview) -> list[str]:
    say, window, sentences = contents.say, contents.lead_window, []
    for layer in main_layers(contents, "return_period")[:1]:
        value = layer.output and layer.output.value
        bounds = [
            contents.find(window, Output("return_period", value, side))
            for side in ("lower", "upper")
        ]
        ends = [preview.quantiles(each, [0.5])[0] for each in bounds if each]
        if ends and np.isfinite(ends).all():
            sentences.append(
                say(
                    "These are estimates. At a typical place the {level:g}% bounds of the return "
                    "period of {percent:g}% of normal are {low} and {high} years.",
                    level=contents.interval,
                    percent=value,
                    low=years_text(ends[0], say),
                    high=years_text(ends[1], say),
                )
            )
    if contents.fit is not None and contents.pooled is None:
        used = contents.fit.validation.query("used and window == @window.name")[
            "undercut_20y"
        ].dropna()
        sentences += [
            say(
                "At gauges that the model had not seen, the 20-year dry level was undercut in "
                "{rate:.1%} of years; 5% would be exact.",
                rate=rate,
            )
            for rate in used
        ]
    if quality := contents.find(window, QUALITY_OUTPUT):
        flags = preview.values[quality.layer.name]
        known = ~np.isnan(flags)
        outside = flags[known].astype(int) & Quality.OUTSIDE_MAP_RANGE
        if known.any() and (share := np.average(outside, weights=preview.areas[known])) >= 0.005:
            sentences.append(
                say(
                    "{share:.0%} of the area is drier or wetter than any gauge that was used. The "
                    "model is extrapolated there; the plates hatch it.",
                    share=share,
                )
            )
    return sentences
