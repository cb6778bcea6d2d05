"""The example that ships with lmap."""

from pathlib import Path

from lmap.files import FilePath
from lmap.mapping.maps import write_maps


def example_data() -> Path:
    """The folder of the Colorado records, stations, elevation, MAP and model."""
    package = Path(__file__).parents[1]
    installed = package / "data" / "colorado"
    return installed if installed.is_dir() else package.parent / "data" / "colorado"


def write_demo(output: FilePath, *, language: str = "en", overwrite: bool = False) -> list[Path]:
    """Do what `lmap demo` does, and return what was written."""
    data = example_data()
    return write_maps(
        data / "map.tif",
        data / "model.toml",
        output,
        return_period=(10, 50),
        language=language,
        overwrite=overwrite,
    )
