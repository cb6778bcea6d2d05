"""A page of A4 with the map, its legend and scale, the title, the logo and the credits.

The map and the legend follow the layers that are switched on. Lengths are in millimetres.
"""

import base64
import math
import re
import uuid
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from lmap.atlas.qgis_project.framing import Bounds, ProjectView
from lmap.atlas.qgis_project.symbology import FONT, crs_element
from lmap.statistics.sphere import EARTH_RADIUS_KM

SEA = "#dcebf5"
# QGIS's numbers for the types of item.
_PAGE, _MAP, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646
_SHORT_SIDE, _LONG_SIDE = 210, 297
_MARGIN, _GAP = 12, 4
_HEAD_HEIGHT, _FOOT_HEIGHT, _SCALE_HEIGHT = 19, 11, 12
_COLUMN_WIDTH = 56  # Of the legend and the logo.
_TITLE_LETTERS = 36  # A longer title is set smaller.
_BOLD, _REGULAR = 75, 50  # Qt's weights.


class LayoutTexts(NamedTuple):
    """`name` is that of the layout in QGIS's list."""

    name: str
    series: str
    title: str
    credit: str


class _Place(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def print_layout(texts: LayoutTexts, view: ProjectView, logo: Path | None) -> Element:
    """The layout, with the logo if there is one."""
    width, height = _page_size(view)
    layout = Element("Layout", name=texts.name, units="mm", printResolution="300")
    page = _add_item(SubElement(layout, "PageCollection"), _PAGE, "", _Place(0, 0, width, height))
    page.set("background", "true")
    frame, extent = _map_frame(view), printed_extent(view)
    column = frame.left + frame.width + _GAP
    top, bottom = frame.top, frame.top + frame.height
    _add_map(layout, frame, view, extent)
    _add_legend(layout, _Place(column, top, _COLUMN_WIDTH, frame.height - _SCALE_HEIGHT))
    scale = _Place(column, bottom - _SCALE_HEIGHT, _COLUMN_WIDTH, _SCALE_HEIGHT)
    _add_scale_bar(layout, scale, _km_across(view, extent) / frame.width)
    size = max(20 * min(_TITLE_LETTERS / max(len(texts.title), 1), 1), 9)
    _add_label(layout, "series", texts.series, _Place(_MARGIN, _MARGIN, frame.width, 6), 11)
    title = _Place(_MARGIN, _MARGIN + 6, frame.width, _HEAD_HEIGHT - 6)
    _add_label(layout, "title", texts.title, title, size, _BOLD)
    foot = _Place(_MARGIN, bottom + 2, width - 2 * _MARGIN, _FOOT_HEIGHT)
    _add_label(layout, "credit", texts.credit, foot, 7)
    if logo is not None:
        _add_logo(layout, logo, _Place(column, _MARGIN, _COLUMN_WIDTH, _HEAD_HEIGHT - _GAP))
    return layout


def _identity(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, f'lmap {name}')}}}"


def _add_item(parent: Element, kind: int, name: str, place: _Place) -> Element:
    return SubElement(
        parent,
        "LayoutItem",
        type=str(kind),
        id=name,
        uuid=_identity(name),
        position=f"{place.left:g},{place.top:g},mm",
        size=f"{place.width:g},{place.height:g},mm",
        referencePoint="0",
        zValue=str(len(parent)),
        visibility="1",
        frame="false",
        background="false",
    )


def _add_colour(parent: Element, tag: str, colour: str) -> None:
    red, green, blue = map(str, bytes.fromhex(colour.removeprefix("#")))
    SubElement(parent, tag, red=red, green=green, blue=blue, alpha="255")


def _add_font(parent: Element, tag: str, size: float, weight: int = _REGULAR) -> None:
    SubElement(parent, tag, description=f"{FONT},{size:.1f},-1,5,{weight},0,0,0,0,0", style="")


def _page_size(view: ProjectView) -> tuple[int, int]:
    """The page is turned unless the map is clearly taller than wide."""
    west, south, east, north = view.print_bounds
    is_wide = east - west > 0.8 * (north - south)
    return (_LONG_SIDE, _SHORT_SIDE) if is_wide else (_SHORT_SIDE, _LONG_SIDE)


def _map_frame(view: ProjectView) -> _Place:
    width, height = _page_size(view)
    return _Place(
        left=_MARGIN,
        top=_MARGIN + _HEAD_HEIGHT,
        width=width - 2 * _MARGIN - _COLUMN_WIDTH - _GAP,
        height=height - 2 * _MARGIN - _HEAD_HEIGHT - _FOOT_HEIGHT,
    )


