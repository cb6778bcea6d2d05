"""help() describes every public parameter, attribute and result."""

import inspect
import re

import pytest

import lmap
from lmap.options import GROUP_OF, Options
from tests.test_interface import commands, members

PUBLIC = [name for name in lmap.__all__ if name != "__version__"]


def section(thing, title):
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w+\n---|\Z)", inspect.getdoc(thing))
    return found[1] if found else ""


def described(thing, title):
    """The names that have a type and, below it, a sentence."""
    return re.findall(r"(?m)^\**(\w+) : \S.*\n    \S+ \S", section(thing, title))


@pytest.mark.parametrize("name", PUBLIC)
def test_everything_public_is_described(name):
    thing = getattr(lmap, name)
    if inspect.isfunction(thing):
        assert described(thing, "Parameters") == list(inspect.signature(thing).parameters)
        assert section(thing, "Returns").strip()
    elif issubclass(thing, Exception):
        assert described(thing, "Parameters") == list(inspect.signature(thing).parameters)
    else:
        assert described(thing, "Attributes") == members(thing)
    assert ">>> " in section(thing, "Examples")


def test_a_signature_agrees_with_the_declared_default():
    declared = {name: getattr(getattr(Options(), group), name) for name, group in GROUP_OF.items()}
    differing = {
        name
        for function in filter(inspect.isfunction, (getattr(lmap, each) for each in PUBLIC))
        for name, parameter in inspect.signature(function).parameters.items()
        if declared.get(name) not in (None, ())
        and parameter.default not in (parameter.empty, declared[name])
    }
    assert differing == set()


def test_every_command_has_help_for_every_option():
    for parser in commands().values():
        assert parser.format_help()
        assert [action.dest for action in parser._actions if not action.help] == []
