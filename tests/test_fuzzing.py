"""Damaged files give a sound result or a clear error, within a cap on time and memory.

LMAP_FUZZ_ROUNDS sets a longer run.
"""

import os
import random
import re
import subprocess
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import lmap
from lmap.gauges.reading import Reading
from lmap.gauges.timeseries import read_timeseries, regular_steps
from lmap.model.model import select_windows, window_models
from lmap.rasters.reading.opening import open_raster
from tests.builders import RAIN, RDC
from tests.gauges.test_layouts import DAILY, LAYOUTS, MONTHLY
from tests.paths import ROOT

ROUNDS = int(os.environ.get("LMAP_FUZZ_ROUNDS", 400))
PIECES = [
    *'",;\t\n\r -./:=[]{}#\\eE09é²٣\0',
    *("", "nan", "inf", "1e999", "-1", "0", "9" * 30, "1,5", "true", "2000", "[[", "total", "jan"),
    *(
        "station",
        "year",
        "month",
        "day",
        "date",
        "lon",
        "lat",
        "rain",
        "01/02/03",
        "1999/00",
        "\n\n",
    ),
]


def mutate(text, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        tokens = re.split(r"(\W)", text) if chance.random() < 0.8 else text.splitlines(True)
        if not tokens:
            break
        # Headers decide the most, so the start is hit most often.
        at = int(len(tokens) * chance.random() ** 3)
        replacement = chance.choice(
            [chance.choice(PIECES), chance.choice(tokens), 2 * tokens[at], ""]
        )
        end = len(tokens) if chance.random() < 0.04 else at + 1
        text = "".join([*tokens[:at], replacement, *tokens[end:]])
    return text


def records_case(folder, chance):
    seeds = [
        make()[:70].to_csv(index=False, sep=chance.choice(",;\t "))
        for make in [chance.choice(list(LAYOUTS.values()))]
    ]
    seeds += [
        "xmlns:cpt=x\ncpt:field=p, cpt:col=station, "
        "cpt:units=mm\n\ta\tb\ncpt:X\t1\t2\ncpt:Y\t3\t4\n" + MONTHLY.to_csv(header=False, sep="\t"),
        "codigo,a,b\nnombre,x,y\nlatitud,-33,-34\nlongitud,-70,-71\n"
        + MONTHLY.to_csv(header=False),
        DAILY["007"][:62].to_csv(header=False, date_format="%Y;%m;%d").replace(",", ";"),
    ]
    (folder / "r.csv").write_text(mutate(seeds[chance.choice([0, 0, 0, 1, 2, 3])], chance), "utf-8")
    rain = lmap.read_records(folder / "r.csv").precipitation
    assert 0 <= rain.min() <= rain.max() <= 62_000


def stations_case(folder, chance):
    text = "id,name,lon,lat,elevation\n007,Alto,-70.5,33°30'S,500\nÑuñoa,Bajo,-71,-34,1200\n"
    (folder / "s.csv").write_text(mutate(text, chance), "utf-8")
    records = lmap.read_records(MONTHLY, stations=folder / "s.csv")
    lon, lat = records.lon.to_numpy(), records.lat.to_numpy()
    on_earth = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    unknown = np.isnan(lon) & np.isnan(lat)
    assert (on_earth | unknown).all(), (lon, lat)


def series_case(folder, chance):
    text = "time,rain\n" + "".join(
        f"2000-01-{1 + n // 24} {n % 24:02}:00,{n % 3}\n" for n in range(48)
    )
    (folder / "t.csv").write_text(mutate(text, chance), "utf-8")
    assert regular_steps(read_timeseries(folder / "t.csv", Reading()), "t").min() == 0


def idrisi_case(folder, chance):
    (folder / "a.rdc").write_text(mutate(RDC, chance), "utf-8")
    (folder / "a.rst").write_bytes(RAIN.tobytes())
    raster = open_raster(folder / "a.rst")
    cells = raster.read(raster.grid.whole).ravel()
    # A damaged nodata code can hide one of the values, but the others must be the file's own.
    known = cells[~np.isnan(cells)]
    assert cells.size == RAIN.size
    assert np.isin(known, RAIN).all()
    assert len(np.unique(known)) >= len(np.unique(RAIN)) - 1


def model_case(folder, chance):
    source = ROOT / "tests" / "format_1"
    (folder / "m.toml").write_text(
        mutate((source / "model.toml").read_text("utf-8"), chance), "utf-8"
    )
    (folder / "model_zones.geojson").write_bytes((source / "model_zones.geojson").read_bytes())
    model = lmap.read_model(folder / "m.toml")
    for window in select_windows(model, None):
        for each in window_models(model, window):
            local = each.residuals and each.residuals.at(np.ones(1), np.ones(1))
            curve = each.predict(np.array([500.0]), local).growth_curve()
            probability = curve.cdf(0.7)
            # NaN is a sound answer only where the map would flag the cell as having no curve.
            if np.all(curve.valid):
                assert np.all((probability >= 0) & (probability <= 1)), probability
            else:
                assert np.all(np.isnan(probability)), probability


CASES = {
    case.__name__: case
    for case in (records_case, stations_case, series_case, idrisi_case, model_case)
}


def fuzz(name, folder):
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30,) * 2)
    warnings.simplefilter("ignore")
    failures = {}
    for seed in range(ROUNDS):
        try:
            CASES[name](Path(folder), random.Random(seed))
        except lmap.LmapError:
            pass
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)
            own = [
                each
                for each in frame
                if str(ROOT) in each.filename and ".venv" not in each.filename
            ][-1]
            failures.setdefault(f"{own.filename}:{own.lineno}", f"seed {seed}: {error!r:.150}")
    sys.exit("\n".join(f"{place} {cause}" for place, cause in failures.items()) or 0)


@pytest.mark.parametrize("name", CASES)
def test_only_a_result_or_a_clear_error(name, tmp_path):
    code = f"from tests.test_fuzzing import fuzz; fuzz({name!r}, {str(tmp_path)!r})"
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=60 + ROUNDS / 5,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
def test_a_damaged_cell_changes_no_other(tmp_path):
    rows = [
        line.split(";")
        for line in LAYOUTS["a column a month, es"]().to_csv(index=False, sep=";").splitlines()
    ]
    for piece in [piece for piece in PIECES if not set(piece) & set("\r\n;")]:
        damaged = [
            [piece if (r, c) == (1, 5) else text for c, text in enumerate(row)]
            for r, row in enumerate(rows)
        ]
        (tmp_path / "r.csv").write_text("\n".join(map(";".join, damaged)), "utf-8")
        with suppress(lmap.LmapError):
            found = lmap.read_records(tmp_path / "r.csv").precipitation.values
            assert np.argwhere(found != MONTHLY.to_numpy()).tolist() == [[3, 0]], piece
