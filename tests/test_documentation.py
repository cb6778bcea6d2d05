"""The examples in the docs and the notebooks run as written, and the reference pages are whole."""

import ast
import pkgutil
import re
import shlex

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.util import run_sync

import lmap
from lmap.atlas.demo import lay_out_example
from lmap.cli import build_parser
from tests.paths import ROOT
from tests.test_interface import commands

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """Where a reader stands after `lmap demo demo`. The example of `write_demo` runs the rest."""
    folder = tmp_path_factory.mktemp("documentación ñ")
    lay_out_example(lmap.example_data(), folder / "demo", overwrite=False)
    return folder


@pytest.mark.xdist_group("documentation")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, desk, monkeypatch, run_lmap):
    """Blocks marked `console`, `python` and `toml` are run. Those marked `sh` are only parsed.

    They need files that the demo lacks, or repeat a long run that another test makes.
    """
    text, names = page.read_text(encoding="utf-8"), {}
    monkeypatch.chdir(desk)
    for kind, code in re.findall(r"(?ms)^```(console|python|toml)\n(.*?)^```", text):
        if kind == "python":
            exec(code, names)
        elif kind == "toml":
            (desk / "example.toml").write_text(code, encoding="utf-8")
            assert lmap.read_model(desk / "example.toml").windows
        else:
            for line in code.splitlines():
                done = run_lmap(*shlex.split(line.removeprefix("lmap ")))
                assert done.status == 0, (line, done.err)
    for code in re.findall(r"(?ms)^```sh\n(.*?)^```", text):
        for line in re.findall(r"(?m)^lmap (.*)", code):
            build_parser().parse_args(shlex.split(line, comments=True))
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_flag_and_public_name_is_documented():
    flags = {flag for parser in commands().values() for flag in parser._option_string_actions}
    assert flags - set(re.findall(r"-[-\w]+", (ROOT / "docs/commands.md").read_text("utf-8"))) == {
        "-h"
    }
    assert set(lmap.__all__) <= set(
        re.findall(r"\w+", (ROOT / "docs/python.md").read_text("utf-8"))
    )


@pytest.fixture(scope="module")
def kernel():
    """One kernel for all the notebooks, since each would take seconds to import the libraries."""
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)()
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.xdist_group("notebooks")
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_run(path, kernel, tmp_path):
    notebook = nbformat.read(path, 4)
    # A full %reset would also remove `__spec__`, which a process needs to start others.
    start_afresh = f"__import__('os').chdir({str(tmp_path)!r})\n%reset_selective -f ^[a-z]"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(start_afresh))
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert any(
        "image/png" in output.get("data", {})
        for cell in notebook.cells
        for output in cell.get("outputs", ())
    )


def test_the_private_names_that_benchmarks_import_exist():
    """No test runs the benchmarks, so moving a module could break them unnoticed."""
    names = [
        f"{node.module}:{alias.name}"
        for path in (ROOT / "benchmarks").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lmap.")
        for alias in node.names
    ]
    assert names
    for name in names:
        assert pkgutil.resolve_name(name) is not None, name