def printed_extent(view: ProjectView) -> Bounds:
    """The view's bounds in print, widened to the shape of the map's frame."""
    frame = _map_frame(view)
    west, south, east, north = view.print_bounds
    scale = max((east - west) / frame.width, (north - south) / frame.height)
    x, y = (west + east) / 2, (south + north) / 2
    half_width, half_height = scale * frame.width / 2, scale * frame.height / 2
    return x - half_width, y - half_height, x + half_width, y + half_height


def extent_attributes(bounds: Bounds) -> dict[str, str]:
    return dict(zip(("xmin", "ymin", "xmax", "ymax"), map(repr, bounds), strict=True))


def _add_map(layout: Element, place: _Place, view: ProjectView, extent: Bounds) -> None:
    item = _add_item(layout, _MAP, "map", place)
    item.attrib |= {"frame": "true", "outlineWidthM": "0.2,mm", "background": "true"}
    item.attrib |= {"keepLayerSet": "false", "followPreset": "false", "mapFlags": "0"}
    _add_colour(item, "FrameColor", "#555555")
    _add_colour(item, "BackgroundColor", SEA)
    SubElement(item, "Extent", extent_attributes(extent))
    SubElement(item, "crs").append(crs_element(view.print_crs))


def _add_legend(layout: Element, place: _Place) -> None:
    item = _add_item(layout, _LEGEND, "legend", place)
    item.attrib |= {"map_uuid": _identity("map"), "legendFilterByMap": "1", "title": ""}
    item.attrib |= {"symbolWidth": "6", "symbolHeight": "3.4", "boxSpace": "0"}
    item.attrib |= {"resizeToContents": "1", "rasterBorder": "1", "rasterBorderWidth": "0.1"}
    styles = SubElement(item, "styles")
    for name, margins, size, weight in (
        ("group", {"marginTop": "4"}, 9.5, _BOLD),
        ("subgroup", {"marginTop": "2"}, 8.5, _BOLD),
        ("symbol", {"marginTop": "1"}, 8, _REGULAR),
        ("symbolLabel", {"marginTop": "1", "marginLeft": "2"}, 8, _REGULAR),
    ):
        _add_font(SubElement(styles, "style", margins, name=name), "styleFont", size, weight)


def _km_across(view: ProjectView, extent: Bounds) -> float:
    west, south, east, north = extent
    if view.print_crs.is_geographic:
        narrowing = math.cos(math.radians((south + north) / 2))
        return math.radians(east - west) * EARTH_RADIUS_KM * narrowing
    return (east - west) * view.print_crs.linear_units_factor[1] / 1000


def _add_scale_bar(layout: Element, place: _Place, km_a_millimetre: float) -> None:
    """A bar of two segments of a round length. QGIS measures it, and refits it after a zoom."""
    item = _add_item(layout, _SCALE_BAR, "scale", place)
    item.attrib |= {"mapUuid": _identity("map"), "style": "Single Box", "height": "1.5"}
    item.attrib |= {"unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": "1"}
    item.attrib |= {"numSegments": "2", "numSegmentsLeft": "0", "labelBarSpace": "1.5"}
    item.attrib |= {"segmentSizeMode": "1", "minBarWidth": "18", "maxBarWidth": "44"}
    item.attrib |= {"numUnitsPerSegment": f"{15 * km_a_millimetre:.1g}", "outlineWidth": "0.2"}
    SubElement(
        item, "text-style", fontFamily=FONT, fontWeight="50", fontSize="8", fontSizeUnit="Point"
    )


def _add_label(
    layout: Element, name: str, text: str, place: _Place, size: float, weight: int = _REGULAR
) -> None:
    item = _add_item(layout, _LABEL, name, place)
    item.attrib |= {"labelText": _literal(text), "htmlState": "0", "halign": "1", "valign": "32"}
    item.attrib |= {"marginX": "0", "marginY": "0"}
    _add_font(item, "LabelFont", size, weight)
    _add_colour(item, "FontColor", "#17405c" if weight == _BOLD else "#444444")


def _literal(text: str) -> str:
    """Text of which QGIS evaluates nothing, as it would [% 1 + 1 %] or $CURRENT_DATE in a label.

    >>> _literal("[% 1 %]")
    "[%'['%]% 1 %]"
    """
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", r"[%'\g<0>'%]", text)


def _add_logo(layout: Element, logo: Path, place: _Place) -> None:
    """The picture is held in the project, so that the folder can be moved."""
    item = _add_item(layout, _PICTURE, "logo", place)
    content = base64.b64encode(logo.read_bytes()).decode()
    item.attrib |= {"file": f"base64:{content}", "mode": "1", "resizeMode": "0", "anchorPoint": "0"}
