"""index.html, which needs no network."""

from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from lmap.arrays import Array
from lmap.atlas import geography
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.page.packing import pack_preview
from lmap.atlas.plates import NO_DATA
from lmap.atlas.preview import Preview
from lmap.atlas.sections import Section
from lmap.rasters.geometry.grid import Grid
from lmap.version import __version__

_MOST_GAUGES = 20_000


class _Shape(NamedTuple):
    """An area or a gauge on the map, with its SVG path."""

    name: str
    path: str


class _DegreeLine(NamedTuple):
    """A meridian or a parallel, with its SVG path and the point where its label stands."""

    axis: str
    label: str
    path: str
    start: Array


class _MapUnits:
    """The units of the SVG map, in which a cell is 1 high and has its true shape."""

    def __init__(self, grid: Grid) -> None:
        width_km, height_km = geography.cell_size_km(grid)
        self.km = height_km
        self.cell = np.array([width_km / height_km, 1])
        # Five digits in all are enough, and keep the page small.
        self._decimals = max(0, 4 - int(np.log10(max(grid.width, grid.height))))

    def path(self, lines: list[Array]) -> str:
        """The SVG path of lines that are given in columns and rows."""
        moves = []
        for line in lines:
            numbers = (line * self.cell).round(self._decimals).ravel()
            moves.append("M" + " ".join(str(number) for number in numbers))
        return "".join(moves)


def write_page(
    contents: Contents, preview: Preview, summary: Section, sections: list[Section], path: Path
) -> None:
    """Write the page, with its style, its script and the values of the maps inside it."""
    preview, packed = pack_preview(contents, preview)
    units = _MapUnits(contents.grid)
    page = _template().render(
        say=contents.say,
        contents=contents,
        summary=summary,
        sections=sections,
        data=_script_data(contents, preview, packed, units),
        version=__version__,
        coarse_km=preview.stride * units.km if preview.stride > 1 else None,
        areas=_areas(contents, units),
        graticule=_graticule(contents, units),
        gauges=_gauges(contents, units),
    )
    path.write_text(page, encoding="utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("index.html")


def _script_data(
    contents: Contents, preview: Preview, packed: dict[str, str], units: _MapUnits
) -> dict[str, object]:
    """What page.js knows as `data`. Its `size` and `cell` are widths and heights in map units."""
    say, grid = contents.say, contents.grid
    names_by_window = {
        window.name: [*(layer.name for layer in contents.of_window(window)), "map"]
        for window in contents.windows
    }
    return {
        "size": [grid.width * units.cell[0], grid.height],
        "cell": list(preview.stride * units.cell),
        "shape": preview.rows.shape,
        "unitKm": units.km,
        "packed": packed,
        "layers": {layer.name: _describe(layer, contents) for layer in contents.layers},
        "windows": names_by_window,
        "noData": NO_DATA,
        "words": {"noData": say("No data"), "outside": say("That place is outside the map.")},
    }


def _describe(layer: AtlasLayer, contents: Contents) -> dict[str, object]:
    return {
        "heading": layer.heading(contents.say),
        "colours": layer.style.colours,
        "labels": layer.style.labels,
        "categorical": layer.style.categorical,
        "isBound": layer.is_bound,
    }


def _areas(contents: Contents, units: _MapUnits) -> list[_Shape]:
    """The boundaries. Those of a mask have no names."""
    shapes = geography.simplified(contents.boundaries, contents.grid)
    names = [""] * len(shapes) if contents.areas is None else list(contents.areas["area"])
    return [
        _Shape(name, units.path(geography.rings(shape)))
        for name, shape in zip(names, shapes, strict=True)
    ]


def _graticule(contents: Contents, units: _MapUnits) -> list[_DegreeLine]:
    return [
        _DegreeLine(
            axis=line.axis,
            label=line.label,
            path=units.path([line.points]),
            start=line.points[0] * units.cell,
        )
        for line in geography.graticule(contents.grid, contents.say)
    ]


def _gauges(contents: Contents, units: _MapUnits) -> list[_Shape]:
    gauges = contents.gauges[:_MOST_GAUGES]
    points = geography.gauge_points(contents)[:_MOST_GAUGES]
    return [
        _Shape(f"{gauge.station:.40} {gauge.name:.60}", units.path([point]))
        for gauge, point in zip(gauges.itertuples(), points, strict=True)
    ]
