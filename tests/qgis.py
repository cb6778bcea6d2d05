"""Asks real QGIS what it makes of rasters and projects."""

import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest


def unavailable(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@cache
def _python_with_qgis():
    for python in filter(None, ["/usr/bin/python3", shutil.which("python-qgis")]):
        check = [python, "-I", "-c", "import qgis.core"]
        if Path(python).exists() and not subprocess.run(check, capture_output=True).returncode:
            return python
    return None


def ask_qgis(paths, x, y, pictures):
    """A description of each layer in the files, with its value and colour at a point."""
    return _run_probe("layers", x, y, pictures, *paths)


def export_layout(project, folder, lon, lat):
    """Export a project's layout as layout.png and layout.pdf, and say where a point is on it."""
    return _run_probe("layout", project, folder, lon, lat)


def _run_probe(*arguments):
    python = _python_with_qgis() or unavailable("QGIS")
    # rasterio points these at the data in its own wheel.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PROJ_", "GDAL_"))}
    script = Path(__file__).with_name("qgis_probe.py")
    command = [python, "-I", script, *arguments]
    environment["QT_QPA_PLATFORM"] = "offscreen"
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
