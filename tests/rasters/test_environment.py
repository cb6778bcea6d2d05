import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from lmap import environment

SCRIPT = """
import os
{first}
from lmap.environment import use_own_geodata
use_own_geodata()
from concurrent.futures import ThreadPoolExecutor
import pyogrio, pyproj, rasterio

def check():
    with rasterio.Env():
        assert "UTM zone 19S" in rasterio.CRS.from_epsg(32719).to_wkt()
        assert rasterio.env.get_gdal_config("GDAL_DATA") != os.environ["GDAL_DATA"]
    assert pyproj.CRS(32719).utm_zone == "19S"
    assert pyogrio.read_info("point.geojson")["crs"] == "EPSG:32719"

check()
ThreadPoolExecutor().submit(check).result()
assert os.environ["PROJ_LIB"] == os.environ["GDAL_DATA"]
"""
POINT = """{"type": "FeatureCollection", "features": [],
"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32719"}}}"""


@pytest.mark.parametrize("first", ["", "import rasterio, pyogrio, pyproj"])
def test_another_programs_proj_database_is_not_used(tmp_path, first):
    with closing(sqlite3.connect(tmp_path / "proj.db")) as database:
        database.executescript(
            "CREATE TABLE metadata (key, value); INSERT INTO metadata VALUES "
            "('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0);"
        )
    (tmp_path / "point.geojson").write_text(POINT)
    names = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
    variables = os.environ | dict.fromkeys(names, str(tmp_path))
    variables["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = [sys.executable, "-c", SCRIPT.format(first=first)]
    run = subprocess.run(
        command, env=variables, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr


def test_a_package_without_data_of_its_own_is_left_alone(tmp_path):
    (tmp_path / "rasterio").mkdir()
    (tmp_path / "rasterio" / "__init__.py").touch()
    assert environment._GeodataFinder().find_spec("rasterio", [str(tmp_path)]) is None
