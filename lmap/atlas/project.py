"""The QGIS project, and the GeoPackage of gauges, regions and zones that it shows."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import geopandas as gpd
import pandas as pd
import shapely
from rasterio.crs import CRS

from lmap.atlas.areas import write_package
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.files.features import parse_crs
from lmap.model.window import Window
from lmap.rasters.geometry.grid import DEGREES
from lmap.rasters.writing.qml import QGIS_VERSION, options_element, renderer_pipe, xml_text
from lmap.regional.analysis import VERDICTS
from lmap.reports.drawing import VERDICT_COLOURS
from lmap.translations import Translator

PACKAGE = "atlas.gpkg"
_PROVIDERS = {"raster": "gdal", "vector": "ogr"}


def write_vectors(contents: Contents, path: Path) -> None:
    """Write a GeoPackage of the zones and, if there are gauges, of them and their regions."""
    layers = {"zones": _zones(contents)}
    if contents.fit is not None and len(contents.gauges):
        layers["gauges"] = _points(contents.gauges)
        # A region is shown as the points of its gauges.
        keys = ["window", "region"]
        members = _points(contents.fit.stations.dropna(subset="lon"))
        regions = members[[*keys, "geometry"]].dissolve(keys, as_index=False, sort=False)
        layers["regions"] = regions.merge(contents.fit.regions, on=keys)
    write_package(layers, path)


def _zones(contents: Contents) -> gpd.GeoDataFrame:
    """The model's zones. One without an outline covers the whole grid."""
    footprint = gpd.GeoSeries([shapely.box(*contents.grid.bounds)], crs=contents.grid.crs.to_wkt())
    everywhere = footprint.to_crs(DEGREES).iloc[0]
    zones = contents.model.zones
    names = [zone.name for zone in zones]
    outlines = [everywhere if zone.outline is None else zone.outline for zone in zones]
    return gpd.GeoDataFrame({"zone": names}, geometry=outlines, crs=DEGREES)


def _points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    points = gpd.points_from_xy(table["lon"], table["lat"])
    return gpd.GeoDataFrame(table, geometry=points, crs=DEGREES)


def write_project(contents: Contents, path: Path) -> None:
    """Write the QGIS project: the vectors on top, then a group for each window, then MAP."""
    project = _Project(contents)
    _add_overlays(project, contents)
    for window in contents.windows:
        _add_window(project, contents, window)
    for layer in contents.layers:
        if layer.window is None:
            project.add_raster(project.tree, layer, shown=False)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("atlas.qgs", "<!DOCTYPE qgis>\n" + xml_text(project.root))


