"""Which maps an atlas prints, and what their captions say."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents, Plate, has_flag
from lmap.cartography.map_sheets import MapSheet, MapSheets, Wording
from lmap.cartography.scene import Dots, Scene, Theme, shape_to_draw
from lmap.files.folder import ResultFolder
from lmap.mapping.request import QUALITY_OUTPUT
from lmap.mapping.solution import MAX_RETURN_PERIOD, Quality
from lmap.model.window import Window
from lmap.rasters.writing.styles import WETNESS, Palette, Style
from lmap.reports.lettering import warn_of_missing_letters
from lmap.translations import translatable
from lmap.version import __version__

_PANELS_A_PAGE = 12
_RECORD_YEARS = Palette(WETNESS, (20, 30, 50, 75))
# ColorBrewer's red to purple, which has no blue to take for the sea.
_BOUNDS_RATIO = Palette(
    ("#fee5dc", "#fbb4b9", "#f768a1", "#ae017e", "#49006a"), (1.25, 1.5, 2, 3, 5, 10)
)
_COVERED = Style(limits=(np.inf,), colours=("#ffffff",), labels=("",), categorical=False)
_UNITS = {
    "return_period": translatable("Years"),
    "wet_return_period": translatable("Years"),
    "probability": translatable("Probability"),
    "deficit": translatable("% below normal"),
}
_CAPTIONS = {
    "return_period": translatable(
        "How many years pass, on average, between totals of {value:g}% of normal or less. "
        "The darker the colour, the more often they come."
    ),
    "wet_return_period": translatable(
        "How many years pass, on average, between totals of more than {value:g}% of normal. "
        "The darker the colour, the more often they come."
    ),
    "probability": translatable(
        "The chance, in any year, of {value:g}% of the normal rain or less. The darker the "
        "colour, the greater it is."
    ),
    "depth": translatable(
        "The rain is as low as this, or lower, once in {value:g} years on average."
    ),
    "deficit": translatable(
        "The rain falls short of normal by this much, or more, once in {value:g} years on average."
    ),
}


class _Drawn(NamedTuple):
    """A plate before it is written. `stem` is that of its file's name."""

    stem: str
    sheet: MapSheet
    title: str
    caption: str
    is_main: bool = True
    window: Window | None = None


_Drawing = Callable[[], Iterator[_Drawn]]


def write_plates(contents: Contents, folder: ResultFolder) -> tuple[list[Plate], Path]:
    """Stage plates/*.png. Give them in reading order, and a map without words for a cover."""
    studio = _Studio(contents)
    areas = [] if contents.areas is None else contents.areas["area"].astype(str).tolist()
    warn_of_missing_letters([contents.name, *contents.sources, *areas])
    place = folder.subfolder("plates")
    first, *rest = [partial(_write, drawing, place) for drawing in studio.drawings()]
    # The first makes the base map, which the rest share.
    written = [first(), *contents.runner.call(rest, contents.say("Drawing the plates"))]
    plates = [plate for some in written for plate in some]
    cover = folder.scratch / "cover.png"
    cover.parent.mkdir(parents=True, exist_ok=True)
    studio.cover().save(cover)
    return plates, cover


def _write(drawing: _Drawing, folder: Path) -> list[Plate]:
    plates = []
    for each in drawing():
        path = folder / f"{each.stem}.png"
        each.sheet.save(path)
        plates.append(
            Plate(
                path=path,
                title=each.title,
                caption=each.caption,
                is_upright=each.sheet.is_upright,
                is_main=each.is_main,
                window=each.window,
                title_share=each.sheet.title_share,
            )
        )
    return plates


def bounds_ratio(lower: Array, upper: Array) -> Array:
    """How many times the lower bound of a return period the upper one is.

    Where the upper bound is capped its true value is unknown, and the ratio is infinite.

    >>> bounds_ratio(np.array([5.0, MAX_RETURN_PERIOD]), np.array([10.0, MAX_RETURN_PERIOD]))
    array([ 2., inf])
    """
    return np.where(upper >= MAX_RETURN_PERIOD, np.inf, upper / lower)


