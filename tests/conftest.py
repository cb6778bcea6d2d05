import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

import lmap
from lmap.cli import main
from tests import builders
from tests.paths import COLORADO, SHARED
from tests.skip_guard import SkipGuard

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure(config):
    if os.environ.get("CI"):
        config.pluginmanager.register(SkipGuard(SHARED.parent))


@pytest.fixture(scope="session")
def shared():
    """Real files that may not be redistributed."""
    if not SHARED.is_dir():
        pytest.skip("the folder of real files, ../shared/data, is absent")
    return SHARED


@pytest.fixture
def run_lmap(capsys):
    """Run the command line in this process; gives `status`, `out` and `err`."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def rain(tmp_path):
    return builders.write_raster(tmp_path / "rain.tif")


@pytest.fixture
def model(tmp_path):
    return builders.write_model(tmp_path / "model.toml")


@pytest.fixture(scope="session")
def colorado():
    return lmap.read_records(COLORADO / "records.csv", stations=COLORADO / "stations.csv")


@pytest.fixture(scope="session")
def chile(shared):
    with pytest.warns(lmap.LmapWarning):
        return lmap.read_records(shared / "chile" / "cr2_prAmon_2019.txt")
