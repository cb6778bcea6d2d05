import os
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import settings

import lmap
from lmap.cli import main
from tests import builders
from tests.paths import COLORADO, SHARED
from tests.qgis import unavailable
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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("google-chrome") or unavailable("Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def open_page(browser):
    """Open a folder's page in Chromium. An error or a request that leaves it fails the test."""
    problems = []

    def open_folder(folder, width=1100, address=""):
        def note(request):
            if not request.url.startswith((f"{folder.as_uri()}/", "data:", "blob:")):
                problems.append(request.url)

        size = {"width": width, "height": 900}
        page = browser.new_context(offline=True, viewport=size).new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", note)
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.goto(address or (folder / "index.html").as_uri())
        return page

    yield open_folder
    assert problems == []
