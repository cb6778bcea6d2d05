"""The example that ships with lmap."""

from pathlib import Path

from lmap.files import FilePath


def example_data() -> Path:
    """The folder of the Colorado records, stations, elevation, MAP and model."""
    package = Path(__file__).parents[1]
    installed = package / "data" / "colorado"
    return installed if installed.is_dir() else package.parent / "data" / "colorado"


def write_demo(output: FilePath, *, language: str = "en", overwrite: bool = False) -> list[Path]:
    """Do what `lmap demo` does, and return what was written."""
    from lmap.atlas.atlas import write_atlas

    data = example_data()
    return write_atlas(
        data / "records.csv",
        stations=data / "stations.csv",
        elevation=data / "elevation.tif",
        name="Colorado",
        credit="NOAA / NCAR, 1895-1997",
        predictor="best",
        output=output,
        language=language,
        overwrite=overwrite,
    )
