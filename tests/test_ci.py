"""The parts of CI that decide something: the guard against skips, and the choice of Python."""

import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.paths import ROOT

SAMPLE_TESTS = """
import pytest

@pytest.fixture
def gauges(shared): pass

def test_direct(shared): pass
def test_indirect(gauges): pass
def test_late(request): request.getfixturevalue("shared")
def test_own_skip(shared): pytest.skip("a file is absent")
def test_unrelated(): pytest.skip("needs another system")
"""


@pytest.mark.parametrize(
    ("folder", "ci", "failing"),
    [
        ("elsewhere", "true", set()),
        ("shared", "", set()),
        ("shared", "true", {"test_direct", "test_indirect", "test_late", "test_own_skip"}),
        ("shared/data", "true", {"test_own_skip"}),
    ],
)
def test_real_files_are_not_skipped_in_ci_when_their_folder_is_there(tmp_path, folder, ci, failing):
    (tmp_path / folder).mkdir(parents=True)
    tests = tmp_path / "checkout" / "tests"
    tests.mkdir(parents=True)
    for name in ("__init__.py", "conftest.py", "paths.py", "qgis.py", "skip_guard.py"):
        shutil.copy(ROOT / "tests" / name, tests)
    (tests / "builders.py").touch()
    (tests / "test_sample.py").write_text(SAMPLE_TESTS, encoding="utf-8")
    environment = {"CI": ci, "PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--junitxml=report.xml"],
        cwd=tests.parent,
        env=os.environ | environment,
        capture_output=True,
    )
    cases = list(ElementTree.parse(tests.parent / "report.xml").iter("testcase"))
    failed = {case.get("name") for case in cases if case.findall("failure") + case.findall("error")}
    assert len(cases) == 5
    assert failed == failing
    assert done.returncode == (1 if failing else 0)


@pytest.mark.skipif(sys.platform == "win32", reason="the CI scripts are for POSIX shells")
@pytest.mark.parametrize(("on_path", "under_pyenv"), [("3.9.20", "3.13.0"), ("3.14.1", "3.13.10")])
def test_the_newest_working_python_is_chosen(tmp_path, on_path, under_pyenv):
    def script(name, body):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{body}\n", encoding="utf-8")
        path.chmod(0o755)
        return path

    pythons = {
        on_path: script(f"a bin/python{on_path.rpartition('.')[0]}", f"echo {on_path}"),
        under_pyenv: script(f"pyenv/versions/{under_pyenv}/bin/python3", f"echo {under_pyenv}"),
    }
    script("pyenv/versions/3.9.18/bin/python3", "echo 3.9.18")
    script("a bin/python3.20", "exit 127")  # As pyenv's shim of a version that is not selected.
    done = subprocess.run(
        [sys.executable, ROOT / ".ci" / "newest-python"],
        env=os.environ | {"PATH": str(tmp_path / "a bin"), "PYENV_ROOT": str(tmp_path / "pyenv")},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.strip() == str(pythons["3.14.1" if on_path == "3.14.1" else "3.13.0"])
