"""The layers of a bulletin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.events.placed_curves import ModelOnGrid, PlacedCurves
from lmap.events.rarity_kernel import LAYERS
from lmap.mapping.request import Output, number_in_name
from lmap.model.window import Window
from lmap.monitoring.periods import Period, Periods
from lmap.monitoring.ratings import (
    SPI_CLASSES,
    chance_by_model,
    is_dry_season,
    rate_outlook,
    rate_status,
)
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import DRYNESS, WETNESS, Palette
from lmap.translations import Translator, translatable

# ColorBrewer's brown to green for the seven classes, with a cream middle; mauve for the dry season.
CLASS_COLOURS = (
    "#6b3a07",
    "#bf812d",
    "#ecd49a",
    "#fbfbdf",
    "#b5e2db",
    "#35978f",
    "#01564d",
    "#dcc6d8",
)
_STATUS_LAYERS = {
    "class": (translatable("Class of the SPI"), "1", Palette(CLASS_COLOURS, flags=SPI_CLASSES)),
    **{kind: LAYERS[kind] for kind in ("spi", "percent_of_normal", "probability", "return_period")},
}
_CHANCE = Palette(DRYNESS, (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95))


def status_name(scale: int, kind: str) -> str:
    return f"status_{scale}_{kind}"


def outlook_name(kind: str, percent: float) -> str:
    return f"outlook_{kind}_{number_in_name(percent)}"


@dataclass(frozen=True)
class CellNormals:
    """The normals and the distributions of a bulletin's periods in the flat cells of a patch."""

    on_grid: ModelOnGrid
    periods: Periods

    def of_water_year(self, patch: Patch, map_mm: Array) -> PlacedCurves:
        return self.on_grid.curves(self.periods.water_year.window, patch, map_mm)

    def of(self, period: Period | None, patch: Patch, map_mm: Array) -> tuple[Array, PlacedCurves]:
        """The normal of a period, which is 0 where it has too little rain for a distribution.

        That is the cause if a season has none where the water year has one.
        """
        if period is None:
            return 0 * map_mm, PlacedCurves(map_mm.size, [])
        curves = self.on_grid.curves(period.window, patch, map_mm)
        is_rainless = map_mm == 0
        lacking = ~curves.valid & (map_mm > 0)
        if period.window.months < 12 and lacking.any():
            is_rainless |= lacking & self.of_water_year(patch, map_mm).valid
        return np.where(is_rainless, 0, curves.mean), curves


@dataclass(frozen=True)
class StatusKernel:
    """Rates the `total` of the last months."""

    normals: CellNormals
    period: Period
    total: Raster
    say: Translator

    @property
    def outputs(self) -> list[Output]:
        return [Output(layer.name) for layer in self.layers]

    @property
    def layers(self) -> list[Layer]:
        scale, group = self.period.window.months, self.period.in_words(self.say)
        return [
            Layer(
                name=status_name(scale, kind),
                title=self.say(title),
                units=units,
                palette=palette,
                family=kind,
                group=group,
            )
            for kind, (title, units, palette) in _STATUS_LAYERS.items()
        ]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        map_mm = inputs[0].ravel()
        normal, curves = self.normals.of(self.period, patch, map_mm)
        total = self.total.read(patch, counts).ravel()
        # Sea that is stored as 0 has no season at all.
        dry_season = is_dry_season(normal, curves.zero_probability) & (map_mm > 0)
        rated = rate_status(total, normal, curves, dry_season)
        for kind, layer in zip(_STATUS_LAYERS, self.layers, strict=True):
            yield rated[kind].astype(layer.dtype).reshape(inputs[0].shape)


@dataclass(frozen=True)
class RecentTotal:
    """A `TotalRule`: the total that has a given SPI, or 0 in a season that has no rain to fit."""

    normals: CellNormals
    period: Period

    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        normal, curves = self.normals.of(self.period, patch, map_mm)
        return np.where(normal == 0, 0 * values, normal * curves.quantile(special.ndtr(values)))


@dataclass(frozen=True)
class TotalSoFar:
    """A `TotalRule`: the rain of the water year so far that has a given SPI.

    Its normal is the year's less that of the rest, so that the three add up in every cell.
    """

    normals: CellNormals

    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        normals, periods = self.normals, self.normals.periods
        normal_rest, _ = normals.of(periods.rest, patch, map_mm)
        normal = np.maximum(normals.of_water_year(patch, map_mm).mean - normal_rest, 0)
        curves = normals.on_grid.curves(periods.so_far.window, patch, map_mm)
        # Months that are too dry to have a distribution count with their normal.
        fraction = np.where(curves.valid, curves.quantile(special.ndtr(values)), 1 + 0 * values)
        return normal * fraction


@dataclass(frozen=True)
class OutlookKernel:
    """The chance that the water year ends at or below each percent, and the rain that is needed."""

    normals: CellNormals
    so_far: Raster
    percents: Sequence[float]
    say: Translator

    @property
    def window(self) -> Window:
        return self.normals.periods.water_year.window

    @property
    def outputs(self) -> list[Output]:
        return [Output(layer.name) for layer in self.layers]

    @property
    def layers(self) -> list[Layer]:
        say, group = self.say, self.normals.periods.water_year.in_words(self.say)
        layers = []
        for percent in self.percents:
            chance = say("Chance of ending at {value:g}% of normal or less", value=percent)
            rain = say("Rain needed to end above {value:g}% of normal", value=percent)
            layers += [
                Layer(
                    outlook_name("probability", percent),
                    chance,
                    "1",
                    _CHANCE,
                    family="outlook",
                    group=group,
                ),
                Layer(
                    outlook_name("needed", percent),
                    rain,
                    "mm",
                    Palette(WETNESS),
                    family="needed",
                    group=group,
                ),
            ]
        title, units, palette = LAYERS["quality"]
        return [
            *layers,
            Layer(
                "outlook_so_far",
                say("Rain so far"),
                "mm",
                Palette(WETNESS),
                family="so_far",
                group=group,
            ),
            Layer("quality", say(title), units, palette, family="quality", group=group),
        ]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        map_mm, shape = inputs[0].ravel(), inputs[0].shape
        year = self.normals.of_water_year(patch, map_mm)
        normal_rest, curves = self.normals.of(self.normals.periods.rest, patch, map_mm)
        chance_of_rest = chance_by_model(curves, normal_rest)
        so_far = self.so_far.read(patch, counts).ravel()
        for percent in self.percents:
            for values in rate_outlook(so_far, year.mean, percent, chance_of_rest):
                yield values.astype("f4").reshape(shape)
        yield so_far.astype("f4").reshape(shape)
        yield year.flags.reshape(shape)
