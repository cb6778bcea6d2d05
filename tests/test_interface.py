"""What is released keeps working. Add to interface.json; never change or remove what is there.

`python -m tests.test_interface` prints the interface as it is now.
"""

import argparse
import dataclasses
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmap
from lmap.cli import build_parser
from tests.paths import COLORADO

RELEASED = Path(__file__).with_name("interface.json")
FORMAT_1 = Path(__file__).with_name("format_1")


def members(thing):
    if thing is lmap.Model:
        return ["name", "source", "windows"]
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    if not inspect.isfunction(thing):
        return []
    parameters = inspect.signature(thing).parameters.values()
    return [
        (f"{position}:" if each.kind is each.POSITIONAL_OR_KEYWORD else "")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for position, each in enumerate(parameters)
    ]


def flags(parser):
    for action in parser._actions:
        for name in action.option_strings or [action.metavar]:
            yield f"{name}{'!' * action.required} {action.nargs}"
            yield from (f"{name}={choice}" for choice in action.choices or ())


def commands():
    (found,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return found.choices


def interface():
    found = {name: members(getattr(lmap, name)) for name in lmap.__all__}
    found |= {f"lmap {name}": list(flags(parser)) for name, parser in commands().items()}
    return {name: " | ".join(parts) for name, parts in found.items()}


def test_the_interface_is_the_recorded_one():
    now, released = interface(), json.loads(RELEASED.read_text(encoding="utf-8"))
    assert now.keys() == released.keys()
    for name, parts in released.items():
        assert set(now[name].split(" | ")) == set(parts.split(" | ")), name


def test_a_keyword_has_one_default_everywhere():
    defaults = {}
    for function in filter(inspect.isfunction, (getattr(lmap, name) for name in lmap.__all__)):
        for name, each in inspect.signature(function).parameters.items():
            if each.default not in (each.empty, None, ()):
                defaults.setdefault(name, set()).add(each.default)
    assert {name for name, values in defaults.items() if len(values) > 1} == set()


def test_help_imports_nothing_heavy():
    code = "import sys, lmap.cli; lmap.cli.build_parser(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize(("table", "interval"), [("all_windows", None), ("bounds", 90)])
def test_a_model_of_format_1_gives_its_recorded_numbers(table, interval):
    """Never write these files again: they stand for the models that users have."""
    expected = pd.read_csv(FORMAT_1 / f"{table}.csv", dtype={"point": str})
    found = lmap.drought_at_points(
        FORMAT_1 / "map.tif",
        FORMAT_1 / "model.toml",
        points=expected[["point", "lon", "lat"]].drop_duplicates(),
        window=list(expected.window.unique()),
        return_period=10,
        interval=interval,
    )
    numbers = expected.select_dtypes("number").columns
    assert_frame_equal(
        found[numbers].astype(float), expected[numbers].astype(float), rtol=1e-6, atol=1e-12
    )


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("map {data}/model.toml --model {data}/map.tif -o {out}", "right order"),
        ("map {data}/records.csv --model {data} -o {out}", "not a raster"),
        ("map {data}/map.tif --model chile -o {out}", "central-chile"),
        ("map {data}/map.tif --model {data} -o {data}/map.tif", "is a file"),
        ("map {data}/map.tif --model {data} -o {data}/map.tif/x", "cannot write"),
        ("map {data}/map.tif --model {data} -o {out} --window apr12", "no window apr12"),
        ("map {data}/map.tif --model {data} -o {out} --bounds 37 -109 41 -102", "misses"),
        ("map {data}/map.tif --model {data} -o {out} --layers depth", "--return-period"),
        (
            "map {data}/map.tif --model {data} -o {out} --format netcdf --compress zstd",
            "Leave it out",
        ),
        ("fit {data}/stations.csv --stations {data}/records.csv -o {out}", "records first"),
        ("fit {data}/nothing.csv -o {out}", "no such file"),
        ("atlas {data}/records.csv -o {out}", "--stations"),
        (
            "atlas {data} --map {data}/map.tif --map-units cm --simulations 50 -o {out}",
            "too far from",
        ),
        ("grid {data}/records.csv -o {out}/a.tif", "--stations"),
        ("storms -o {out}", "--parameters"),
        ("atlas {data} --langauge es -o {out}", "Did you mean '--language'?"),
        ("atlas {data} --name San José -o {out}", "in quotes"),
        ("atlas {data} --percent 70,40 -o {out}", "--percent: '70,40' is not a number"),
        ("atlas {data} --years 1961-1990 2000 -o {out}", "not a whole number"),
    ],
)
def test_usual_mistakes_get_one_message_and_leave_nothing(tmp_path, run_lmap, command, message):
    done = run_lmap(
        *(word.format(data=COLORADO, out=tmp_path / "año 1") for word in command.split())
    )
    assert done.status == 2
    assert done.err.count("lmap: error:") == 1
    assert message in done.err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_the_parser_says_what_to_do_next(run_lmap):
    assert "lmap demo" in run_lmap().err
    done = run_lmap("point", "map.tif", "--model", "fit", "--at", "33.4,70.6")
    assert done.status == 2
    assert "by spaces" in done.err.splitlines()[-1]


def test_the_help_of_a_bulletin_tells_of_its_own_window(run_lmap):
    text = " ".join(run_lmap("monitor", "--help").out.split())
    assert "after the driest" in text
    assert "jan12" not in text


if __name__ == "__main__":
    print(json.dumps(interface(), indent=2))
