"""A run replaces only what an earlier run of its command recorded, and never what it reads."""

import json
import os
import random
import shutil
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import lmap
from lmap import LmapError
from lmap.files import disk
from tests.builders import RAIN, write_model, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
links = pytest.mark.skipif(sys.platform == "win32", reason="links need privileges on Windows")
QUICK_FIT = "--simulations 50 --no-figures"
QUICK_ATLAS = "--percent 70 --return-period 10"


def contents(folder):
    return {name: (folder / name).read_bytes() for name in disk.files_under(folder)}


@pytest.fixture
def desk(tmp_path, monkeypatch, run_lmap):
    """A current folder with small inputs. Calling it runs a command line."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(disk, "RETRY_PAUSES", (0, 0))
    random_rain = np.random.default_rng(0)
    ids = [f"g{n}" for n in range(9)]
    totals = pd.DataFrame(random_rain.gamma(12, 50, (25, 9)).round(), columns=ids)
    (tmp_path / "figures").mkdir()
    totals.assign(year=range(1981, 2006))[["year", *ids]].to_csv("figures/records.csv", index=False)
    places = {"lon": random_rain.uniform(-72, -70.5, 9), "lat": random_rain.uniform(-34, -33.2, 9)}
    pd.DataFrame({"station": ids, **places}).to_csv("places.csv", index=False)
    write_raster(tmp_path / "rain.tif")
    write_raster(tmp_path / "seen_2019.tif", 0.8 * RAIN)
    write_model(tmp_path / "mine.toml")
    areas = gpd.GeoDataFrame({"name": ["a"]}, geometry=[shapely.box(-72, -34, -71, -33)], crs=4326)
    areas.to_file("areas.gpkg")
    return lambda command: run_lmap(*command.split())


def refused(done, *phrases):
    assert done.status == 2, done.err
    assert all(phrase in done.err for phrase in phrases), done.err
    return "--overwrite" not in done.err.splitlines()[-1]


def test_a_map_does_not_replace_the_atlas_whose_model_it_reads(desk, tmp_path):
    atlas = f"atlas --model mine.toml --map rain.tif {QUICK_ATLAS} -o atlas"
    assert desk(atlas).status == 0
    before = contents(tmp_path)
    for flag in ("", "--overwrite"):
        done = desk(f"map rain.tif --model atlas/model.toml -o atlas {flag}")
        assert refused(done, "results of lmap atlas")
    again = "atlas --model atlas/model.toml --map rain.tif -o atlas --overwrite"
    assert refused(desk(again), "model.toml is an input")
    assert contents(tmp_path) == before

    Path("atlas/plates/mine.png").write_bytes(b"mine")
    settings = Path("atlas/atlas.toml")
    settings.write_text(settings.read_text() + "# A note of mine.\n")
    edited = settings.read_bytes()
    assert desk("atlas --settings atlas/atlas.toml --percent 60 -o atlas --overwrite").status == 0
    assert settings.read_bytes() == edited
    assert lmap.read_settings("atlas/atlas.used.toml")["percent"] == [60]
    assert Path("atlas/plates/mine.png").read_bytes() == b"mine"
    assert not list(Path("atlas").rglob("*_70*"))


def test_inputs_with_the_names_of_results_are_refused_before_the_work(desk, tmp_path):
    Path("regions.csv").write_text("station,region\n" + "".join(f"g{n},a\n" for n in range(9)))
    before = contents(tmp_path)
    done = desk("fit figures/records.csv --regions regions.csv -o . --overwrite")
    assert refused(done, "regions.csv is an input")
    assert "Fitting" not in done.err
    done = desk("atlas --model mine.toml --map rain.tif --areas areas.gpkg -o . --overwrite")
    assert refused(done, "areas.gpkg is an input")
    assert refused(desk(f"fit figures/records.csv {QUICK_FIT} -o . --overwrite"), "no earlier run")
    done = desk("grid figures/records.csv --stations places.csv -o rain.tif --overwrite")
    assert refused(done, "no earlier run")
    assert contents(tmp_path) == before


def test_a_result_in_memory_remembers_what_it_was_read_from(desk):
    records = lmap.read_records("figures/records.csv", stations="places.csv")
    lmap.write_fit(lmap.fit_model(records, simulations=50), "fit", figures=False)
    again = lmap.fit_model(records, regions="fit/stations.csv", simulations=50)
    with pytest.raises(LmapError, match=r"stations\.csv is an input"):
        lmap.write_fit(again, "fit", figures=False, overwrite=True)


def test_an_earlier_result_that_is_now_read_stays_with_its_sidecar(desk):
    assert desk("map rain.tif --model mine.toml --return-period 10 -o .").status == 0
    Path("jan12_depth_10y.tif.aux.xml").write_text("<PAMDataset/>")
    before = Path("jan12_depth_10y.tif").read_bytes()
    assert desk("map jan12_depth_10y.tif --model mine.toml -o . --overwrite").status == 0
    assert Path("jan12_depth_10y.tif").read_bytes() == before
    assert Path("jan12_depth_10y.tif.aux.xml").exists()
    assert not Path("jan12_deficit_10y.tif").exists()


def test_edits_and_the_sidecars_of_a_gis_are_kept_aside(desk):
    command = "map rain.tif --model mine.toml --layers l_cv -o out --overwrite"
    desk(command)
    fresh = Path("out/jan12_l_cv.qml").read_bytes()
    Path("out/jan12_l_cv.qml").write_text("my colours")
    Path("out/jan12_l_cv.tif.ovr").write_text("overviews of the old values")
    assert ".lmap-kept" in desk(command).err
    assert Path("out/jan12_l_cv.qml").read_bytes() == fresh
    assert not Path("out/jan12_l_cv.tif.ovr").exists()
    assert contents(Path("out/.lmap-kept/1")) == {
        "jan12_l_cv.qml": b"my colours",
        "jan12_l_cv.tif.ovr": b"overviews of the old values",
    }


def as_written_by_1_0(record):
    content = json.loads(record.read_text(encoding="utf-8"))
    del content["command"], content["signatures"]
    record.write_text(json.dumps(content | {"lmap_version": "1.0.0"}), encoding="utf-8")


def test_folders_of_release_1_0_are_still_replaced(desk):
    events = "events figures/records.csv --exclude g0 g1 g2 g3 g4 g5 g6 -o ."
    assert desk(events).status == 0
    as_written_by_1_0(Path("events.json"))
    assert desk(f"{events} --no-figures --overwrite").status == 0
    assert os.listdir("figures") == ["records.csv"]  # noqa: PTH208

    zarr = "map rain.tif --model mine.toml --format zarr -o out"
    desk(zarr)
    as_written_by_1_0(Path("out/run.json"))
    assert desk(f"{zarr} --layers l_cv --overwrite").status == 0
    assert [path.name for path in Path("out/layers.zarr").glob("jan12*")] == ["jan12_l_cv"]
    as_written_by_1_0(Path("out/run.json"))
    rarity = "rarity seen_2019.tif --map rain.tif --model mine.toml -o out --overwrite"
    assert refused(desk(rarity), "results of lmap map")


def test_the_demo_leaves_an_edited_input_alone(desk):
    Path("demo/input").mkdir(parents=True)
    Path("demo/input/records.csv").write_text("my gauges")
    assert refused(desk("demo demo --overwrite"), "differs from the example")
    assert contents(Path("demo")) == {"input/records.csv": b"my gauges"}


def test_a_model_replaces_only_a_model(desk):
    model = lmap.read_model("central-chile")
    with pytest.raises(LmapError, match="no part of a model"):
        lmap.write_model(model, "places.csv", overwrite=True)
    with pytest.raises(LmapError, match="overwrite=True"):
        lmap.write_model(model, "mine.toml")
    lmap.write_model(model, "mine.toml", overwrite=True)
    assert lmap.read_model("mine.toml").windows == model.windows


COMMANDS = [
    "map rain.tif --model mine.toml -o {out}",
    "map rain.tif --model mine.toml --percent 50 --format idrisi -o {out}",
    "map rain.tif --model mine.toml --layers l_cv --format zarr -o {out}",
    "map map.tif --model model.toml --mask areas.gpkg -o {out}",
    "rarity seen_2019.tif --map rain.tif --model mine.toml -o {out}",
    f"fit figures/records.csv --stations places.csv {QUICK_FIT} -o {{out}}",
    f"fit figures/records.csv --regions stations.csv {QUICK_FIT} -o {{out}}",
    "screen figures/records.csv --no-figures -o {out}",
    "events figures/records.csv --model model.toml --no-figures -o {out}",
    "events figures/records.csv --exclude g1 g2 g3 g4 g5 g6 g7 g8 -o {out}",
    "storms --parameters 0.028 0.62 0.0063 --no-figures -o {out}",
    "grid figures/records.csv --stations places.csv --resolution 0.2 -o {out}/map.tif",
    "grid figures/records.csv --stations places.csv --elevation map.tif -o {out}/map.tif",
    "atlas --model mine.toml --map rain.tif --areas areas.gpkg -o {out}",
]
STRAYS = [
    *("notes.txt", "figures/mine.png", "plates/mine.png", "gauges/g1_jan12.png"),
    *("figures/jan12_regions.png", "jan12_l_skew.qml", "summary.csv", "totals.csv", "map.qml"),
    *("layers.zarr/notes.txt", "events.json", "jan12_probability_99.tif", "figures/model.toml"),
]


@pytest.mark.parametrize("seed", range(4))
def test_no_sequence_of_commands_changes_an_input_or_a_stray_file(desk, tmp_path, seed):
    choose, mine, successes = random.Random(seed), contents(tmp_path), 0
    for _ in range(24):
        stray = choose.choice(STRAYS)
        if choose.random() < 0.3 and not Path(stray).exists():
            Path(stray).parent.mkdir(exist_ok=True)
            Path(stray).write_bytes(choose.randbytes(20))
            mine[stray] = Path(stray).read_bytes()
        command = choose.choice(COMMANDS).format(out=choose.choice([".", ".", "figures"]))
        arguments = command.partition(" -o ")[0].split()
        read = {word: Path(word).read_bytes() for word in arguments if Path(word).is_file()}
        done = desk(command + choose.choice(["", " --overwrite", " --overwrite"]))
        assert done.status in (0, 2), done.err
        assert (mine | read).items() <= contents(tmp_path).items(), command
        successes += done.status == 0
    assert successes >= 6


@pytest.mark.parametrize(
    "name", ["../places.csv", "{outside}", "link/places.csv", "..\\places.csv"]
)
def test_a_planted_record_or_journal_reaches_nothing(desk, tmp_path, name):
    name = name.format(outside=tmp_path / "places.csv")
    Path("out/.lmap-work/abc/new").mkdir(parents=True)
    if sys.platform != "win32":
        Path("out/link").symlink_to(tmp_path)
    Path("out/mine.txt").write_text("mine")
    before = contents(tmp_path)
    Path("out/.lmap-work/abc/placing").touch()
    Path("out/.lmap-work/abc/new/mine.txt").write_text("planted")
    journal = {"old": [name, "..", "mine.txt"], "new": [name]}
    Path("out/.lmap-work/journal.json").write_text(json.dumps(journal))
    signatures = {name: disk.signature(Path("places.csv")), "mine.txt": "4:0"}
    record = {"lmap_version": "1", "command": "map", "files": [name], "signatures": signatures}
    Path("out/run.json").write_text(json.dumps(record))
    assert desk("map rain.tif --model mine.toml -o out --overwrite").status == 0
    assert before.items() <= contents(tmp_path).items()


@links
@pytest.mark.parametrize("name", [".lmap-work", ".lmap-work/abc/new", ".lmap-lock", "figures"])
def test_a_link_among_the_results_is_not_followed(desk, tmp_path, name):
    link = tmp_path / "out" / name
    link.parent.mkdir(parents=True)
    link.symlink_to(tmp_path / ("places.csv" if "lock" in name else "figures"))
    before = contents(tmp_path / "figures"), Path("places.csv").read_bytes()
    done = desk("events figures/records.csv --exclude g1 g2 g3 g4 g5 g6 g7 g8 -o out --overwrite")
    assert done.status == 2
    assert (contents(tmp_path / "figures"), Path("places.csv").read_bytes()) == before


class OpenElsewhere:
    """Imitates Windows, which refuses to move a file that another program has open."""

    def __init__(self, monkeypatch, name):
        self.refusals, self.after_the_check = 0, False
        replace = os.replace

        def refusing(source, target):
            is_check = Path(source) == Path(target)
            held = Path(source) == Path(name).absolute() and not (is_check and self.after_the_check)
            if held and self.refusals:
                self.refusals -= 1
                raise PermissionError(13, "The file is being used by another process")
            replace(source, target)

        monkeypatch.setattr(os, "replace", refusing)


def test_an_open_result_is_found_at_the_start_and_waited_for(desk, monkeypatch):
    command = f"fit figures/records.csv {QUICK_FIT} -o out --overwrite"
    desk(command)
    excel = OpenElsewhere(monkeypatch, "out/regions.csv")
    excel.refusals = 99
    done = desk(command)
    assert done.status == 2
    assert "regions.csv: is open in another program" in done.err
    assert "Fitting" not in done.err
    excel.refusals, excel.after_the_check = 2, True
    assert desk(command).status == 0


def test_an_atlas_whose_result_is_opened_meanwhile_is_kept_for_resume(desk, monkeypatch):
    command = f"atlas --model mine.toml --map rain.tif {QUICK_ATLAS} -o out --overwrite"
    desk(command)
    qgis = OpenElsewhere(monkeypatch, "out/map.tif")
    qgis.refusals, qgis.after_the_check = 99, True
    before = contents(Path("out"))
    assert "--resume" in desk(f"{command} --name New").err
    assert before.items() <= contents(Path("out")).items()
    qgis.refusals = 0
    done = desk(f"{command} --name New --resume")
    assert "all files are finished" in done.err
    assert "Mapping" not in done.err
    assert "<h1>New</h1>" in Path("out/index.html").read_text(encoding="utf-8")
    assert not list(Path("out").glob(".*"))


def test_working_folders_that_cannot_be_removed_block_nothing(desk, monkeypatch):
    with monkeypatch.context() as onedrive:
        onedrive.setattr(shutil, "rmtree", lambda *_, **__: None)
        for model in ("mine.toml", "central-chile --window apr12", "mine.toml --layers l_cv"):
            assert desk(f"map rain.tif --model {model} -o out --overwrite").status == 0
    assert sorted(path.name for path in Path("out").glob("*.tif")) == ["jan12_l_cv.tif"]
    assert desk("map rain.tif --model mine.toml --layers l_cv -o out --overwrite").status == 0
    assert sorted(contents(Path("out"))) == ["jan12_l_cv.qml", "jan12_l_cv.tif", "run.json"]


def test_files_are_flushed_before_the_old_ones_go_and_have_short_paths(desk, monkeypatch, tmp_path):
    command = "map rain.tif --model mine.toml -o out --overwrite"
    desk(command)
    flushed, at_first_removal, paths = set(), [], []
    fsync, replace = os.fsync, os.replace

    def noting_fsync(descriptor):
        flushed.add(os.fstat(descriptor).st_ino)
        fsync(descriptor)

    def noting_replace(source, target):
        paths.extend([str(source), str(target)])
        if Path(source).parent == tmp_path / "out" and source != target and not at_first_removal:
            at_first_removal.append(set(flushed))
        replace(source, target)

    monkeypatch.setattr(os, "fsync", noting_fsync)
    monkeypatch.setattr(os, "replace", noting_replace)
    desk(command)
    results = list((tmp_path / "out").iterdir())
    assert {path.stat().st_ino for path in results} <= at_first_removal[0]
    assert max(map(len, paths)) <= max(len(str(path)) for path in results) + 25
