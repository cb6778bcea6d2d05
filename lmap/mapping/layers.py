"""The table of layers: how each is computed, named and coloured."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lmap.arrays import Array
from lmap.mapping.solution import Quality, Solution, drought_class
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import DRYNESS, NEUTRAL, WETNESS, Palette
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
    ("#e6e6e6", "#f0e442", "#d55e00", "#56b4e9", "#009e73", "#cc79a7"),
    flags={
        int(Quality.OUTSIDE_MAP_RANGE): translatable("MAP outside the fitted range"),
        int(Quality.NO_DISTRIBUTION): translatable("no valid distribution"),
        int(Quality.CAPPED): translatable("return period capped"),
        int(Quality.KAPPA_REPLACED): translatable("kappa replaced by GLO"),
        int(Quality.FLOORED): translatable("depth floored at 0"),
    },
    bitwise=True,
)


def map_layer(say: Translator) -> Layer:
    return Layer("map", say("Mean annual precipitation"), "mm", Palette(WETNESS), "map")


@dataclass(frozen=True)
class LayerKind:
    """`per` names the option for each of whose values there is a layer."""

    title: str
    units: str
    palette: Palette
    compute: Callable[[Solution, Any], Array]
    per: str | None = None
    by_default: bool = True
    bound: Callable[[Solution, Any, int], Array] | None = None  # Takes 0 for lower, 1 for upper.


def _deficit(solution: Solution, years: float) -> Array:
    return 100 * (1 - solution.dry_fraction(years))


def _parameter(title: str, pick: Callable[[Any], Array]) -> LayerKind:
    return LayerKind(
        title,
        "1",
        Palette(NEUTRAL),
        lambda cells, _: cells.where_valid(pick(cells.curve.parameters)),
        by_default=False,
    )


KINDS = {
    "l_cv": LayerKind(
        translatable("L-Cv"),
        "1",
        Palette(NEUTRAL),
        lambda cells, _: cells.where_valid(cells.climate.l_cv),
    ),
    "l_skew": LayerKind(
        translatable("L-skew"),
        "1",
        Palette(NEUTRAL),
        lambda cells, _: cells.where_valid(cells.climate.l_skew),
    ),
    "probability": LayerKind(
        translatable("Probability of {value:g}% of normal or less"),
        "1",
        PROBABILITY,
        Solution.probability,
        per="percent",
        bound=lambda cells, percent, side: cells.probability_bounds(percent)[side],
    ),
    "return_period": LayerKind(
        translatable("Return period of {value:g}% of normal or less"),
        "years",
        Palette(DRYNESS[::-1], RETURN_PERIODS),
        lambda cells, percent: cells.return_period(cells.probability(percent)),
        per="dry percent",
        bound=lambda cells, percent, side: cells.return_period(
            cells.probability_bounds(percent)[1 - side]
        ),
    ),
    "wet_return_period": LayerKind(
        translatable("Return period of more than {value:g}% of normal"),
        "years",
        Palette(WETNESS[::-1], RETURN_PERIODS),
        lambda cells, percent: cells.return_period(1 - cells.probability(percent)),
        per="wet percent",
        bound=lambda cells, percent, side: cells.return_period(
            1 - cells.probability_bounds(percent)[side]
        ),
    ),
    "depth": LayerKind(
        translatable("Rain in the {value:g}-year drought"),
        "mm",
        Palette(WETNESS),
        lambda cells, years: cells.dry_fraction(years) * cells.climate.mean,
        per="years",
        bound=lambda cells, years, side: cells.depth_bounds(years)[side],
    ),
    "deficit": LayerKind(
        translatable("Deficit in the {value:g}-year drought"),
        "%",
        Palette(DRYNESS, (10, 20, 30, 40, 50, 60, 70, 80, 90)),
        _deficit,
        per="years",
    ),
    "drought_class": LayerKind(
        translatable("Class of the {value:g}-year drought"),
        "1",
        Palette(DRYNESS, flags=DROUGHT_CLASSES),
        lambda cells, years: drought_class(_deficit(cells, years)),
        per="years",
    ),
    "location": _parameter(translatable("Location parameter"), lambda fit: fit.location),
    "scale": _parameter(translatable("Scale parameter"), lambda fit: fit.scale),
    "shape": _parameter(translatable("Shape parameter"), lambda fit: fit.shapes[0]),
    "shape2": _parameter(translatable("Second shape parameter"), lambda fit: fit.shapes[-1]),
    "quality": LayerKind(
        translatable("Quality flags"), "1", QUALITY, lambda cells, _: cells.quality()
    ),
}
