"""The example that ships with lmap."""

import shutil
from pathlib import Path

from lmap.files import FilePath
from lmap.files.folder import ResultFolder


def example_data() -> Path:
    """The folder of the Colorado records, stations, elevation, MAP and model."""
    package = Path(__file__).parents[1]
    installed = package / "data" / "colorado"
    return installed if installed.is_dir() else package.parent / "data" / "colorado"


def write_demo(output: FilePath, *, language: str = "en", overwrite: bool = False) -> list[Path]:
    """Do what `lmap demo` does: copy the example data to `input/`, and make their atlas."""
    from lmap.atlas.atlas import RECORD, write_atlas

    ResultFolder(output, RECORD, overwrite=overwrite, expected=["input"]).check()
    data = Path(output).absolute() / "input"
    shutil.copytree(example_data(), data, dirs_exist_ok=True, copy_function=shutil.copyfile)
    written = write_atlas(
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
    return [*written, data]
