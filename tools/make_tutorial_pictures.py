"""Run the tutorial's commands, and save small copies of their figures in docs/pictures."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent.parent / "docs"
LARGEST_SIZE = (900, 900)
FIGURES = {
    "gauge.png": "screening/gauges/050848_jan12.png",
    "predictors.png": "fit/figures/jan12_predictors.png",
    "mean_precipitation.png": "atlas/plates/map.png",
    "return_period.png": "atlas/plates/jan12_return_period_70.png",
    "events.png": "events/figures/jan12_region_all.png",
    "plate.png": "shaded/plates/jan12_return_period_70.png",
}
# The README shows a plate with relief.
SHADED = (
    "lmap atlas demo/input/records.csv --stations demo/input/stations.csv --name Colorado "
    "--elevation demo/input/elevation.tif --credit 'NOAA / NCAR' -o shaded"
)


def run_tutorial(folder: Path) -> None:
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    shutil.copytree(DOCS.parent / "data" / "colorado", folder / "demo" / "input")
    blocks = re.findall(r"(?ms)^```console\n(.*?)^```", text)
    for command in [*"".join(blocks).splitlines(), SHADED]:
        subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)


def save_small_copies(folder: Path) -> None:
    (DOCS / "pictures").mkdir(exist_ok=True)
    for name, source in FIGURES.items():
        with Image.open(folder / source) as figure:
            picture = figure.convert("RGB")
        picture.thumbnail(LARGEST_SIZE, Image.Resampling.LANCZOS)
        picture = picture.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1)
        picture.save(DOCS / "pictures" / name, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        run_tutorial(Path(scratch))
        save_small_copies(Path(scratch))
