"""The chapters of atlas.pdf that explain it: how to read it, its method and its references."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np
from matplotlib.figure import Figure

from lmap.atlas.contents import Contents
from lmap.reports import drawing
from lmap.translations import Translator, translatable
from lmap.typesetting.elements import (
    BulletList,
    Element,
    Heading,
    Paragraph,
    Picture,
    PictureRow,
    TextTable,
)

_RETURN_PERIODS = (5, 10, 20, 50, 100)
_SPANS = (5, 10, 30)  # Years.
_DRAWN_PERIOD, _DRAWN_YEARS, _DRAWN_ROWS = 10, 50, 4
_REFERENCES = (
    "Ceballos-Tavares, J. A., & Ortega-Gaucin, D. (2021). Regional drought frequency analysis "
    "based on L-moments for the Rio Grande River Basin, Mexico. doi:10.24850/j-tyca-2021-05-04",
    "Hosking, J. R. M., & Wallis, J. R. (1997). Regional frequency analysis: An approach based on "
    "L-moments. Cambridge University Press.",
    "Naranjo Toledo, R. C. A. (2011). Análisis regional de frecuencia mediante el método de los "
    "L-momentos en las regiones de Valparaíso y Metropolitana para la generación de cartografía "
    "probabilística de sequía meteorológica. Memoria de título, Universidad de Chile.",
    "Núñez, J. H., Verbist, K., Wallis, J. R., Schaefer, M. G., Morales, L., & Cornelis, W. M. "
    "(2011). Regional frequency analysis for mapping drought events in north-central Chile. "
    "Journal of Hydrology, 405, 352-366.",
)
_FIGURE_CAPTIONS = {
    "records": translatable("The records on which the atlas rests."),
    "screening": translatable("What the tests of the records flagged."),
    "regions": translatable("The gauges and their regions."),
    "ratio_diagram": translatable(
        "The L-moment ratios of the data. A distribution suits them if its curve passes near."
    ),
    "growth_curves": translatable(
        "The distribution of the totals in percent of normal: as fitted, and as observed."
    ),
    "predictors": translatable("How the L-moment ratios change with mean annual precipitation."),
    "reliability": translatable("How often dry years came, against how often the model expects."),
    "validation": translatable("How well the model predicts gauges that it had not seen."),
}


def figure_caption(name: str, say: Translator) -> str:
    """The caption of one of a section's figures, or nothing if it has none."""
    kind = PurePosixPath(name).stem.removeprefix("{window}_")
    return say(_FIGURE_CAPTIONS[kind]) if kind in _FIGURE_CAPTIONS else ""


def reading_guide(contents: Contents, scratch: Path) -> Iterator[Element]:
    """The chapter for readers who are not hydrologists. Its figure is written to `scratch`."""
    say = contents.say
    yield Heading(say("How to read a return period"))
    lead = say(
        "A return period is an average, not a schedule. A drought of 10 years has one chance in "
        "ten in any year. It can come twice in a row, or stay away for a generation."
    )
    yield Paragraph(lead, "lead")
    scratch.mkdir(parents=True, exist_ok=True)
    path = scratch / "chance.png"
    drawing.save(_chance_figure(say), path, dpi=200)
    caption = say(
        "Four runs of 50 years, drawn at random. Each year has the same chance, one in ten, of "
        "a drought (dark)."
    )
    yield PictureRow([Picture(path)], caption)
    yield chance_table(say)
    yield Heading(say("Words used in this atlas"), level=2)
    yield BulletList(list(_definitions(contents)))


def _chance_figure(say: Translator) -> Figure:
    draws = np.random.default_rng(5).random((_DRAWN_ROWS, _DRAWN_YEARS))
    colours = np.where(draws < 1 / _DRAWN_PERIOD, "#a8480f", "#d5e0e8")
    rows, years = np.indices(draws.shape) + 1
    figure = Figure((6.4, 1.2))
    axes = figure.add_axes((0.005, 0.31, 0.99, 0.69), xlim=(0.4, _DRAWN_YEARS + 0.6))
    axes.bar(years.ravel(), 0.66, 0.8, bottom=rows.ravel(), color=colours.ravel())
    axes.set_xticks([1, *range(10, _DRAWN_YEARS + 1, 10)])
    axes.set_xlabel(say("Year"), fontsize=7, labelpad=1, color=drawing.GREY)
    axes.tick_params(length=0, labelsize=7, colors=drawing.GREY)
    axes.yaxis.set_visible(False)
    axes.set_frame_on(False)
    return figure


