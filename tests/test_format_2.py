"""Models of format 2 go on giving their numbers."""

from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmap

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
FORMAT_2 = Path(__file__).with_name("format_2")


@pytest.mark.parametrize("is_written_again", [False, True])
@pytest.mark.parametrize("name", ["gauges", "series"])
def test_a_model_of_format_2_gives_its_recorded_numbers(name, is_written_again, tmp_path):
    """Never write these files again: they stand for the models that users have.

    `gauges` has the blend, kriging, bounds, a reach and zones that blend; `series` has grids.
    """
    model = FORMAT_2 / f"{name}.toml"
    if is_written_again:
        lmap.write_model(lmap.read_model(model), tmp_path / "again.toml")
        model = tmp_path / "again.toml"
    expected = pd.read_csv(FORMAT_2 / f"{name}.csv", dtype={"point": str})
    found = lmap.drought_at_points(
        FORMAT_2 / f"{name}_map.tif",
        model,
        points=expected[["point", "lon", "lat"]].drop_duplicates(),
        return_period=10,
        interval=90,
    )
    numbers = expected.select_dtypes("number").columns
    assert_frame_equal(
        found[numbers].astype(float), expected[numbers].astype(float), rtol=1e-6, atol=1e-12
    )
