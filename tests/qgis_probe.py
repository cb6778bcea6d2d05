"""Run by QGIS's own Python.

qgis_probe.py layers X Y PICTURES FILE...
qgis_probe.py layout PROJECT FOLDER LON LAT
"""

import json
import os
import sys


def render(layers, crs, extent, path):
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
    from qgis.PyQt.QtCore import QSize

    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(800, 600))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(path)
    return settings.mapToPixel(), job.renderedImage()


def describe(layer, point, picture):
    found = {"name": layer.name(), "valid": layer.isValid(), "crs": layer.crs().authid()}
    found |= {"renderer": layer.renderer().type(), "source": layer.source()}
    if hasattr(layer, "getFeatures"):
        texts = {v for f in layer.getFeatures() for v in f.attributes() if isinstance(v, str)}
        return found | {"texts": sorted(texts)}
    box, provider = layer.extent(), layer.dataProvider()
    to_pixel, image = render([layer], layer.crs(), box, picture)
    pixel = to_pixel.transform(point)
    renderer = layer.renderer()
    if found["renderer"] == "paletted":
        labels = [each.label for each in renderer.classes()]
    else:
        labels = [
            each.label for each in renderer.shader().rasterShaderFunction().colorRampItemList()
        ]
    return found | {
        "extent": [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
        "nodata": provider.sourceNoDataValue(1),
        "value": provider.sample(point, 1)[0],
        "colour": image.pixelColor(int(pixel.x()), int(pixel.y())).name(),
        "labels": labels,
    }


def describe_layers(x, y, pictures, *paths):
    from qgis.core import QgsPointXY, QgsProject, QgsRasterLayer

    point, found = QgsPointXY(float(x), float(y)), []
    for path in paths:
        if path.endswith(".qgz"):
            project = QgsProject.instance()
            assert project.read(path)
            root = project.layerTreeRoot()
            layers = [(node.layer(), node.parent().name()) for node in root.findLayers()]
            extent = project.viewSettings().defaultViewExtent()
            render(root.checkedLayers(), project.crs(), extent, f"{pictures}/project.png")
        else:
            layers = [(QgsRasterLayer(path, path), "")]
        for layer, group in layers:
            picture = f"{pictures}/{len(found)}.png"
            found.append(describe(layer, point, picture) | {"group": group})
    return found


def export_layout(path, folder, lon, lat):
    from qgis import core
    from qgis.PyQt.QtCore import QPointF

    project = core.QgsProject.instance()
    assert project.read(path)
    (layout,) = project.layoutManager().printLayouts()
    exporter, settings = (
        core.QgsLayoutExporter(layout),
        core.QgsLayoutExporter.ImageExportSettings(),
    )
    settings.dpi = 101.6  # Four pixels a millimetre.
    assert exporter.exportToImage(f"{folder}/layout.png", settings) == exporter.Success
    for_pdf = exporter.PdfExportSettings()
    for_pdf.dpi, for_pdf.textRenderFormat = 72, core.QgsRenderContext.TextFormatAlwaysText
    assert exporter.exportToPdf(f"{folder}/layout.pdf", for_pdf) == exporter.Success
    frame, bar = layout.itemById("map"), layout.itemById("scale")
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    point = core.QgsCoordinateTransform(degrees, frame.crs(), project).transform(
        float(lon), float(lat)
    )
    on_page = frame.mapToScene(frame.mapToItemCoords(QPointF(point.x(), point.y())))
    items = [item for item in layout.items() if isinstance(item, core.QgsLayoutItem) and item.id()]
    return {
        "title": layout.itemById("title").currentText(),
        "projection": frame.crs().toProj(),
        "pixel": [int(4 * on_page.x()), int(4 * on_page.y())],
        "boxes": {item.id(): item.sceneBoundingRect().getCoords() for item in items},
        "km_a_segment": bar.unitsPerSegment(),
        "valid": all(layer.isValid() for layer in project.mapLayers().values()),
    }


def main(task, *arguments):
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    found = {"layers": describe_layers, "layout": export_layout}[task](*arguments)
    print(json.dumps(found), flush=True)
    os._exit(0)  # QGIS can crash while Python collects its objects.


if __name__ == "__main__":
    main(*sys.argv[1:])
