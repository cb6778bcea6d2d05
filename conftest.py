"""The examples in docstrings run in an empty folder, as a reader's would."""

import warnings

import pytest

from lmap import LmapWarning


@pytest.fixture(autouse=True)
def _desk_for_examples(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        warnings.simplefilter("ignore", LmapWarning)
