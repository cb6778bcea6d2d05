from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio

import lmap
from tests.builders import RAIN, read_band, write_model, write_raster
from tests.qgis import ask_qgis


def test_qgis_loads_geotiff_and_idrisi_with_their_styles(tmp_path, model):
    transform = rasterio.Affine(1000, 0, 300_000, 0, -1000, 6_300_000)
    rain = write_raster(tmp_path / "rain.tif", RAIN, transform, "EPSG:5361")
    # Every cell of this model has a probability of exactly 0.1, which is a break.
    on_break = write_model(tmp_path / "break.toml", l_cv=0.02, zero_probability=0.1)
    lmap.write_maps(rain, on_break, tmp_path / "break", percent=1.5, exact=True)
    paths = [tmp_path / "break" / "jan12_probability_1p5.tif"]
    for name, ending in (("geotiff", "tif"), ("idrisi", "rst")):
        lmap.write_maps(rain, model, tmp_path / name, format=name, return_period=10)
        paths += sorted((tmp_path / name).glob(f"*.{ending}"))
    layers = ask_qgis(paths, 302_500, 6_298_500, tmp_path)
    assert len(layers) == 21
    for path, layer in zip(paths, layers, strict=True):
        value = read_band(path)[1, 2]
        assert layer["valid"]
        assert layer["crs"] == "EPSG:5361"
        assert layer["extent"] == [300_000, 6_294_000, 308_000, 6_300_000]
        assert layer["nodata"] == (255 if value.dtype == np.uint8 else -9999)
        assert layer["value"] == pytest.approx(value, rel=1e-12)
        classes = ElementTree.parse(path.with_suffix(".qml")).findall(".//*[@label]")
        assert layer["labels"] == [each.get("label") for each in classes]
        own = next(each for each in classes if float(value) <= float(each.get("value")))
        assert layer["colour"] == own.get("color")
        if path == paths[0]:
            assert own.get("label") == "0.05 – 0.1"
