"""The layers of a bulletin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.events.gauge_totals import TotalOfIndex
from lmap.events.placed_curves import ModelOnGrid, PlacedCurves
from lmap.events.rarity_kernel import LAYERS
from lmap.mapping.request import Output, number_in_name
from lmap.model.model import select_windows
from lmap.model.window import Window
from lmap.monitoring.periods import Period, Periods
from lmap.monitoring.ratings import (
    RAINLESS_MM,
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


def _normal(on_grid: ModelOnGrid, window: Window, curves: PlacedCurves, map_mm: Array) -> Array:
    """A window that the model lacks had too little rain anywhere to be fitted."""
    is_fitted = window in select_windows(on_grid.model, None)
    return np.where(is_fitted & (map_mm != 0), curves.mean, 0 * map_mm)


@dataclass(frozen=True)
class StatusKernel:
    """Rates the `total` of the last months."""

    on_grid: ModelOnGrid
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
        map_mm, window = inputs[0].ravel(), self.period.window
        curves = self.on_grid.curves(window, patch, map_mm)
        normal = _normal(self.on_grid, window, curves, map_mm)
        total = self.total.read(patch, counts).ravel()
        # Sea that is stored as 0 has no season at all.
        dry_season = is_dry_season(normal, curves.zero_probability) & (map_mm > 0)
        rated = rate_status(total, normal, curves, dry_season)
        for kind, layer in zip(_STATUS_LAYERS, self.layers, strict=True):
            yield rated[kind].astype(layer.dtype).reshape(inputs[0].shape)


@dataclass(frozen=True)
class RecentTotal:
    """A `TotalRule`: the total that has a given SPI, or 0 in a season that has no rain to fit."""

    on_grid: ModelOnGrid
    window: Window

    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        if self.window not in select_windows(self.on_grid.model, None):
            return 0 * values
        return TotalOfIndex(self.on_grid, self.window)(patch, map_mm, values)


@dataclass(frozen=True)
class WaterYearOnGrid:
    """The normals of a water year's parts in each cell."""

    on_grid: ModelOnGrid
    periods: Periods

    def whole(self, patch: Patch, map_mm: Array) -> tuple[Array, Array]:
        """The normal of the water year, and each cell's flags."""
        window = self.periods.water_year.window
        curves = self.on_grid.curves(window, patch, map_mm)
        return curves.mean, curves.flags

    def rest(self, patch: Patch, map_mm: Array) -> tuple[Array, PlacedCurves]:
        if self.periods.rest is None:
            return 0 * map_mm, PlacedCurves(map_mm.size, [])
        curves = self.on_grid.curves(self.periods.rest.window, patch, map_mm)
        return _normal(self.on_grid, self.periods.rest.window, curves, map_mm), curves

    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        """A `TotalRule`: the rain so far that has a given SPI.

        Its normal is the year's less that of the rest, so that the three add up in every cell.
        """
        (normal, _), (normal_rest, _) = self.whole(patch, map_mm), self.rest(patch, map_mm)
        curves = self.on_grid.curves(self.periods.so_far.window, patch, map_mm)
        # Months that are too dry to have a distribution count with their normal.
        fraction = np.where(curves.valid, curves.quantile(special.ndtr(values)), 1 + 0 * values)
        return np.maximum(normal - normal_rest, 0) * fraction


@dataclass(frozen=True)
class OutlookKernel:
    """The chance that the water year ends at or below each percent, and the rain that is needed."""

    year: WaterYearOnGrid
    so_far: Raster
    percents: Sequence[float]
    say: Translator

    @property
    def window(self) -> Window:
        return self.year.periods.water_year.window

    @property
    def outputs(self) -> list[Output]:
        return [Output(layer.name) for layer in self.layers]

    @property
    def layers(self) -> list[Layer]:
        say, group = self.say, self.year.periods.water_year.in_words(self.say)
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
        normal, flags = self.year.whole(patch, map_mm)
        normal_rest, curves = self.year.rest(patch, map_mm)
        so_far = self.so_far.read(patch, counts).ravel()
        rated = np.where(normal < RAINLESS_MM, np.nan, so_far)
        for percent in self.percents:
            for values in rate_outlook(
                rated, normal, percent, chance_by_model(curves, normal_rest)
            ):
                yield values.astype("f4").reshape(shape)
        yield so_far.astype("f4").reshape(shape)
        yield flags.reshape(shape)
