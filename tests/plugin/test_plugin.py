"""The plugin in real QGIS, from a path with spaces and accents."""

import ast
import json
import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import lmap
from lmap.cli import main
from lmap.cli.commands import COMMANDS
from lmap.qgis_plugin.definitions import ALGORITHMS, definitions
from tests.paths import COLORADO, ROOT
from tests.qgis import _python_with_qgis, unavailable
from tests.test_interface import commands

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("plugin"),
]
DENVER = -104.99, 39.74


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    python = _python_with_qgis() or unavailable("QGIS")
    desk = tmp_path_factory.mktemp("sequía 1")
    data = shutil.copytree(COLORADO, desk / "datos ñ")
    with zipfile.ZipFile(desk / "lluvia ñ.zip", "w") as archive:
        archive.write(data / "records.csv", "records.csv")
    text = (data / "model.toml").read_text("utf-8")
    (desk / "other.toml").write_text(re.sub(r'distribution = "\w+"', 'distribution = "gpa"', text))
    assert main(["qgis-plugin", "-o", str(desk / "lmap.zip")]) == 0
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PROJ_", "GDAL_"))}
    command = [python, "-I", Path(__file__).with_name("in_qgis.py"), desk / "lmap.zip", data, desk]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        env=environment | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(desk)},
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(desk=desk, **json.loads(done.stdout.splitlines()[-1]))


def test_the_algorithms_are_there_in_the_language_of_qgis(session):
    assert session.algorithms == sorted([*ALGORITHMS, "install"])
    assert session.title == "Atlas de sequías"
    assert {"RECORDS", "STATIONS", "MAP", "OUTPUT"} <= set(session.usual)
    assert len(session.usual) < 15


def test_a_dialog_has_short_lines_names_the_flags_and_takes_a_models_name(session):
    assert max(len(line) for label in session.labels.values() for line in label.split("\n")) < 50
    assert session.labels["MAP_UNITS"].endswith("[--map-units]")
    assert session.takes_a_name


def test_map_takes_open_layers_and_loads_the_right_cell_with_its_style(session):
    expected = lmap.drought_at_points(COLORADO / "map.tif", COLORADO, at=DENVER)[
        "return_period_70"
    ][0]
    assert session.map["value"] == pytest.approx(expected, rel=1e-4)
    assert pd.read_csv(session.desk / "punto.csv")["return_period_70"][0] == pytest.approx(expected)
    style = (session.desk / "mapas" / "jan12_return_period_70.qml").read_text("utf-8")
    assert len(session.map["colours"]) == style.count("<item ") > 5
    assert all(colour in style for colour in session.map["colours"])
    assert max(session.map["steps"]) == 100


def test_a_second_run_renews_the_layer_that_is_open(session):
    other = lmap.drought_at_points(COLORADO / "map.tif", session.desk / "other.toml", at=DENVER)
    assert session.again["value"] == pytest.approx(other["return_period_70"][0], rel=1e-4)
    assert session.again["value"] != pytest.approx(session.map["value"], rel=1e-2)
    assert not session.again["shows_a_removed_file"]


def test_atlas_gives_its_models_cell_and_shows_its_warnings(session):
    folder = session.desk / "atlas ñ"
    expected = lmap.drought_at_points(COLORADO / "map.tif", folder, at=DENVER, percent=60)
    assert session.atlas["value"] == pytest.approx(expected["return_period_60"][0], rel=1e-4)
    assert '<html lang="es">' in Path(session.atlas["page"]).read_text("utf-8")
    assert len(session.atlas["warnings"]) == len(
        json.loads((folder / "run.json").read_text("utf-8"))["warnings"]
    )


def test_a_cancelled_run_leaves_no_result(session):
    assert session.cancelled == {"was": True, "files": []}


def test_failures_say_what_to_do(session):
    assert "'abr12'" in session.refusal
    assert "records.csv" in session.point_over_input
    assert (session.desk / "datos ñ/records.csv").read_bytes() == (
        COLORADO / "records.csv"
    ).read_bytes()
    assert "RECORDS (Registros" in session.without_records
    assert "Instalar lmap" in session.without_lmap
    assert "Python 3.11" in session.without_python


def test_every_flag_is_a_parameter():
    for name, command in definitions(COMMANDS)["commands"].items():
        flags = {action.dest for action in commands()[name]._actions} - {"help"}
        assert {option["name"] for option in command["options"]} == flags


def test_the_plugin_needs_only_an_old_python_and_qgis():
    for path in (ROOT / "lmap/qgis_plugin/lmap_qgis").glob("*.py"):
        tree = ast.parse(path.read_text("utf-8"), feature_version=(3, 7))
        imported = {
            node.module
            for node in ast.walk(tree)
            if type(node) is ast.ImportFrom and not node.level
        }
        assert not [name for name in imported if name.startswith(("lmap", "PyQt", "numpy"))]


def test_the_zip_holds_a_wheel_and_replaces_only_a_plugin(tmp_path, run_lmap):
    path = tmp_path / "lmap.zip"
    assert run_lmap("qgis-plugin", "-o", path).status == 0
    with zipfile.ZipFile(path) as plugin:
        (name,) = (name for name in plugin.namelist() if name.endswith(".whl"))
        with zipfile.ZipFile(plugin.open(name)) as wheel:
            assert {"lmap/cli/bridge.py", "lmap/data/colorado/map.tif"} <= set(wheel.namelist())
    assert "--overwrite" in run_lmap("qgis-plugin", "-o", path).err
    assert run_lmap("qgis-plugin", "-o", path, "--overwrite").status == 0
    path.write_text("mine")
    assert run_lmap("qgis-plugin", "-o", path, "--overwrite").status == 2
    assert path.read_text() == "mine"
