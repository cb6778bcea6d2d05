"""A whole atlas from a gridded series, against one read of it by xarray.

python benchmarks/series.py [--side 600] [--form netcdf tiffs] [--windows 1 12] [--cpu]
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from h5netcdf import legacyapi
from scipy import ndimage
from timing import fastest, measure, print_head, print_row

MONTHS = 480
DISTINCT_TIFFS = 61  # The rest repeat them, since compressing all would outlast the benchmark.
CELL = 0.05
CHUNKS = {"netcdf": lambda side: (1, side, side), "netcdf-by-cell": lambda side: (MONTHS, 32, 32)}
CODES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
READ_NETCDF = """
import sys, time, xarray
start = getattr(time, sys.argv[4])()
rain = xarray.open_dataarray(sys.argv[1])
for part in range(int(sys.argv[3])):
    rain[part * 480 // int(sys.argv[3]) : (part + 1) * 480 // int(sys.argv[3])].values
open(sys.argv[2], "w").write(str(getattr(time, sys.argv[4])() - start))
"""
READ_TIFFS = """
import pathlib, sys, time, rasterio
start = getattr(time, sys.argv[4])()
for path in pathlib.Path(sys.argv[1]).iterdir():
    with rasterio.open(path) as dataset:
        dataset.read()
open(sys.argv[2], "w").write(str(getattr(time, sys.argv[4])() - start))
"""


def months_of_rain(side: int):
    """Rain that is smooth over some tens of cells, with noise in every cell."""
    random = np.random.default_rng(0)

    def smooth(cells: int) -> np.ndarray:
        coarse = random.standard_normal((side // cells + 2,) * 2, "f4")
        return ndimage.zoom(coarse, cells, order=0)[:side, :side]

    normal = 50 * np.exp(0.7 * ndimage.uniform_filter(smooth(60), 60))
    for _ in range(MONTHS):
        noise = random.standard_normal((side, side), "f4")
        yield normal * np.exp(0.9 * ndimage.uniform_filter(smooth(20), 20) + 0.1 * noise)


def write_netcdf(path: Path, side: int, chunks: tuple[int, int, int]) -> None:
    with legacyapi.Dataset(path, "w") as file:
        centres = CELL * (np.arange(side) - side / 2 + 0.5)
        days = np.arange("1981-01", "2021-01", dtype="M8[M]").astype("M8[D]")
        axes = {
            "time": (days.astype(int), "days since 1970-01-01"),
            "lat": (-15 - centres, "degrees_north"),
            "lon": (-58 + centres, "degrees_east"),
        }
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].units = units
        chunks = tuple(np.minimum(chunks, (MONTHS, side, side)))
        rain = file.createVariable("precip", "f4", tuple(axes), zlib=True, chunksizes=chunks)
        rain.units = "mm/month"
        if chunks[0] > 1:
            rain[:] = np.array(list(months_of_rain(side)))
            return
        for month, values in enumerate(months_of_rain(side)):
            rain[month] = values


def write_tiffs(folder: Path, side: int) -> None:
    folder.mkdir()
    place = rasterio.Affine(CELL, 0, -58 - CELL * side / 2, 0, -CELL, -15 + CELL * side / 2)
    profile = {"count": 1, "dtype": "float32", "crs": "EPSG:4326", "compress": "deflate"}
    paths = [folder / f"chirps-v2.0.{1981 + n // 12}.{n % 12 + 1:02}.tif" for n in range(MONTHS)]
    for path, values in zip(paths[:DISTINCT_TIFFS], months_of_rain(side), strict=False):
        with rasterio.open(path, "w", width=side, height=side, transform=place, **profile) as file:
            file.write(values, 1)
    for earlier, path in zip(paths, paths[DISTINCT_TIFFS:], strict=False):
        shutil.copyfile(earlier, path)


def make_series(folder: Path, form: str, side: int) -> Path:
    path = folder / f"{form}-{side}{'' if form == 'tiffs' else '.nc'}"
    if path.exists():
        return path
    if form == "tiffs":
        write_tiffs(path, side)
    else:
        write_netcdf(path, side, CHUNKS[form](side))
    return path


def seconds_to_read(path: Path, side: int, folder: Path, clock: str) -> float:
    """Without Python's start. A series too large for memory is read in ten parts."""
    result = folder / "seconds.txt"
    script = READ_TIFFS if path.is_dir() else READ_NETCDF
    measure(["-c", script, path, result, 10 if side > 1000 else 1, clock], folder / "read")
    return float(result.read_text())


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=600, help="1900 gives ten times the cells")
    parser.add_argument(
        "--form", nargs="+", choices=[*CHUNKS, "tiffs"], default=["netcdf", "tiffs"]
    )
    parser.add_argument("--windows", nargs="+", type=int, default=[1, 12])
    parser.add_argument("--folder", type=Path, help="keep the series here for another run")
    parser.add_argument("--cpu", action="store_true", help="count CPU time (not on Windows)")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the fastest counts")
    given = parser.parse_args()
    folder = given.folder or Path(tempfile.mkdtemp())
    folder.mkdir(exist_ok=True)
    clock = "process_time" if given.cpu else "perf_counter"
    output, tiny = folder / "atlas", make_series(folder, "netcdf", 8)

    def atlas(series: Path, count: int):
        windows = [f"{code}12" for code in CODES[:count]]
        before = _cpu_of_children()
        run = measure(["-m", "lmap", "atlas", series, "--window", *windows, "-o", output], output)
        return run._replace(seconds=_cpu_of_children() - before) if given.cpu else run

    try:
        rounds = range(given.repeats)
        fixed = {n: min(atlas(tiny, n).seconds for _ in rounds) for n in given.windows}
        print_head("Series", "Windows", "Read (s)", "Tiny atlas (s)", "Atlas (s)", "Reads", "MB")
        for form in given.form:
            series = make_series(folder, form, given.side)
            reads, runs = [], {count: [] for count in given.windows}
            for _ in rounds:  # They take turns, so that a slow spell of the machine hits all.
                reads.append(seconds_to_read(series, given.side, folder, clock))
                for count in given.windows:
                    runs[count].append(atlas(series, count))
            read = min(reads)
            for count in given.windows:
                run = fastest(runs[count])
                figures = read, fixed[count], run.seconds, (run.seconds - fixed[count]) / read
                print_row(form, count, *(f"{each:.1f}" for each in figures), f"{run.megabytes:.0f}")
    finally:
        if given.folder is None:
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