def chance_table(say: Translator) -> TextTable:
    """The chance of at least one drought in some years, for some return periods."""
    head = [say("Return period"), say("In any one year")]
    head += [say("In {years} years", years=span) for span in _SPANS]
    rows = []
    for period in _RETURN_PERIODS:
        chances = [1 - (1 - 1 / period) ** span for span in (1, *_SPANS)]
        texts = [
            say.number(each, ".0%") if each < 0.995 else f"> {say.number(0.99, '.0%')}"
            for each in chances
        ]
        rows.append([say("{years} years", years=period), *texts])
    caption = say("The chance of at least one such drought, if the years are independent.")
    return TextTable(head, rows, caption)


def _definitions(contents: Contents) -> Iterator[str]:
    say = contents.say
    yield say(
        "A window is a run of months whose rain is added up, such as the 12 months from January."
    )
    yield say(
        "Normal is the mean total of a window at that place. A total of 70% of normal is a "
        "deficit of 30%."
    )
    yield say(
        "The return period of 70% of normal is the mean number of years between totals as low as "
        "that or lower. The shorter it is, the more often drought comes."
    )
    yield say("A typical place has the median value: half of the area lies on each side of it.")
    if contents.interval:
        yield say(
            "The {level:g}% bounds give the range in which the true value probably lies. For a "
            "decision that matters, look at both bounds as well as at the estimate.",
            level=contents.interval,
        )


def method(contents: Contents, *, is_of_series: bool) -> Iterator[Element]:
    """The chapter on the method, its limits and its sources."""
    say = contents.say
    yield Heading(say("Method and references"))
    yield from map(Paragraph, _steps(say, is_of_series))
    yield Heading(say("Limits"), level=2)
    yield BulletList(list(_limits(contents)))
    yield Heading(say("Borders and names"), level=2)
    yield Paragraph(contents.geography.notice(say))
    yield Heading(say("References"), level=2)
    yield from (Paragraph(reference, "reference") for reference in _REFERENCES)


def _steps(say: Translator, is_of_series: bool) -> Iterator[str]:
    yield say(
        "One record is too short to tell how rare a severe drought is. Regional frequency analysis "
        "therefore pools the records of places with a like climate, each divided by its own mean "
        "(Hosking and Wallis 1997). It describes them by L-moment ratios, which single extreme "
        "years disturb little: L-Cv for the spread of the totals, and L-skew for their asymmetry."
    )
    if not is_of_series:
        yield say(
            "Both ratios change with mean annual precipitation, so a map of that carries them from "
            "the gauges to every cell (Núñez et al. 2011). A kriged model also corrects them "
            "with the gauges nearby."
        )
    else:
        yield say("Here the records are the cells of a gridded series of rain, and not gauges.")
    yield say(
        "In each cell the ratios fix a probability distribution of the total. That gives the "
        "chance of any share of normal, whose inverse is the return period, and the deficit that "
        "comes once in a given number of years. Naranjo Toledo (2011) and Ceballos-Tavares and "
        "Ortega-Gaucin (2021) made such maps for Chile and Mexico. The annex describes the data "
        "and the model of this atlas."
    )


def _limits(contents: Contents) -> Iterator[str]:
    say = contents.say
    yield say(
        "The atlas measures a lack of rain only. It says nothing of heat, rivers, groundwater or "
        "the demand for water, and it is not a forecast."
    )
    yield say(
        "The climate is assumed not to change. Where it is drying, droughts will come more often "
        "than the maps show."
    )
    yield say(
        "Return periods beyond about 100 years depend mostly on the choice of distribution. Read "
        "them as very rare, and not as exact."
    )
    if contents.interval:
        yield say(
            "The bounds hold for one place at a time, and not for the whole map at once. "
            "They do not cover the choice of distribution."
        )
    if any(window.months > 12 for window in contents.windows):
        yield say("Windows longer than a year overlap, so one drought can count in several years.")
