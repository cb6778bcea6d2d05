"""QGIS styles."""

import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from lmap.rasters.writing.styles import Style

QGIS_VERSION = "3.22.0"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def xml_text(root: Element) -> str:
    indent(root)
    return _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode")) + "\n"


def renderer_pipe(style: Style) -> Element:
    pipe = Element("pipe")
    kind = "paletted" if style.categorical else "singlebandpseudocolor"
    renderer = SubElement(pipe, "rasterrenderer", type=kind, band="1", opacity="1", alphaBand="-1")
    # "None" marks the limits as set by the user, so that QGIS does not work out its own.
    SubElement(SubElement(renderer, "minMaxOrigin"), "limits").text = "None"
    if style.categorical:
        classes, tag = SubElement(renderer, "colorPalette"), "paletteEntry"
    else:
        low, high = repr(style.limits[0]), repr(style.limits[-2])
        renderer.attrib |= {"classificationMin": low, "classificationMax": high}
        shading = {"colorRampType": "DISCRETE", "classificationMode": "2", "clip": "0"}
        classes = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", shading)
        classes.attrib |= {"minimumValue": low, "maximumValue": high}
        classes.append(_ramp(style.colours))
        tag = "item"
    for limit, colour, label in zip(style.limits, style.colours, style.legend, strict=True):
        value = "inf" if math.isinf(limit) else repr(limit)
        SubElement(classes, tag, value=value, color=colour, label=label, alpha="255")
    SubElement(pipe, "brightnesscontrast", brightness="0", contrast="0", gamma="1")
    SubElement(pipe, "rasterresampler", maxOversampling="2")
    return pipe


def options_element(options: dict[str, str]) -> Element:
    element = Element("Option", type="Map")
    for name, value in options.items():
        SubElement(element, "Option", type="QString", name=name, value=value)
    return element


def _ramp(colours: tuple[str, ...]) -> Element:
    rgba = [",".join(map(str, [*bytes.fromhex(colour[1:]), 255])) for colour in colours]
    stops = [f"{index / (len(rgba) - 1):.6f};{each}" for index, each in enumerate(rgba)][1:-1]
    ramp = Element("colorramp", type="gradient", name="[source]")
    options = {"color1": rgba[0], "color2": rgba[-1], "stops": ":".join(stops), "discrete": "0"}
    ramp.append(options_element(options | {"rampType": "gradient"}))
    return ramp


def write_qml(style: Style, path: Path) -> None:
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology")
    root.append(renderer_pipe(style))
    SubElement(root, "blendMode").text = "0"
    path.write_text("<!DOCTYPE qgis>\n" + xml_text(root), encoding="utf-8")
