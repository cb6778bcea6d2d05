"""Maps for print, on A4 pages."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from lmap.arrays import Array
from lmap.atlas import geography
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.findings import main_layers
from lmap.mapping.request import QUALITY_OUTPUT
from lmap.mapping.solution import Quality
from lmap.reports.drawing import GREY
from lmap.version import __version__

A4 = (8.27, 11.69)
NO_DATA = "#d9dee3"
_MOST_PIXELS = 1600
_PANELS_A_PAGE = 16


class Plates:
    def __init__(self, contents: Contents) -> None:
        self._contents, self._say, grid = contents, contents.say, contents.grid
        self._cell_km = geography.cell_size_km(grid)
        self._shape = grid.height * self._cell_km[1] / (grid.width * self._cell_km[0])
        shrink = max(1, max(grid.height, grid.width) / _MOST_PIXELS)
        self._pixels = math.ceil(grid.height / shrink), math.ceil(grid.width / shrink)
        outlines = geography.simplified(contents.boundaries, grid)
        self._boundaries = [ring for outline in outlines for ring in geography.rings(outline)]
        self._graticule = geography.graticule(grid, self._say)
        self._gauges = geography.gauge_points(contents)

    def __iter__(self) -> Iterator[tuple[str, Figure]]:
        """Each plate with the stem of its file's name."""
        contents = self._contents
        singles = [each for each in contents.layers if each.window is None]
        singles += [
            e
            for window in contents.windows
            for e in contents.of_window(window)
            if e.is_main and not e.style.categorical
        ]
        yield singles[0].layer.name, self._single(singles[0])
        for lead in main_layers(contents, "return_period") if len(contents.windows) > 1 else ():
            alike = [each for each in singles if each.output == lead.output]
            for page, first in enumerate(range(0, len(alike), _PANELS_A_PAGE), 1):
                name = f"windows_{lead.layer.name.partition('_')[2]}_{page}"
                yield name, self._comparison(alike[first : first + _PANELS_A_PAGE])
        for layer in singles[1:]:
            yield layer.layer.name, self._single(layer)

    def _page(self, layer: AtlasLayer, subtitle: str, upright: bool) -> tuple[Figure, list[float]]:
        """The figure, and the box that is left for maps, in shares of the page."""
        say = self._say
        width, height = A4 if upright else A4[::-1]
        figure = Figure((width, height))
        figure.text(
            0.6 / width, 1 - 0.6 / height, layer.layer.title, fontsize=14, fontweight="bold"
        )
        subtitle = "  ·  ".join(filter(None, [f"{self._contents.name:.60}", subtitle]))
        figure.text(0.6 / width, 1 - 0.88 / height, subtitle, fontsize=11, color=GREY)
        credit = say("Sources: {sources}.", sources="; ".join(self._contents.sources))
        credit += " " + say(
            "Regional frequency analysis with L-moments, lmap {version}.", version=__version__
        )
        lines = textwrap.wrap(credit, int(15.5 * width), max_lines=3)
        figure.text(0.6 / width, 0.35 / height, "\n".join(lines), fontsize=7, color=GREY)
        return figure, [0.9 / width, 1.35 / height, 1 - 3.1 / width, 1 - 2.55 / height]

    def _single(self, layer: AtlasLayer) -> Figure:
        figure, (left, bottom, width, height) = self._page(
            layer, layer.layer.group, self._shape > 1.05
        )
        axes = figure.add_axes((left, bottom, width, height))
        hatched = self._draw(axes, layer)
        axes.add_collection(
            LineCollection(
                [line.points for line in self._graticule], colors="#00000030", linewidths=0.5
            )
        )
        for axis, set_ticks in (("x", axes.set_xticks), ("y", axes.set_yticks)):
            lines = [
                line for line in self._graticule if line.axis == axis and self._meets_frame(line)
            ]
            set_ticks(
                [line.points[0, "xy".index(axis)] for line in lines], [line.label for line in lines]
            )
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
        self._scale_bar(axes)
        self._legend(figure, layer, hatched, with_gauges=bool(len(self._gauges)))
        return figure

    def _meets_frame(self, line: geography.GraticuleLine) -> bool:
        grid, (column, row) = self._contents.grid, line.points[0]
        return bool(row > 0.98 * grid.height if line.axis == "x" else column < 0.02 * grid.width)

    def _comparison(self, layers: list[AtlasLayer]) -> Figure:
        figure, (left, bottom, width, height) = self._page(
            layers[0], self._say("All windows, on one scale"), False
        )
        room = width * figure.get_figwidth(), height * figure.get_figheight()

        def panel_width(columns: int) -> float:
            return min(
                room[0] / columns, (room[1] / math.ceil(len(layers) / columns) - 0.45) / self._shape
            )

        columns = max(range(1, len(layers) + 1), key=panel_width)
        margins = {
            "left": left,
            "right": left + width,
            "bottom": bottom,
            "top": bottom + height * 0.95,
        }
        grid = figure.add_gridspec(
            math.ceil(len(layers) / columns), columns, hspace=0.2, wspace=0.08, **margins
        )  # type: ignore[arg-type]
        hatched = False
        for index, layer in enumerate(layers):
            axes = figure.add_subplot(grid[index], xticks=[], yticks=[])
            hatched |= self._draw(axes, layer, line_width=0.15)
            axes.set_title(
                textwrap.fill(layer.layer.group, max(12, int(13 * room[0] / columns))), fontsize=8
            )
        self._scale_bar(axes)
        self._legend(figure, layers[0], hatched, with_gauges=False)
        return figure

    def _draw(self, axes: Axes, layer: AtlasLayer, line_width: float = 0.35) -> bool:
        """Whether any cell is hatched."""
        grid, values = self._contents.grid, layer.read(out_shape=self._pixels)
        colours = (255 * to_rgba_array([*layer.style.colours, NO_DATA])).round().astype("u1")
        classes = np.where(np.isnan(values), len(colours) - 1, layer.style.classify(values))
        axes.imshow(
            colours[classes],
            extent=(0, grid.width, grid.height, 0),
            aspect=self._cell_km[1] / self._cell_km[0],
            interpolation="none",
        )
        axes.set_autoscale_on(False)
        axes.spines[:].set_visible(True)
        # A pale edge keeps the lines visible on the darkest classes.
        for colour, width in (("#ffffff70", 3 * line_width), ("#222222", line_width)):
            axes.add_collection(LineCollection(self._boundaries, colors=colour, linewidths=width))
        outside = self._extrapolated(layer)
        if outside.any():
            # Subdividing the cells makes the contour follow their edges.
            fine = outside.repeat(4, 0).repeat(4, 1) if outside.size < 10**5 else outside
            extent = (0, grid.width, 0, grid.height)
            axes.contourf(
                fine, [0.5, 1.5], colors="none", hatches=["////"], extent=extent, origin="lower"
            )
        return bool(outside.any())

    def _extrapolated(self, layer: AtlasLayer) -> Array:
        quality = layer.window and self._contents.find(layer.window, QUALITY_OUTPUT)
        if not quality or min(self._pixels) < 2:
            return np.zeros(1, bool)
        return (
            np.nan_to_num(quality.read(out_shape=self._pixels)).astype(int)
            & Quality.OUTSIDE_MAP_RANGE
            > 0
        )

    def _scale_bar(self, axes: Axes) -> None:
        whole = self._contents.grid.width * self._cell_km[0]
        power = 10 ** math.floor(math.log10(whole / 3))
        length = max(step * power for step in (1, 2, 5) if step * power <= whole / 3)
        below = offset_copy(axes.transAxes, axes.get_figure(), y=-28, units="points")  # type: ignore[arg-type]
        axes.add_line(
            Line2D(
                [0, length / whole],
                [0, 0],
                transform=below,
                clip_on=False,
                color="black",
                marker="|",
                linewidth=1.5,
            )
        )
        axes.annotate(
            f"{length:g} km",
            (length / whole, 0),
            (5, 0),
            below,
            "offset points",
            va="center",
            annotation_clip=False,
        )

    def _legend(self, figure: Figure, layer: AtlasLayer, hatched: bool, with_gauges: bool) -> None:
        say, style = self._say, layer.style
        entries: list = [
            Patch(facecolor=colour, edgecolor=GREY, linewidth=0.4, label=label)
            for colour, label in [
                *zip(style.colours, style.labels, strict=True),
                (NO_DATA, say("No data")),
            ]
        ]
        if hatched:
            entries.append(
                Patch(facecolor="white", edgecolor=GREY, hatch="////", label=say("Extrapolated"))
            )
        if with_gauges:
            entries.append(
                Line2D(
                    [],
                    [],
                    marker="o",
                    color="black",
                    markersize=3,
                    linestyle="",
                    label=say("Gauge"),
                )
            )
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
