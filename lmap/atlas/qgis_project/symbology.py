"""How QGIS draws and labels vectors. Sizes are in millimetres, and those of fonts in points."""

from xml.etree.ElementTree import Element, SubElement

from rasterio.crs import CRS

from lmap.rasters.writing.qml import options_element

FONT = "Arial"  # Qt finds a like font where there is none of this name.


def add_texts(parent: Element, **texts: str) -> None:
    """Add an element for each keyword, with the value as its text."""
    for tag, text in texts.items():
        SubElement(parent, tag).text = text


def crs_element(crs: CRS) -> Element:
    authority = crs.to_authority(confidence_threshold=90) or ()
    element = Element("spatialrefsys")
    add_texts(element, wkt=crs.to_wkt(version="WKT2_2019"), authid=":".join(authority))
    return element


def opaque(colour: str) -> str:
    """A colour as QGIS writes it.

    >>> opaque("#0072b2")
    '0,114,178,255'
    """
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{red},{green},{blue},255"


def marker_symbol(colour: str, size: float, *, edge: str = "#ffffff") -> Element:
    return _symbol(
        "marker",
        name="circle",
        color=opaque(colour),
        outline_color=opaque(edge),
        outline_width="0.15",
        size=str(size),
    )


def line_symbol(colour: str, width: float, *, is_dashed: bool = False) -> Element:
    style = "dash" if is_dashed else "solid"
    return _symbol("line", line_color=opaque(colour), line_width=str(width), line_style=style)


def outline_symbol(colour: str, width: float = 0.2) -> Element:
    return _symbol("fill", style="no", outline_color=opaque(colour), outline_width=str(width))


def fill_symbol(colour: str) -> Element:
    return _symbol("fill", color=opaque(colour), outline_style="no")


def _symbol(kind: str, /, **options: str) -> Element:
    symbol = Element("symbol", type=kind, name="0", alpha="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    layer.append(options_element(options))
    return symbol


def uniform_renderer(symbol: Element) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    SubElement(renderer, "symbols").append(symbol)
    return renderer


def category_renderer(column: str, categories: dict[str, tuple[str, Element]]) -> Element:
    """A renderer with a label and a symbol for each value of a column."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=column)
    listed = SubElement(renderer, "categories")
    symbols = SubElement(renderer, "symbols")
    for number, (value, (label, symbol)) in enumerate(categories.items()):
        SubElement(listed, "category", value=value, label=label, symbol=str(number), render="true")
        symbol.set("name", str(number))
        symbols.append(symbol)
    return renderer


def point_labels(column: str) -> Element:
    """Labels beside points, with a white edge. QGIS leaves out those that would collide."""
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    style = SubElement(
        settings,
        "text-style",
        fieldName=column,
        isExpression="0",
        fontFamily=FONT,
        fontWeight="50",
        fontSize="7.5",
        fontSizeUnit="Point",
        textColor=opaque("#222222"),
        textOpacity="1",
    )
    SubElement(
        style,
        "text-buffer",
        bufferDraw="1",
        bufferSize="0.6",
        bufferSizeUnits="MM",
        bufferColor=opaque("#ffffff"),
        bufferOpacity="0.85",
    )
    SubElement(settings, "placement", placement="6", dist="1", distUnits="MM", priority="5")
    SubElement(settings, "rendering", drawLabels="1", obstacle="1")
    return labeling
