"""Every label, warning and error has a translation with the same fields."""

import ast
import pickle
from string import Formatter

import pytest

from lmap import LmapError
from lmap.errors import Message
from lmap.translations import LANGUAGES, Translator, catalogue
from tests.paths import COLORADO
from tools.update_translations import marked_arguments, sentences


def fields(template):
    return sorted({(name, spec) for _, name, spec, _ in Formatter().parse(template) if name})


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_is_whole_and_has_nothing_stale(language):
    """If this fails, run tools/update_translations.py and translate what it adds."""
    translations = catalogue(language)
    assert set(sentences()) ^ set(translations) == set()
    assert [text for text, own in translations.items() if fields(text) != fields(own)] == []


def test_no_message_is_an_f_string():
    built = [
        f"{path.name}:{n.lineno}" for path, n in marked_arguments() if type(n) is ast.JoinedStr
    ]
    assert built == []


def test_errors_and_warnings_follow_the_language(tmp_path, run_lmap):
    command = ["map", COLORADO / "map.tif", "--model", COLORADO, "-o", tmp_path, "--language", "es"]
    refused = run_lmap(*command, "--layers", "probabilty")
    assert "¿Quiso decir 'probability'?" in refused.err
    warned = run_lmap(*command, "--layers", "probability", "--percent", 0.7)
    assert "advertencia: --percent se da en porcentaje" in warned.err


def test_an_error_keeps_braces_and_its_template_on_its_way_from_a_worker():
    error = LmapError("{place}: {problem}", place="a{0}.csv", problem=Message("No data"))
    arrived = pickle.loads(pickle.dumps(error))
    assert str(arrived) == "a{0}.csv: No data"
    assert Translator("es")("{error}", error=arrived.message) == "a{0}.csv: Sin datos"