def scene_of(contents: Contents, covered: Array) -> Scene:
    areas = contents.areas
    if areas is None and contents.boundaries:
        areas = gpd.GeoDataFrame(geometry=contents.boundaries, crs=contents.grid.crs)
    return Scene(
        contents.grid,
        covered,
        subject=contents.extent.area,
        areas=areas,
        borders=contents.own_borders,
        elevation=contents.elevation,
    )


def sheet_wording(contents: Contents, title: str, subtitle: str = "") -> Wording:
    say = contents.say
    method = say("Regional frequency analysis with L-moments, lmap {version}.", version=__version__)
    parts = [part for part in (contents.name[:60], subtitle) if part]
    return Wording(title, "  ·  ".join(parts), f"{contents.credit} {method}")


class _Studio:
    """Draws the plates of one atlas. `layers` get one each: MAP, and the main ones but classes."""

    def __init__(self, contents: Contents) -> None:
        self._contents, self._say = contents, contents.say
        self._shape = shape_to_draw(contents.grid)
        self._map = next(layer for layer in contents.layers if layer.window is None)
        windows = sorted(contents.windows, key=lambda window: window != contents.lead_window)
        self.layers = [self._map] + [
            layer
            for window in windows
            for layer in contents.of_window(window)
            if layer.is_main and not layer.style.categorical
        ]
        present = ~np.isnan(self._read(self._map))
        far = self._flagged(contents.lead_window, Quality.BEYOND_REACH)
        # A model that is applied wholly elsewhere is shown all the same, but hatched.
        self._is_all_far = not (present & ~far).any()
        self._hidden = far & (not self._is_all_far)
        self._sheets = MapSheets(scene_of(contents, present & ~self._hidden), self._say)

    def drawings(self) -> Iterator[_Drawing]:
        lead = self._contents.lead_window
        leading = [each for each in self.layers[1:] if each.window == lead]
        main = [each for each in leading if each.layer.family == leading[0].layer.family]
        yield self._mean_annual_rain
        if not self._contents.gauges.empty:
            yield self._gauges
        yield from (partial(self._of_layer, layer, is_main=True) for layer in main)
        yield partial(self._uncertainty, main)
        if len(self._contents.windows) > 1:
            yield partial(self._comparisons, main)
        yield from (partial(self._of_layer, each) for each in self.layers[1:] if each not in main)

    def cover(self) -> MapSheet:
        return self._sheets.bare(self._theme(self.layers[:2][-1])._replace(hatched=None))

    def _read(self, layer: AtlasLayer) -> Array:
        return layer.read(shape=self._shape)

    def _flagged(self, window: Window | None, flag: Quality) -> Array:
        quality = self._contents.find(window, QUALITY_OUTPUT) if window else None
        return has_flag(self._read(quality), flag) if quality else np.zeros(self._shape, bool)

    def _theme(self, layer: AtlasLayer) -> Theme:
        say, flag = self._say, Quality.OUTSIDE_MAP_RANGE
        return Theme(
            self._read(layer),
            layer.style,
            units=say(_UNITS.get(layer.layer.family, layer.layer.units)),
            hatched=self._flagged(layer.window, flag | Quality.BEYOND_REACH),
            hatch_label=say("Extrapolated"),
            hidden=self._hidden,
        )

    def _mean_annual_rain(self) -> Iterator[_Drawn]:
        title = self._map.layer.title
        sheet = self._sheets.single(self._theme(self._map), sheet_wording(self._contents, title))
        caption = f"{self._say('The rain of an average year.')} {self._contents.extent.note}"
        yield _Drawn(self._map.name, sheet, title, caption.strip())

    def _gauges(self) -> Iterator[_Drawn]:
        contents, say = self._contents, self._say
        assert contents.fit is not None
        gauges = contents.gauges
        years = gauges["station"].map(contents.fit.stations.groupby("station")["years"].max())
        dots = Dots(
            lon=gauges["lon"].to_numpy(float),
            lat=gauges["lat"].to_numpy(float),
            values=years.to_numpy(float),
            style=_RECORD_YEARS.style(0, 0, frozenset(), say),
            units=say("Years of record"),
        )
        title = say("The rain gauges")
        rain = self._read(self._map)
        ground = Theme(rain, _COVERED, hidden=self._hidden | np.isnan(rain))
        caption = say(
            "The gauges that the atlas rests on, by the length of their records. The estimates "
            "are best where gauges are dense and their records long."
        )
        yield _Drawn(
            "gauges",
            self._sheets.single(ground, sheet_wording(self._contents, title), dots),
            title,
            caption,
        )

    def _of_layer(self, layer: AtlasLayer, *, is_main: bool = False) -> Iterator[_Drawn]:
        assert layer.output is not None
        title, group = layer.layer.title, layer.layer.group
        sheet = self._sheets.single(self._theme(layer), sheet_wording(self._contents, title, group))
        caption = self._say(_CAPTIONS[layer.output.kind], value=layer.output.value)
        yield _Drawn(layer.name, sheet, layer.layer.description, caption, is_main, layer.window)

    def _uncertainty(self, main: list[AtlasLayer]) -> Iterator[_Drawn]:
        """How wide the bounds of the first return period are; without bounds, the flags, if any."""
        contents, say, window = self._contents, self._say, self._contents.lead_window
        title = say("Where the estimate is uncertain")
        if bounds := self._bounds_of(main):
            layer, lower, upper = bounds
            theme = self._theme(layer)._replace(
                values=bounds_ratio(self._read(lower), self._read(upper)),
                style=_BOUNDS_RATIO.style(0, 0, frozenset(), say),
                units=say("Upper bound ÷ lower bound"),
            )
            subtitle = layer.layer.description
            caption = say(
                "{layer}: how far apart its {level:g}% confidence bounds are. A ratio of 2 means, "
                "for example, 7 to 14 years. The darker the colour, the less is known.",
                layer=subtitle,
                level=contents.interval,
            )
        elif contents.quality and (np.nan_to_num(self._read(contents.quality)) > 0).any():
            quality = contents.quality
            theme = Theme(
                self._read(quality), quality.style, quality.layer.title, hidden=self._hidden
            )
            subtitle = quality.layer.group
            caption = say(
                "This atlas has no confidence bounds. The flags mark the cells whose figures need "
                "the most care."
            )
        else:
            return
        sheet = self._sheets.single(theme, sheet_wording(self._contents, title, subtitle))
        yield _Drawn(f"{window.name}_uncertainty", sheet, title, caption, window=window)

    def _bounds_of(self, layers: list[AtlasLayer]) -> tuple[AtlasLayer, ...]:
        """The first return period that has bounds, then its lower and its upper one."""
        for layer in layers:
            if layer.window and layer.output and layer.output.kind.endswith("return_period"):
                lower, upper = (
                    self._contents.find(layer.window, layer.output._replace(side=side))
                    for side in ("lower", "upper")
                )
                if lower and upper:
                    return layer, lower, upper
        return ()

    def _comparisons(self, main: list[AtlasLayer]) -> Iterator[_Drawn]:
        """For each main layer, the plates that show all windows side by side."""
        say = self._say
        subtitle = say("All windows, on one scale")
        caption = say("Each small map is one window. The same colour means the same in all.")
        if self._sheets.has_insets:
            caption += " " + say("Far islands are on the large maps only.")
        for lead in main:
            assert lead.output is not None
            alike = [layer for layer in self._contents.layers if layer.output == lead.output]
            for page, first in enumerate(range(0, len(alike), _PANELS_A_PAGE), 1):
                layers = alike[first : first + _PANELS_A_PAGE]
                panels = [(layer.layer.group, self._theme(layer)) for layer in layers]
                sheet = self._sheets.side_by_side(
                    panels, sheet_wording(self._contents, lead.layer.title, subtitle)
                )
                title = f"{lead.layer.title}. {subtitle}"
                yield _Drawn(f"windows_{lead.output.name}_{page}", sheet, title, caption)
