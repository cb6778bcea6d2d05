"""The QGIS project, and the GeoPackage of gauges, regions and zones that it shows."""

import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import geopandas as gpd
import shapely

from lmap.atlas.areas import write_package
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.files.features import parse_crs
from lmap.rasters.geometry.grid import DEGREES
from lmap.rasters.writing.qml import QGIS_VERSION, options_element, renderer_pipe, xml_text
from lmap.regional.analysis import VERDICTS
from lmap.reports.drawing import BLUE, ORANGE, PALE, RED

PACKAGE = "atlas.gpkg"


def write_vectors(contents: Contents, path: Path) -> None:
    footprint = gpd.GeoSeries([shapely.box(*contents.grid.bounds)], crs=contents.grid.crs.to_wkt())
    everywhere = footprint.to_crs(DEGREES).iloc[0]
    zones = contents.model.zones
    outlines = [everywhere if zone.outline is None else zone.outline for zone in zones]
    layers = {
        "zones": gpd.GeoDataFrame({"zone": [z.name for z in zones]}, geometry=outlines, crs=DEGREES)
    }
    if contents.fit is not None and len(contents.gauges):
        layers["gauges"] = _points(contents.gauges)
        members = _points(contents.fit.stations.dropna(subset="lon"))[
            ["window", "region", "geometry"]
        ]
        regions = members.dissolve(["window", "region"], as_index=False, sort=False)
        layers["regions"] = regions.merge(contents.fit.regions, on=["window", "region"])
    write_package(layers, path)


def _points(table: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=DEGREES
    )


def write_project(contents: Contents, path: Path) -> None:
    project, say = _Project(contents), contents.say
    if len(contents.gauges):
        marker = _single(_symbol("marker", "0", "#222222"))
        project.add_vector(project.tree, say("Gauges"), f"{PACKAGE}|layername=gauges", marker, True)
    if contents.areas is not None:
        outline = _single(_symbol("fill", "0", "#555555"))
        project.add_vector(project.tree, say("Areas"), "areas.gpkg|layername=areas", outline, True)
    zones, zoned = _single(_symbol("fill", "0", "#000000")), len(contents.model.zones) > 1
    project.add_vector(project.tree, say("Zones"), f"{PACKAGE}|layername=zones", zones, zoned)
    for window in contents.windows:
        leads = window == contents.lead_window
        group = _tree_node(project.tree, "group", window.in_words(say), leads, expanded=leads)
        if len(contents.gauges):
            source = f"{PACKAGE}|layername=regions|subset=\"window\" = '{window.name}'"
            project.add_vector(
                group, say("Regions, by homogeneity"), source, _by_verdict(contents), False
            )
        for number, layer in enumerate(contents.of_window(window)):
            project.add_raster(group, layer, shown=number == 0)
    for layer in contents.layers:
        if layer.window is None:
            project.add_raster(project.tree, layer, shown=False)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("atlas.qgs", "<!DOCTYPE qgis>\n" + xml_text(project.root))


class _Project:
    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.root = Element("qgis", version=QGIS_VERSION, projectname=contents.name)
        SubElement(self.root, "title").text = contents.name
        SubElement(self.root, "projectCrs").append(self._crs())
        self.tree = SubElement(self.root, "layer-tree-group")
        self._layers = SubElement(self.root, "projectlayers")
        edges = dict(
            zip(
                ("xmin", "ymin", "xmax", "ymax"),
                map(repr, map(float, contents.grid.bounds)),
                strict=True,
            )
        )
        canvas = SubElement(self.root, "mapcanvas", name="theMapCanvas")
        extent = SubElement(canvas, "extent")
        for name, value in edges.items():
            SubElement(extent, name).text = value
        SubElement(canvas, "destinationsrs").append(self._crs())
        view = SubElement(self.root, "ProjectViewSettings")
        SubElement(view, "DefaultViewExtent", edges).append(self._crs())
        properties = SubElement(self.root, "properties")
        SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
        SubElement(
            SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int"
        ).text = "1"

    def _crs(self, crs: Any = None) -> Element:
        crs = crs or self._contents.grid.crs
        element = Element("spatialrefsys")
        SubElement(element, "wkt").text = crs.to_wkt(version="WKT2_2019")
        SubElement(element, "authid").text = ":".join(
            crs.to_authority(confidence_threshold=90) or ()
        )
        return element

    def _add(self, parent: Element, name: str, source: str, provider: str, shown: bool) -> Element:
        identity = f"lmap_layer_{len(self._layers):05}"
        node = _tree_node(parent, "layer", name, shown, expanded=shown and provider == "gdal")
        node.attrib |= {"id": identity, "source": f"./{source}", "providerKey": provider}
        layer = SubElement(
            self._layers, "maplayer", type="raster" if provider == "gdal" else "vector"
        )
        texts = {
            "id": identity,
            "datasource": f"./{source}",
            "layername": name,
            "provider": provider,
        }
        for tag, text in texts.items():
            SubElement(layer, tag).text = text
        degrees = parse_crs(DEGREES) if source.startswith(PACKAGE) else None
        SubElement(layer, "srs").append(self._crs(degrees))
        return layer

    def add_raster(self, parent: Element, layer: AtlasLayer, shown: bool) -> None:
        name = layer.heading(self._contents.say)
        self._add(parent, name, layer.path.name, "gdal", shown).append(renderer_pipe(layer.style))

    def add_vector(
        self, parent: Element, name: str, source: str, renderer: Element, shown: bool
    ) -> None:
        self._add(parent, name, source, "ogr", shown).append(renderer)


def _tree_node(parent: Element, kind: str, name: str, shown: bool, expanded: bool) -> Element:
    checked = "Qt::Checked" if shown else "Qt::Unchecked"
    return SubElement(
        parent, f"layer-tree-{kind}", name=name, checked=checked, expanded=str(int(expanded))
    )


def _symbol(kind: str, name: str, colour: str, size: float = 1.2) -> Element:
    rgba = ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))
    options = {"style": "no", "outline_color": rgba, "outline_width": "0.2"}
    if kind == "marker":
        options = {
            "name": "circle",
            "color": rgba,
            "outline_color": "255,255,255,255",
            "size": str(size),
        }
    symbol = Element("symbol", type=kind, name=name, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    layer.append(options_element(options))
    return symbol


def _single(symbol: Element) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    SubElement(renderer, "symbols").append(symbol)
    return renderer


def _by_verdict(contents: Contents) -> Element:
    renderer = Element("renderer-v2", type="categorizedSymbol", attr="homogeneity")
    categories, symbols = SubElement(renderer, "categories"), SubElement(renderer, "symbols")
    for number, (verdict, colour) in enumerate(
        zip(VERDICTS, (BLUE, ORANGE, RED, PALE), strict=True)
    ):
        label = contents.say(verdict)
        SubElement(
            categories, "category", value=verdict, label=label, symbol=str(number), render="true"
        )
        symbols.append(_symbol("marker", str(number), colour, size=2.2))
    return renderer
