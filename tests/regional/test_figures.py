"""The short cuts in drawing give the pictures that matplotlib and Pillow give."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage

import lmap
from lmap.gauges.totals import totals_of
from lmap.model.window import Window
from lmap.reports import drawing
from lmap.reports.fit_figures import FIGURES, FitFigures
from lmap.reports.png import write_png
from lmap.reports.rendering import pixels_of
from lmap.translations import ENGLISH

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")


@pytest.fixture(scope="module")
def fit():
    records = lmap.read_records(lmap.example_data()).isel(station=slice(0, None, 5))
    return lmap.fit_model(records, window=["dec3", "jun3"], simulations=50)


def test_pillow_reads_the_png(tmp_path):
    pixels = np.random.default_rng(0).integers(256, size=(7, 5, 3), dtype="u1")
    write_png(pixels, tmp_path / "a.png", 200)
    with Image.open(tmp_path / "a.png") as picture:
        picture.verify()
    with Image.open(tmp_path / "a.png") as picture:
        assert_array_equal(picture, pixels)
        assert picture.info["dpi"] == pytest.approx((200, 200), abs=0.02)


def test_stamped_words_lie_within_a_pixel_of_matplotlibs(tmp_path):
    with drawing.house_style():
        figure, (axes,) = drawing.panels(1, 1, 4, 3, "Ñuñoa, $1 gypsy$")
        axes.set(xlabel="Two\nlines", ylabel="Upright")
        for angle in (-30, 45, 180):
            axes.text(0.5, 0.5, "Turned", rotation=angle, color=drawing.RED)
        figure.savefig(tmp_path / "a.png", dpi=110)
        found = pixels_of(figure, 110).min(axis=2)
    with Image.open(tmp_path / "a.png") as picture:
        expected = np.asarray(picture.convert("RGB")).min(axis=2)
    for one, other in ((found, expected), (expected, found)):
        assert ndimage.binary_dilation(one < 200, np.ones((3, 3)))[other < 100].all()
    assert (255 - found).sum() == pytest.approx((255 - expected).sum(), rel=0.02)


@pytest.mark.parametrize("kind", FIGURES)
def test_a_reused_figure_shows_nothing_of_the_one_before(fit, kind):
    def drawn(name):
        window = Window.parse(name)
        figure = FitFigures(fit, window, totals_of(fit.records, window), ENGLISH).draw(kind)
        return figure, pixels_of(figure, 60)

    with drawing.house_style():
        _, fresh = drawn("jun3")
        with drawing.reusing_figures():
            first, _ = drawn("dec3")
            second, reused = drawn("jun3")
    assert first is second or kind == "predictors"  # Only one of them may have rainless totals.
    assert_array_equal(reused, fresh)
