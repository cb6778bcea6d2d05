"""The table of layers: how each is computed, named and coloured."""

from collections.abc import Callable
from dataclasses import dataclass

from lmap.arrays import Array
from lmap.mapping.solution import Quality, Solution, drought_class, return_period
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import DRYNESS, NEUTRAL, WETNESS, Palette
from lmap.statistics.distributions.distribution import Parameters
from lmap.translations import Translator, translatable

RETURN_PERIODS = (2, 2.5, 3, 4, 5, 7, 10, 15, 20, 50, 100, 1000)
PROBABILITY = Palette(DRYNESS, (0.001, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7))
DROUGHT_CLASSES = {
    1: translatable("light"),
    2: translatable("moderate"),
    3: translatable("severe"),
    4: translatable("extreme"),
    5: translatable("exceptional"),
}
QUALITY = Palette(
    # Light grey, then Okabe and Ito's colours.
    ("#e6e6e6", "#f0e442", "#d55e00", "#56b4e9", "#009e73", "#cc79a7", "#0072b2"),
    flags={
        int(Quality.OUTSIDE_MAP_RANGE): translatable("MAP outside the fitted range"),
        int(Quality.NO_DISTRIBUTION): translatable("no valid distribution"),
        int(Quality.CAPPED): translatable("return period capped"),
        int(Quality.KAPPA_REPLACED): translatable("kappa replaced by GLO"),
        int(Quality.FLOORED): translatable("depth floored at 0"),
        int(Quality.BEYOND_REACH): translatable("beyond the reach of the gauges"),
    },
    bitwise=True,
)


def map_layer(say: Translator) -> Layer:
    return Layer("map", say("Mean annual precipitation"), "mm", Palette(WETNESS), "map")


# A function of the cells, a percent or return period, and a side: "lower", "upper" or None.
Formula = Callable[[Solution, float, str | None], Array]
_OTHER_SIDE = {"lower": "upper", "upper": "lower", None: None}


@dataclass(frozen=True)
class LayerKind:
    """A family of layers, such as the probabilities.

    `per` names the values for each of which there is a layer: "percent", "dry percent", "wet
    percent" or "years". A kind of return period also gives the `chance` that it is the inverse
    of, from which the quality layer tells where it is capped.
    """

    title: str
    units: str
    palette: Palette
    compute: Formula
    per: str | None = None
    by_default: bool = True
    has_bounds: bool = False
    chance: Formula | None = None
    title_for_blend: str | None = None


def _probability(cells: Solution, percent: float, side: str | None) -> Array:
    if side is None:
        return cells.probability(percent)
    return cells.probability_bounds(percent).on_side(side)


def _dry_chance(cells: Solution, percent: float, side: str | None) -> Array:
    """The chance of this percent or less. Its upper bound gives the lower return period."""
    return _probability(cells, percent, _OTHER_SIDE[side])


def _wet_chance(cells: Solution, percent: float, side: str | None) -> Array:
    """The chance of more than this percent, for that side of the return period."""
    return 1 - _probability(cells, percent, side)


def _depth(cells: Solution, years: float, side: str | None) -> Array:
    if side is None:
        return cells.depth(years)
    return cells.depth_bounds(years).on_side(side)


def _deficit(cells: Solution, years: float) -> Array:
    return 100 * (1 - cells.dry_fraction(years))


def _parameter(
    pick: Callable[[Parameters], Array], title: str, for_blend: str | None = None
) -> LayerKind:
    return LayerKind(
        title=title,
        units="1",
        palette=Palette(NEUTRAL),
        compute=lambda cells, value, side: cells.where_valid(pick(cells.parameters)),
        by_default=False,
        title_for_blend=for_blend,
    )


KINDS = {
    "l_cv": LayerKind(
        title=translatable("L-Cv"),
        units="1",
        palette=Palette(NEUTRAL),
        compute=lambda cells, value, side: cells.where_valid(cells.climate.l_cv),
    ),
    "l_skew": LayerKind(
        title=translatable("L-skew"),
        units="1",
        palette=Palette(NEUTRAL),
        compute=lambda cells, value, side: cells.where_valid(cells.climate.l_skew),
    ),
    "probability": LayerKind(
        title=translatable("Probability of {value:g}% of normal or less"),
        units="1",
        palette=PROBABILITY,
        compute=_probability,
        per="percent",
        has_bounds=True,
    ),
    "return_period": LayerKind(
        title=translatable("Return period of {value:g}% of normal or less"),
        units="years",
        palette=Palette(DRYNESS[::-1], RETURN_PERIODS),
        compute=lambda cells, percent, side: return_period(_dry_chance(cells, percent, side)),
        per="dry percent",
        has_bounds=True,
        chance=_dry_chance,
    ),
    "wet_return_period": LayerKind(
        title=translatable("Return period of more than {value:g}% of normal"),
        units="years",
        palette=Palette(WETNESS[::-1], RETURN_PERIODS),
        compute=lambda cells, percent, side: return_period(_wet_chance(cells, percent, side)),
        per="wet percent",
        has_bounds=True,
        chance=_wet_chance,
    ),
    "depth": LayerKind(
        title=translatable("Rain in the {value:g}-year drought"),
        units="mm",
        palette=Palette(WETNESS),
        compute=_depth,
        per="years",
        has_bounds=True,
    ),
    "deficit": LayerKind(
        title=translatable("Deficit in the {value:g}-year drought"),
        units="%",
        palette=Palette(DRYNESS, (10, 20, 30, 40, 50, 60, 70, 80, 90)),
        compute=lambda cells, years, side: _deficit(cells, years),
        per="years",
    ),
    "drought_class": LayerKind(
        title=translatable("Class of the {value:g}-year drought"),
        units="1",
        palette=Palette(DRYNESS, flags=DROUGHT_CLASSES),
        compute=lambda cells, years, side: drought_class(_deficit(cells, years)),
        per="years",
    ),
    "location": _parameter(
        lambda fit: fit.location,
        translatable("Location parameter"),
        for_blend=translatable("Location parameter of the blend's GNO"),
    ),
    "scale": _parameter(
        lambda fit: fit.scale,
        translatable("Scale parameter"),
        for_blend=translatable("Scale parameter of the blend's GNO"),
    ),
    "shape": _parameter(
        lambda fit: fit.shapes[0],
        translatable("Shape parameter"),
        for_blend=translatable("Shape parameter of the blend's GNO"),
    ),
    "shape2": _parameter(lambda fit: fit.shapes[-1], translatable("Second shape parameter")),
    # Beside other layers, `solve_layers` gives it their bits too.
    "quality": LayerKind(
        title=translatable("Quality flags"),
        units="1",
        palette=QUALITY,
        compute=lambda cells, value, side: cells.quality(),
    ),
}