class _Project:
    """The XML of a QGIS project. Each layer stands twice: in `tree`, and in a flat list."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.root = Element("qgis", version=QGIS_VERSION, projectname=contents.name)
        SubElement(self.root, "title").text = contents.name
        SubElement(self.root, "projectCrs").append(_crs_element(contents.grid.crs))
        self.tree = SubElement(self.root, "layer-tree-group")
        self._layers = SubElement(self.root, "projectlayers")
        self._add_view()
        self._add_properties()

    def _add_view(self) -> None:
        """Make the project open on the whole grid."""
        grid = self._contents.grid
        west, south, east, north = (repr(float(edge)) for edge in grid.bounds)
        edges = {"xmin": west, "ymin": south, "xmax": east, "ymax": north}
        canvas = SubElement(self.root, "mapcanvas", name="theMapCanvas")
        _add_texts(SubElement(canvas, "extent"), **edges)
        SubElement(canvas, "destinationsrs").append(_crs_element(grid.crs))
        view = SubElement(self.root, "ProjectViewSettings")
        SubElement(view, "DefaultViewExtent", edges).append(_crs_element(grid.crs))

    def _add_properties(self) -> None:
        """Keep paths relative, so that the folder can be moved, and let QGIS reproject."""
        properties = SubElement(self.root, "properties")
        paths = SubElement(properties, "Paths")
        SubElement(paths, "Absolute", type="bool").text = "false"
        systems = SubElement(properties, "SpatialRefSys")
        SubElement(systems, "ProjectionsEnabled", type="int").text = "1"

    def _add_layer(
        self, parent: Element, *, kind: str, name: str, source: str, shown: bool
    ) -> Element:
        identity = f"lmap_layer_{len(self._layers):05}"
        provider = _PROVIDERS[kind]
        relative = f"./{source}"
        node = _tree_node(parent, "layer", name, shown=shown, expanded=shown and kind == "raster")
        node.attrib |= {"id": identity, "source": relative, "providerKey": provider}
        layer = SubElement(self._layers, "maplayer", type=kind)
        _add_texts(layer, id=identity, datasource=relative, layername=name, provider=provider)
        crs = parse_crs(DEGREES) if source.startswith(PACKAGE) else self._contents.grid.crs
        SubElement(layer, "srs").append(_crs_element(crs))
        return layer

    def add_raster(self, parent: Element, layer: AtlasLayer, *, shown: bool) -> None:
        name = layer.heading(self._contents.say)
        added = self._add_layer(
            parent, kind="raster", name=name, source=layer.path.name, shown=shown
        )
        added.append(renderer_pipe(layer.style))

    def add_vector(
        self, parent: Element, *, name: str, source: str, renderer: Element, shown: bool
    ) -> None:
        added = self._add_layer(parent, kind="vector", name=name, source=source, shown=shown)
        added.append(renderer)


def _add_overlays(project: _Project, contents: Contents) -> None:
    """Add the gauges, the areas and the zones."""
    say = contents.say
    if len(contents.gauges):
        project.add_vector(
            project.tree,
            name=say("Gauges"),
            source=f"{PACKAGE}|layername=gauges",
            renderer=_uniform_renderer(_marker_symbol("#222222", size=1.2)),
            shown=True,
        )
    if contents.areas is not None:
        project.add_vector(
            project.tree,
            name=say("Areas"),
            source="areas.gpkg|layername=areas",
            renderer=_uniform_renderer(_outline_symbol("#555555")),
            shown=True,
        )
    project.add_vector(
        project.tree,
        name=say("Zones"),
        source=f"{PACKAGE}|layername=zones",
        renderer=_uniform_renderer(_outline_symbol("#000000")),
        shown=len(contents.model.zones) > 1,
    )


def _add_window(project: _Project, contents: Contents, window: Window) -> None:
    """Add a group with a window's regions and rasters. Only the lead window's is switched on."""
    say = contents.say
    leads = window == contents.lead_window
    group = _tree_node(project.tree, "group", window.in_words(say), shown=leads, expanded=leads)
    if len(contents.gauges):
        project.add_vector(
            group,
            name=say("Regions, by homogeneity"),
            source=f"{PACKAGE}|layername=regions|subset=\"window\" = '{window.name}'",
            renderer=_verdict_renderer(say),
            shown=False,
        )
    for number, layer in enumerate(contents.of_window(window)):
        project.add_raster(group, layer, shown=number == 0)


def _add_texts(parent: Element, **texts: str) -> None:
    """Add an element for each keyword, with the value as its text."""
    for tag, text in texts.items():
        SubElement(parent, tag).text = text


def _crs_element(crs: CRS) -> Element:
    authority = crs.to_authority(confidence_threshold=90) or ()
    element = Element("spatialrefsys")
    _add_texts(element, wkt=crs.to_wkt(version="WKT2_2019"), authid=":".join(authority))
    return element


def _tree_node(parent: Element, kind: str, name: str, *, shown: bool, expanded: bool) -> Element:
    return SubElement(
        parent,
        f"layer-tree-{kind}",
        name=name,
        checked="Qt::Checked" if shown else "Qt::Unchecked",
        expanded="1" if expanded else "0",
    )


def _opaque(colour: str) -> str:
    """A colour as QGIS writes it.

    >>> _opaque("#0072b2")
    '0,114,178,255'
    """
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{red},{green},{blue},255"


def _marker_symbol(colour: str, *, size: float, name: str = "0") -> Element:
    """A dot of `size` millimetres with a white edge."""
    options = {
        "name": "circle",
        "color": _opaque(colour),
        "outline_color": _opaque("#ffffff"),
        "size": str(size),
    }
    return _symbol("marker", name, options)


def _outline_symbol(colour: str) -> Element:
    options = {"style": "no", "outline_color": _opaque(colour), "outline_width": "0.2"}
    return _symbol("fill", "0", options)


def _symbol(kind: str, name: str, options: dict[str, str]) -> Element:
    symbol = Element("symbol", type=kind, name=name, alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    layer.append(options_element(options))
    return symbol


def _uniform_renderer(symbol: Element) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    SubElement(renderer, "symbols").append(symbol)
    return renderer


def _verdict_renderer(say: Translator) -> Element:
    """A renderer that colours each region by the verdict on its homogeneity."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr="homogeneity")
    categories = SubElement(renderer, "categories")
    symbols = SubElement(renderer, "symbols")
    for number, (verdict, colour) in enumerate(zip(VERDICTS, VERDICT_COLOURS, strict=True)):
        name = str(number)
        SubElement(
            categories, "category", value=verdict, label=say(verdict), symbol=name, render="true"
        )
        symbols.append(_marker_symbol(colour, size=2.2, name=name))
    return renderer
