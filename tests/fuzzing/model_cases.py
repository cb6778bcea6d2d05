"""Model files of both formats, with their zones and grids, and settings files."""

import shutil

import numpy as np

import lmap
from lmap.model.model import select_windows
from lmap.model.regimes import climates_at
from lmap.options import Options
from tests.fuzzing.mutations import damage, mutate, mutate_values
from tests.paths import ROOT

FORMAT_1, FORMAT_2 = (ROOT / "tests" / f"format_{number}" for number in (1, 2))
SETTINGS = """settings_format = 2
records = ["rain.csv", "more/*.csv"]
stations = "stations.csv"
model = "central-chile"
window = ["jan12", "apr6"]
years = [1981, 2010]
bounds = [-72, -35, -69.5, -30]
percent = [70, 40]
return_period = [10]
distribution = "blend"
columns = ["value=PP"]
missing = [-99, "S/D"]
units = "mm"
fill = true
language = "es"
"""


def damaged_model(model, folder, chance):
    for file in model.parent.glob(f"{model.stem}*"):
        shutil.copy(file, folder)
    parts = [*folder.glob("*_zones.geojson"), *sorted(folder.glob("*_j*.tif"))]
    file = chance.choice([folder / model.name] * 2 + [chance.choice(parts)])
    if file.suffix == ".tif":
        file.write_bytes(damage(file.read_bytes(), chance))
    else:
        change = chance.choice([mutate, mutate_values]) if file.suffix == ".toml" else mutate
        file.write_text(change(file.read_text("utf-8"), chance), "utf-8")
    return lmap.read_model(folder / model.name)


def assert_predicts_soundly(model, lon, lat):
    place = np.array([500.0]), np.array([lon]), np.array([lat])
    for window in select_windows(model, None):
        for _, climate in climates_at(model, window, *place, with_spread=True):
            curve = climate.growth_curve()
            probability = curve.cdf(0.7)
            # NaN is a sound answer only where the map would flag the cell as having no curve.
            if np.all(curve.valid):
                assert np.all((probability >= 0) & (probability <= 1)), probability
            else:
                assert np.all(np.isnan(probability)), probability


def models_of_format_1(folder, chance):
    assert_predicts_soundly(damaged_model(FORMAT_1 / "model.toml", folder, chance), -107.9, 37.3)


def models_of_format_2(folder, chance):
    assert_predicts_soundly(damaged_model(FORMAT_2 / "gauges.toml", folder, chance), -108.75, 37.0)


def gridded_models(folder, chance):
    assert_predicts_soundly(damaged_model(FORMAT_2 / "series.toml", folder, chance), 115.0, -8.0)


def settings_files(folder, chance):
    (folder / "more").mkdir()
    (folder / "more" / "a.csv").touch()
    change = chance.choice([mutate, mutate_values])
    (folder / "atlas.toml").write_text(change(SETTINGS, chance), "utf-8")
    settings = lmap.read_settings(folder / "atlas.toml")
    assert Options.of(**settings).for_record().keys() == settings.keys()


# Each with the rounds that the suite gives it.
CASES = {models_of_format_1: 15, models_of_format_2: 15, gridded_models: 15, settings_files: 40}
