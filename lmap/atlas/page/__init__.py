"""index.html, which needs no network."""

from dataclasses import dataclass, field
from pathlib import Path

from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.page.frequency_curves import FrequencyCurve
from lmap.atlas.page.packing import NO_VALUE, pack_preview
from lmap.atlas.page.shapes import MapUnits, shapes_of
from lmap.atlas.preview import Preview
from lmap.atlas.sections import Section
from lmap.model.window import Window
from lmap.reports.page_templates import load_template
from lmap.version import __version__

_NO_DATA = "#e9e7e2"
_BULLETIN = "bulletin/index.html"


@dataclass(frozen=True)
class LayerGroup:
    """The layers of one period, by name. `curve` names the total of each return period."""

    key: str
    label: str
    layers: list[str]
    curve: list[tuple[float, str]] = field(default_factory=list)
    curve_units: str = ""


@dataclass(frozen=True)
class Page:
    """What a page says around its map. The first of `files` is its PDF."""

    kind: str
    groups: list[LayerGroup]
    lead: LayerGroup
    sections: list[Section]
    files: list[str]
    headline: str = ""
    links: dict[str, str] = field(default_factory=dict)  # Other pages, by their titles.


def atlas_page(
    contents: Contents, curves: dict[Window, FrequencyCurve], sections: list[Section], folder: Path
) -> Page:
    """It links to a bulletin that lies in the subfolder `bulletin` of the atlas's `folder`."""
    say, groups = contents.say, {}
    for window in contents.windows:
        curve, is_in_mm = curves[window]
        groups[window] = LayerGroup(
            key=window.name,
            label=window.in_words(say),
            layers=[*(layer.name for layer in contents.of_window(window)), "map"],
            curve=curve,
            curve_units="mm" if is_in_mm else say("% of normal"),
        )
    files = ["atlas.pdf", "atlas.qgz", "model.toml"]
    return Page(
        kind=say("Drought atlas"),
        groups=list(groups.values()),
        lead=groups[contents.lead_window],
        sections=sections,
        files=files if contents.areas is None else [*files, "areas.csv"],
        links={say("Drought bulletin"): _BULLETIN} if (folder / _BULLETIN).is_file() else {},
    )


def write_page(contents: Contents, preview: Preview, page: Page, path: Path) -> None:
    """Write the page, with its style, its script and the values of the maps inside it."""
    preview, packed = pack_preview(contents, preview)
    units = MapUnits(contents.grid)
    text = load_template(Path(__file__).with_name("index.html")).render(
        say=contents.say,
        contents=contents,
        page=page,
        data={**_script_data(contents, preview, page, units), "packed": packed},
        version=__version__,
        disclaimer=contents.geography.notice(contents.say),
        coarse_km=preview.stride * units.km if preview.stride > 1 else None,
    )
    path.write_text(text, encoding="utf-8")


def _script_data(
    contents: Contents, preview: Preview, page: Page, units: MapUnits
) -> dict[str, object]:
    """What the scripts know as `data`. `size` and `cell` are widths and heights in map units."""
    say, grid = contents.say, contents.grid
    groups = [
        {
            "key": each.key,
            "label": each.label,
            "layers": each.layers,
            "curve": each.curve,
            "curveUnits": each.curve_units,
        }
        for each in page.groups
    ]
    return {
        "size": [grid.width * units.cell[0], grid.height],
        "cell": list(preview.stride * units.cell),
        "shape": preview.rows.shape,
        "unitKm": units.km,
        "layers": {layer.name: _describe(layer, contents) for layer in contents.layers},
        "groups": groups,
        "noData": _NO_DATA,
        "noValue": NO_VALUE,
        "decimalMark": say.number(0.5, "g")[1],
        **shapes_of(contents, preview, units),
        "words": {
            "noData": say("No data"),
            "outside": say("That place is outside the map."),
            "notFound": say("No town or municipality has that name."),
            "zoomIn": say("Zoom in"),
            "zoomOut": say("Zoom out"),
            "returnPeriod": say("Return period (years)"),
            "window": say("Window"),
            "years": say("years"),
        },
    }


def _describe(layer: AtlasLayer, contents: Contents) -> dict[str, object]:
    return {
        "heading": layer.heading(contents.say),
        "colours": layer.style.colours,
        "labels": layer.style.legend,
        "categorical": layer.style.categorical,
        "isBound": layer.is_bound,
    }
