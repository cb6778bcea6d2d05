"""index.html, which needs no network."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from lmap.arrays import Array
from lmap.atlas import geography
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.page.packing import pack_preview
from lmap.atlas.plates import NO_DATA
from lmap.atlas.preview import Preview
from lmap.atlas.sections import Section
from lmap.version import __version__

_MOST_GAUGES = 20_000


def write_page(
    contents: Contents, preview: Preview, summary: Section, sections: list[Section], path: Path
) -> None:
    say, grid = contents.say, contents.grid
    preview, packed = pack_preview(contents, preview)
    width_km, height_km = geography.cell_size_km(grid)
    squeeze = np.array([width_km / height_km, 1])
    digits = max(0, 4 - int(np.log10(max(grid.width, grid.height))))

    def outline(lines: list[Array]) -> str:
        return "".join(
            "M" + " ".join(map(str, (line * squeeze).round(digits).ravel())) for line in lines
        )

    names = [] if contents.areas is None else list(contents.areas["area"])
    shapes = geography.simplified(contents.boundaries, grid)
    gauges = contents.gauges[:_MOST_GAUGES]
    data = {
        "size": [grid.width * squeeze[0], grid.height],
        "cell": list(preview.stride * squeeze),
        "shape": preview.rows.shape,
        "unitKm": height_km,
        "packed": packed,
        "layers": {each.layer.name: _describe(each, contents) for each in contents.layers},
        "windows": {
            w.name: [e.layer.name for e in contents.of_window(w)] + ["map"]
            for w in contents.windows
        },
        "noData": NO_DATA,
        "words": {"noData": say("No data"), "outside": say("That place is outside the map.")},
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template("index.html").render(
        say=say,
        contents=contents,
        summary=summary,
        sections=sections,
        data=data,
        version=__version__,
        coarse_km=preview.stride * height_km if preview.stride > 1 else None,
        areas=[
            (names[n] if n < len(names) else "", outline(geography.rings(s)))
            for n, s in enumerate(shapes)
        ],
        graticule=[
            (line.axis, line.label, outline([line.points]), line.points[0] * squeeze)
            for line in geography.graticule(grid, say)
        ],
        gauges=[
            (f"{row.station:.40} {row.name:.60}", outline([point[None]]))
            for row, point in zip(
                gauges.itertuples(), geography.gauge_points(contents), strict=False
            )
        ],
    )
    path.write_text(page, encoding="utf-8")


def _describe(each: AtlasLayer, contents: Contents) -> dict[str, Any]:
    return {
        "heading": each.heading(contents.say),
        "colours": each.style.colours,
        "labels": each.style.labels,
        "categorical": each.style.categorical,
        "isBound": bool(each.output and each.output.side),
    }
