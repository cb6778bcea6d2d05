"""Runs in QGIS: installs the plugin in a fresh profile, uses it, and prints what it saw."""

import json
import os
import sys
import threading
import time
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)

archive, data, desk = map(Path, sys.argv[1:4])
application = QgsApplication([], False, str(desk / "profile"))
application.initQgis()
QgsSettings().setValue("locale/overrideFlag", True)
QgsSettings().setValue("locale/userLocale", "es_CL")
sys.path += [str(Path(application.pkgDataPath(), part)) for part in ("python", "python/plugins")]
seen = {}


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.steps = [], []
        self.progressChanged.connect(self.steps.append)

    def pushWarning(self, text):
        self.warnings.append(text)


def install():
    from pyplugin_installer.unzip import unzip

    plugins = Path(application.qgisSettingsDirPath(), "python", "plugins")
    plugins.mkdir(parents=True)
    unzip(str(archive), str(plugins))
    sys.path.insert(0, str(plugins))
    utils.plugin_paths.append(str(plugins))
    utils.updateAvailablePlugins()
    (name,) = (path.name for path in plugins.iterdir())
    assert utils.loadPlugin(name) and utils.startProcessingPlugin(name)


def run(algorithm, feedback=None, **parameters):
    """As the toolbox does: the results are loaded into the project."""
    from qgis import processing

    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return processing.runAndLoadResults(algorithm, parameters, feedback or Feedback(), context)


def refusal(algorithm, **parameters):
    feedback, errors = Feedback(), []
    feedback.reportError = lambda text, fatal=False: errors.append(text)
    try:
        run(algorithm, feedback, **parameters)
    except QgsProcessingException as error:
        return " ".join([str(error), *errors])
    return "no error"


def describe(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    classes = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    value = layer.dataProvider().sample(QgsPointXY(-104.99, 39.74), 1)[0]
    return {"value": value, "colours": [each.color.name() for each in classes]}


def scratch_polygons():
    layer = QgsVectorLayer("Polygon?crs=EPSG:4326&field=name:string", "Área", "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes(["Denver"])
    feature.setGeometry(
        QgsGeometry.fromWkt("POLYGON((-106 39, -104 39, -104 40, -106 40, -106 39))")
    )
    layer.dataProvider().addFeatures([feature])
    return QgsProject.instance().addMapLayer(layer)


def cancel(records):
    feedback, cancelled = Feedback(), []

    def when_it_has_started():
        while not list((desk / "cancelled").glob(".lmap-work")):
            time.sleep(0.05)
        cancelled.append(time.monotonic())
        feedback.cancel()

    threading.Thread(target=when_it_has_started, daemon=True).start()
    run("lmap:atlas", feedback, **records, OUTPUT=str(desk / "cancelled"))
    return {
        "files": [path.name for path in (desk / "cancelled").glob("[!.]*")],
        "was": bool(cancelled),
    }


install()
from processing.core.Processing import Processing  # noqa: E402

Processing.initialize()
# QGIS sets such variables on Windows and macOS, and lmap must not see them.
os.environ.update(PYTHONHOME=str(desk), PYTHONPATH=str(desk), GDAL_DATA=str(desk))
registry = application.processingRegistry()
atlas = registry.algorithmById("lmap:atlas")
seen["algorithms"] = sorted(each.name() for each in registry.providerById("lmap").algorithms())
seen["title"] = atlas.displayName()
seen["labels"] = {each.name(): each.description() for each in atlas.parameterDefinitions()}
seen["takes_a_name"] = atlas.parameterDefinition("MODEL").checkValueIsAcceptable("central-chile")
seen["usual"] = [
    each.name() for each in atlas.parameterDefinitions() if not each.flags() & each.FlagAdvanced
]

normal = QgsProject.instance().addMapLayer(QgsRasterLayer(str(data / "map.tif"), "Lluvia"))
feedback = Feedback()
maps = {"RASTER": normal.id(), "MODEL": str(data / "model.toml")}
run(
    "lmap:map",
    feedback,
    **maps,
    MASK=scratch_polygons(),
    PERCENT="70 0.5",
    OUTPUT=str(desk / "mapas"),
)
seen["map"] = describe("jan12_return_period_70") | {"steps": feedback.steps}
# The layers of that run are still open.
other = {"MODEL": str(desk / "other.toml"), "OVERWRITE": True}
run("lmap:map", **{**maps, **other}, PERCENT="70", OUTPUT=str(desk / "mapas"))
seen["again"] = describe("jan12_return_period_70")
(removed,) = QgsProject.instance().mapLayersByName("jan12_return_period_0p5")
seen["again"]["shows_a_removed_file"] = removed.isValid()
seen["refusal"] = refusal("lmap:map", **maps, WINDOW="abr12", OUTPUT=str(desk / "nada"))
run("lmap:point", **maps, AT="-104.99,39.74 [EPSG:4326]", OUTPUT=str(desk / "punto.csv"))
seen["point_over_input"] = refusal(
    "lmap:point", **maps, AT="-105,39", OUTPUT=str(data / "records.csv")
)

records = {
    "RECORDS": ["/vsizip/" + str(desk / "lluvia ñ.zip")],  # As a dialog gives it.
    "STATIONS": str(data / "stations.csv"),
    "MAP": normal,
}
feedback = Feedback()
quick = {
    "BOUNDS": "-105.5,-103.5,39.5,41 [EPSG:4326]",
    "SIMULATIONS": 50,
    "PERCENT": "60",
    "RETURN_PERIOD": "10",
}
made = run("lmap:atlas", feedback, **records, **quick, OUTPUT=str(desk / "atlas ñ"))
seen["atlas"] = describe("jan12_return_period_60") | {
    "page": made["PAGE"],
    "warnings": feedback.warnings,
}
seen["without_records"] = refusal("lmap:fit", OUTPUT=str(desk / "nada"))
seen["cancelled"] = cancel(records)

sys.modules["lmap_qgis.wording"].DEFINITIONS["home"]["python"] = str(desk / "gone")
seen["without_lmap"] = refusal("lmap:map", **maps, OUTPUT=str(desk / "nada"))
seen["without_python"] = refusal("lmap:install", PYTHON=str(data / "model.toml"))
print(json.dumps(seen))
sys.stdout.flush()
os._exit(0)  # QGIS can crash while Python shuts it down.
