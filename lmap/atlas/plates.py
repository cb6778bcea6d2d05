"""Maps for print, on A4 pages."""

import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from lmap.arrays import Array
from lmap.atlas import geography
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.mapping.request import QUALITY_OUTPUT
from lmap.mapping.solution import Quality
from lmap.reports.drawing import GREY
from lmap.version import __version__

A4 = (8.27, 11.69)  # Inches, like all lengths on the page.
NO_DATA = "#d9dee3"
_MOST_PIXELS = 1600  # On the longer side of a map.
_PANELS_A_PAGE = 16
_UPRIGHT_FROM = 1.05  # A map that is this many times as tall as it is wide gets an upright page.
_TEXT_MARGIN = 0.6
_PANEL_TITLE_HEIGHT = 0.45
_SCALE_BAR_DROP = 28 / 72
_HATCH = "////"
_MOST_CELLS_SUBDIVIDED = 100_000


class _MapBox(NamedTuple):
    """The room for maps, in shares of the page."""

    left: float
    bottom: float
    width: float
    height: float


class Plates:
    """The maps of an atlas, drawn one at a time as they are iterated over."""

    def __init__(self, contents: Contents) -> None:
        grid = contents.grid
        self._contents = contents
        self._say = contents.say
        cell_width_km, cell_height_km = geography.cell_size_km(grid)
        self._cell_aspect = cell_height_km / cell_width_km
        self._width_km = grid.width * cell_width_km
        self._map_aspect = grid.height * cell_height_km / self._width_km
        shrink = max(1, max(grid.height, grid.width) / _MOST_PIXELS)
        self._pixels = math.ceil(grid.height / shrink), math.ceil(grid.width / shrink)
        outlines = geography.simplified(contents.boundaries, grid)
        self._boundaries = [ring for outline in outlines for ring in geography.rings(outline)]
        self._graticule = geography.graticule(grid, self._say)
        self._gauges = geography.gauge_points(contents)

    def __iter__(self) -> Iterator[tuple[str, Figure]]:
        """Each plate with the stem of its file's name."""
        first, *others = self._layers()
        yield first.name, self._single(first)
        if len(self._contents.windows) > 1:
            yield from self._comparisons(others)
        for layer in others:
            yield layer.name, self._single(layer)

    def _layers(self) -> list[AtlasLayer]:
        """The layers that get a plate: MAP, then each window's main ones that are not classes."""
        contents = self._contents
        layers = [layer for layer in contents.layers if layer.window is None]
        for window in contents.windows:
            for layer in contents.of_window(window):
                if layer.is_main and not layer.style.categorical:
                    layers.append(layer)
        return layers

    def _comparisons(self, layers: list[AtlasLayer]) -> Iterator[tuple[str, Figure]]:
        """For each return period, the plates that show all windows side by side."""
        for lead in self._contents.main_layers("return_period"):
            alike = [layer for layer in layers if layer.output == lead.output]
            _window, _, quantity = lead.name.partition("_")
            for page, first in enumerate(range(0, len(alike), _PANELS_A_PAGE), 1):
                panels = alike[first : first + _PANELS_A_PAGE]
                yield f"windows_{quantity}_{page}", self._comparison(panels)

    def _page(self, title: str, subtitle: str, *, upright: bool) -> tuple[Figure, _MapBox]:
        """A page with its titles and credits, and the box that is left for maps."""
        say = self._say
        width, height = A4 if upright else A4[::-1]
        figure = Figure((width, height))
        left = _TEXT_MARGIN / width
        figure.text(left, 1 - _TEXT_MARGIN / height, title, fontsize=14, fontweight="bold")
        subtitle = "  ·  ".join(part for part in (self._contents.name[:60], subtitle) if part)
        figure.text(left, 1 - 0.88 / height, subtitle, fontsize=11, color=GREY)
        sources = say("Sources: {sources}.", sources="; ".join(self._contents.sources))
        method = say(
            "Regional frequency analysis with L-moments, lmap {version}.", version=__version__
        )
        letters_a_line = int(15.5 * width)
        credit = textwrap.fill(f"{sources} {method}", letters_a_line, max_lines=3)
        figure.text(left, 0.35 / height, credit, fontsize=7, color=GREY)
        # The legend stands to the right of the box, and the scale bar below it.
        box = _MapBox(
            left=0.9 / width, bottom=1.35 / height, width=1 - 3.1 / width, height=1 - 2.55 / height
        )
        return figure, box

    def _single(self, layer: AtlasLayer) -> Figure:
        upright = self._map_aspect > _UPRIGHT_FROM
        figure, box = self._page(layer.layer.title, layer.layer.group, upright=upright)
        axes = figure.add_axes(box)
        self._draw_layer(axes, layer)
        hatched = self._hatch_extrapolated(axes, layer)
        self._draw_graticule(axes)
        self._draw_gauges(axes)
        self._scale_bar(figure, axes)
        self._legend(figure, layer, hatched=hatched, with_gauges=len(self._gauges) > 0)
        return figure

    def _draw_graticule(self, axes: Axes) -> None:
        lines = [line.points for line in self._graticule]
        axes.add_collection(LineCollection(lines, colors="#00000030", linewidths=0.5))
        # Only a line that starts at the bottom or the left of the frame gets a label there.
        grid = self._contents.grid
        x_ticks, y_ticks = {}, {}
        for line in self._graticule:
            column, row = line.points[0]
            if line.axis == "x" and row > 0.98 * grid.height:
                x_ticks[column] = line.label
            elif line.axis == "y" and column < 0.02 * grid.width:
                y_ticks[row] = line.label
        axes.set_xticks(list(x_ticks), list(x_ticks.values()))
        axes.set_yticks(list(y_ticks), list(y_ticks.values()))

    def _draw_gauges(self, axes: Axes) -> None:
        axes.plot(
            *self._gauges.T,
            "o",
            color="black",
            markersize=2.6,
            markeredgecolor="white",
            markeredgewidth=0.4,
            scalex=False,
            scaley=False,
        )

    def _comparison(self, layers: list[AtlasLayer]) -> Figure:
        subtitle = self._say("All windows, on one scale")
        figure, box = self._page(layers[0].layer.title, subtitle, upright=False)
        width = box.width * figure.get_figwidth()
        height = box.height * figure.get_figheight()
        columns = self._best_columns(len(layers), width, height)
        panels = figure.add_gridspec(
            nrows=math.ceil(len(layers) / columns),
            ncols=columns,
            hspace=0.2,
            wspace=0.08,
            left=box.left,
            right=box.left + box.width,
            bottom=box.bottom,
            top=box.bottom + box.height * 0.95,
        )
        letters_a_line = max(12, int(13 * width / columns))
        hatched = False
        for index, layer in enumerate(layers):
            axes = figure.add_subplot(panels[index], xticks=[], yticks=[])
            self._draw_layer(axes, layer, line_width=0.15)
            hatched |= self._hatch_extrapolated(axes, layer)
            axes.set_title(textwrap.fill(layer.layer.group, letters_a_line), fontsize=8)
        self._scale_bar(figure, axes)
        self._legend(figure, layers[0], hatched=hatched, with_gauges=False)
        return figure

    def _best_columns(self, count: int, width: float, height: float) -> int:
        """The number of columns that makes `count` maps largest in a box of this size."""

        def map_width(columns: int) -> float:
            rows = math.ceil(count / columns)
            map_height = height / rows - _PANEL_TITLE_HEIGHT
            return min(width / columns, map_height / self._map_aspect)

        return max(range(1, count + 1), key=map_width)

    def _draw_layer(self, axes: Axes, layer: AtlasLayer, line_width: float = 0.35) -> None:
        """Draw the cells in the colours of their classes, and the boundaries over them."""
        grid = self._contents.grid
        values = layer.read(shape=self._pixels)
        colours = (255 * to_rgba_array([*layer.style.colours, NO_DATA])).round().astype("u1")
        no_data_class = len(colours) - 1
        classes = np.where(np.isnan(values), no_data_class, layer.style.classify(values))
        axes.imshow(
            colours[classes],
            extent=(0, grid.width, grid.height, 0),
            aspect=self._cell_aspect,
            interpolation="none",
        )
        axes.set_autoscale_on(False)
        axes.spines[:].set_visible(True)
        # A pale edge keeps the lines visible on the darkest classes.
        for colour, width in (("#ffffff70", 3 * line_width), ("#222222", line_width)):
            axes.add_collection(LineCollection(self._boundaries, colors=colour, linewidths=width))

    def _hatch_extrapolated(self, axes: Axes, layer: AtlasLayer) -> bool:
        """Hatch the cells whose MAP is outside the model's range, and say if there are any."""
        quality = self._contents.find(layer.window, QUALITY_OUTPUT) if layer.window else None
        if quality is None or min(self._pixels) < 2:  # A contour needs two rows and two columns.
            return False
        flags = np.nan_to_num(quality.read(shape=self._pixels)).astype(int)
        outside: Array = (flags & Quality.OUTSIDE_MAP_RANGE) > 0
        if not outside.any():
            return False
        if outside.size < _MOST_CELLS_SUBDIVIDED:
            # Subdividing the cells makes the contour follow their edges.
            outside = outside.repeat(4, axis=0).repeat(4, axis=1)
        grid = self._contents.grid
        extent = (0, grid.width, 0, grid.height)
        axes.contourf(
            outside,
            levels=[0.5, 1.5],
            colors="none",
            hatches=[_HATCH],
            extent=extent,
            origin="lower",
        )
        return True

    def _scale_bar(self, figure: Figure, axes: Axes) -> None:
        """Draw a bar of a round length below the map, no longer than a third of its width."""
        longest_km = self._width_km / 3
        power = 10 ** math.floor(math.log10(longest_km))
        length_km = max(step * power for step in (1, 2, 5) if step * power <= longest_km)
        end = length_km / self._width_km
        below = axes.transAxes + ScaledTranslation(0, -_SCALE_BAR_DROP, figure.dpi_scale_trans)
        bar = Line2D(
            [0, end],
            [0, 0],
            transform=below,
            clip_on=False,
            color="black",
            marker="|",
            linewidth=1.5,
        )
        axes.add_line(bar)
        axes.annotate(
            f"{length_km:g} km",
            xy=(end, 0),
            xycoords=below,
            xytext=(5, 0),
            textcoords="offset points",
            va="center",
            annotation_clip=False,
        )

    def _legend(
        self, figure: Figure, layer: AtlasLayer, *, hatched: bool, with_gauges: bool
    ) -> None:
        say, style = self._say, layer.style
        swatches = [*zip(style.colours, style.labels, strict=True), (NO_DATA, say("No data"))]
        entries: list[Artist] = [
            Patch(facecolor=colour, edgecolor=GREY, linewidth=0.4, label=label)
            for colour, label in swatches
        ]
        if hatched:
            label = say("Extrapolated")
            entries.append(Patch(facecolor="white", edgecolor=GREY, hatch=_HATCH, label=label))
        if with_gauges:
            dot = Line2D([], [], marker="o", color="black", markersize=3, linestyle="")
            dot.set_label(say("Gauge"))
            entries.append(dot)
        units = say("Probability") if layer.layer.units == "1" else say(layer.layer.units)
        anchor = 1 - 2.0 / figure.get_figwidth(), 0.5
        figure.legend(
            handles=entries,
            title=units,
            loc="center left",
            bbox_to_anchor=anchor,
            alignment="left",
            fontsize=10,
        )
