from pathlib import Path

from lmap.atlas.sections import _for_readers
from lmap.errors import LmapWarning, Message
from lmap.translations import ENGLISH


def test_a_repeated_warning_shows_no_folder_even_inside_a_nested_message():
    folder = Path("home", "ana", "{private}")
    place = Message("{name}, line {line}", name=str(folder / "rain.csv"), line=3)
    warning = LmapWarning(
        "{place}: is in {units}, unlike {other}.",
        place=place,
        units="mm/day",
        other=folder / "map.tif",
    )
    assert _for_readers(warning, ENGLISH) == "rain.csv, line 3: is in mm/day, unlike map.tif."
    assert "{private}" in str(warning.message)
