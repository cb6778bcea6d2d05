import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import lmap
from lmap import LmapError
from lmap.files.inputs import watch_inputs
from lmap.model.window import Window
from tests.builders import write_model


def test_named_model_survives_saving(tmp_path):
    model = lmap.read_model("central-chile")
    assert len(model.windows) == 14
    lmap.write_model(model, tmp_path / "copy.toml")
    assert lmap.read_model(tmp_path / "copy.toml") == model
    with pytest.raises(LmapError, match="overwrite=True"):
        lmap.write_model(model, tmp_path / "copy.toml")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.3", 0.3),
        ("{ alpha = 0.1, beta = 0.002, delta = 0.2 }", 0.1 * np.exp(-1) + 0.2),
        ('{ form = "logarithmic", alpha = 0.6, beta = -0.07 }', 0.6 - 0.07 * np.log(500)),
        ('{ form = "quadratic", alpha = 4e-7, beta = -1e-3, delta = 0.6 }', 0.2),
    ],
)
def test_predictor_forms(tmp_path, text, expected):
    model = lmap.read_model(write_model(tmp_path / "m.toml", l_cv=text))
    assert_allclose(model.zones[0].windows[Window(1, 12)].l_cv(np.array(500.0)), expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"l_skeww": 0.1}, "window 1: the key 'l_skeww'.*Did you mean 'l_skew'"),
        ({"l_cv": "{ alpha = 1, beta = 1, gama = 1 }"}, r"\(jan12\), l_cv: the key 'gama'"),
        ({"l_cv": "{ alpha = 1, beta = 1 }"}, "'delta' is missing"),
        ({"l_cv": "0,25"}, "line 6.*decimals with a point"),
        ({"l_cv": "nan"}, "finite"),
        ({"l_cv": "true"}, "cannot be True"),
        ({"months": 61}, "from 1 to 60"),
        ({"distribution": '"gauchoo"'}, "Did you mean 'gaucho'"),
        ({"distribution": '"kappa"'}, "'l_kurtosis' is missing"),
        ({"map_range": "[900, 200]"}, "must rise"),
        ({"mean": "[" * 5000 + "]" * 5000}, "nested"),
        ({"a" + ".a" * 100_000: 1}, "nested"),
    ],
)
def test_mistakes_name_the_place_and_the_remedy(tmp_path, keys, message):
    with pytest.raises(LmapError, match=rf"m\.toml.*{message}"):
        lmap.read_model(write_model(tmp_path / "m.toml", **keys))


def test_a_model_notes_its_files_whenever_it_is_used(tmp_path, monkeypatch):
    outline = gpd.GeoDataFrame({"zone": ["a"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    outline.to_file(tmp_path / "z.geojson")
    (tmp_path / "m.toml").write_text(
        'format = 1\nzones_file = "z.geojson"\n[[zone]]\nname = "a"\n[[zone.window]]\n'
        'start_month = 1\nmonths = 12\ndistribution = "gev"\nl_cv = 0.2\nl_skew = 0.1\n'
    )
    monkeypatch.chdir(tmp_path)
    with watch_inputs() as from_file:
        model = lmap.read_model("m.toml")
    with watch_inputs() as from_object:
        lmap.read_model(model)
    assert set(from_file) == set(from_object) == {tmp_path / "m.toml", tmp_path / "z.geojson"}


def test_a_newer_format_is_refused_by_name(tmp_path):
    (tmp_path / "m.toml").write_text("format = 3\nnew_key = 1")
    with pytest.raises(LmapError, match=r"format 3.*Upgrade"):
        lmap.read_model(tmp_path / "m.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding(model, encoding):
    model.write_text('name = "Ñuñoa"\r\n' + model.read_text(), encoding=encoding, newline="")
    assert lmap.read_model(model).name == "Ñuñoa"
