"""Reading a folder of daily gauge files, against the time that pandas takes to parse them.

python benchmarks/reading.py [FILES]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import measure, print_head, print_row

DAYS = pd.date_range("1981-01-01", "2020-12-31")
# The arguments with which pandas parses each layout.
LAYOUTS = {
    "a row a day": {"parse_dates": ["date"]},
    "a row a month": {"sep": ";"},
    "a row a month, FUNCEME": {"sep": ";"},
}


def write_files(folder: Path, layout: str, count: int) -> None:
    random = np.random.default_rng(0)
    dates = DAYS.strftime("%Y-%m-%d,").to_numpy(object)
    tenths = np.array([f"{number / 10:.1f}" for number in range(5000)], object)
    months = DAYS[DAYS.day == 1]
    head = "Municipios;Postos;Latitude;Longitude;Anos;Meses"
    if "FUNCEME" not in layout:
        head = "District;Station;Lat;Lon;Year;Month"
    for gauge in range(count):
        depths = random.gamma(0.8, 150, DAYS.size) * (random.random(DAYS.size) < 0.2)
        rain = tenths[np.minimum(depths.astype(int), tenths.size - 1)]
        if layout == "a row a day":
            lines = ["date,rain_mm", *(dates + rain)]
        else:
            cells = np.full((months.size, 31), "888.0", object)
            cells[np.cumsum(DAYS.day == 1) - 1, DAYS.day - 1] = rain
            place = f"Sertão;G{gauge};{-3 - gauge % 40 / 10:.1f};{-38 - gauge // 40 / 10:.1f}"
            lines = [head + ";Total" + "".join(f";Dia{day}" for day in range(1, 32))]
            for month, row in zip(months, cells, strict=True):
                total = sum(float(cell) for cell in row[: month.days_in_month])
                lines.append(f"{place};{month.year};{month.month};{total:.1f};" + ";".join(row))
        (folder / f"gauge{gauge}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def read(reader: str, folder: Path, layout: str) -> None:
    """Read the folder, and save the processor time that it took after the imports."""
    import lmap
    import lmap.gauges.records

    start = time.process_time()
    if reader == "lmap":
        lmap.read_records(folder)
    else:
        for path in folder.iterdir():
            pd.read_csv(path, **LAYOUTS[layout])
    folder.with_suffix(f".{reader}").write_text(str(time.process_time() - start))


def main(count: int) -> None:
    print_head(f"{count} files of 40 years", "pandas, s", "lmap, s", "Ratio", "lmap's peak, MB")
    for layout in LAYOUTS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "records")
            folder.mkdir()
            write_files(folder, layout, count)
            subprocess.run([sys.executable, __file__, "pandas", folder, layout], check=True)
            peak = measure([__file__, "lmap", folder, layout], Path(scratch, "out")).megabytes
            theirs, ours = (
                float(folder.with_suffix(ending).read_text()) for ending in (".pandas", ".lmap")
            )
            ratio = f"{ours / theirs:.1f}"
            print_row(layout, f"{theirs:.1f}", f"{ours:.1f}", ratio, f"{peak:.0f}")


if __name__ == "__main__":
    if len(sys.argv) == 4:
        read(sys.argv[1], Path(sys.argv[2]), sys.argv[3])
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 800)
