"""Numbers follow the language, except where a user has to type them."""

import numpy as np
import pytest
from babel.numbers import format_decimal
from matplotlib.figure import Figure

from lmap import LmapWarning
from lmap.errors import Message
from lmap.reports import drawing
from lmap.translations import LANGUAGES, Translator

SPANISH = Translator("es")


@pytest.mark.parametrize("language", LANGUAGES)
def test_decimals_agree_with_the_unicode_locale_data(language):
    for value in np.random.default_rng(1).uniform(-3000, 3000, 50).round(2):
        expected = format_decimal(float(value), "0.00", locale=language)
        assert Translator(language).number(value, ".2f") == expected


def test_fields_follow_the_language_but_years_and_texts_stay():
    inner = Message("{years:g}", years=np.float32(7.5))
    values = {"inner": inner, "year": 2019, "name": "v1.5.csv", "cells": 1234567, "rate": 0.052}
    template = "{inner} {year} {name} {cells:,} {rate:.1%}"
    assert SPANISH(template, **values) == "7,5 2019 v1.5.csv 1\xa0234\xa0567 5,2%"
    assert Translator("fr")(template, **values).endswith("5,2\xa0%")
    assert Translator("en")(template, **values) == "7.5 2019 v1.5.csv 1,234,567 5.2%"


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("{a:.1f} mm? Try --bounds 1 {b:g} {c}.", "0,5 mm? Try --bounds 1 1.5 2.5."),
        ("--gap: {a:g}? Try {b:g}, for {c:.1f} mm.", "--gap: 0.5? Try 1.5, for 2,5 mm."),
        ("At {a:g}, {b:g} it is {c:g}.", "At 0.5, 1.5 it is 2,5."),
    ],
)
def test_what_a_user_types_keeps_its_point(template, expected):
    assert SPANISH(template, a=0.5, b=1.5, c=2.5) == expected


def test_ticks_follow_the_language(tmp_path):
    with drawing.house_style(SPANISH):
        axes = Figure((3, 2)).add_subplot(xlim=(0, 1), ylim=(0.1, 2))
        drawing.logarithmic(axes, "y", 0.1, 2)
        drawing.save(axes.figure, tmp_path / "figure.png")
    assert "1,0" in [label.get_text() for label in axes.get_xticklabels()]
    assert "0,5" in [label.get_text() for label in axes.get_yticklabels()]


def test_letters_that_a_figure_lacks_give_one_warning(tmp_path):
    with (
        pytest.warns(LmapWarning, match="letters of 東京, กรุงเทพ,") as caught,
        drawing.house_style(),
    ):
        for title in ("Ñuñoa 東京", "東京 กรุงเทพ"):
            figure = Figure((2, 1))
            figure.suptitle(title)
            drawing.save(figure, tmp_path / "figure.png")
    assert len(caught) == 1
