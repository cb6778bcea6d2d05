from types import SimpleNamespace

import geopandas as gpd
import pytest
import rioxarray  # noqa: F401  (It gives arrays their `rio` accessor.)
import shapely
from PIL import Image

import lmap
from benchmarks.networks import Network
from tests.atlas.awkward import NAMES, TITLE


@pytest.fixture(scope="session")
def atlas(tmp_path_factory):
    """One atlas for the tests of the group "atlas", moved after it is made."""
    folder, network = tmp_path_factory.mktemp("año 2"), Network(40)
    table = network.records().precipitation.to_dataframe().reset_index()
    table["station"] = table["name"] = table.station.replace(
        dict(zip(["g0000", "g0001", "g0002"], NAMES, strict=True))
    )
    table.to_csv(folder / "records.csv", index=False)
    network.raster(24).rio.set_spatial_dims("lon", "lat").rio.write_crs(4326).rio.to_raster(
        folder / "rain.tif"
    )
    boxes = [shapely.box(0.9 * n, 0.2, 0.9 * n + 0.9, 2.6) for n in range(3)]
    gpd.GeoDataFrame({"Comuna": NAMES}, geometry=boxes, crs=4326).to_file(folder / "areas.gpkg")
    Image.new("RGBA", (90, 30), "green").save(folder / "logo.png")
    lmap.write_atlas(
        folder / "records.csv",
        map=folder / "rain.tif",
        areas=folder / "areas.gpkg",
        window=["jan12", "jan24"],
        percent=70,
        return_period=10,
        predictor="kriged",
        simulations=50,
        name=TITLE,
        logo=folder / "logo.png",
        language="es",
        output=folder / "made",
    )
    return SimpleNamespace(
        folder=(folder / "made").rename(folder / "moved"), rain=folder / "rain.tif"
    )
