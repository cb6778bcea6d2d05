"""Speed and scaling of `lmap fit`. Prints Markdown tables."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from networks import Network
from threadpoolctl import threadpool_limits
from timing import measure, print_head, print_row

import lmap
from lmap.regional.homogeneity import assess_region


def tests(folder, arguments):
    """H and Z of the 15 Colorado groups at 1,000 simulations each, on one core."""
    gauges = pd.read_csv(Path(__file__).parents[1] / "tests/reference/colorado_stations.csv")
    random, start = np.random.default_rng(0), time.perf_counter()
    with threadpool_limits(1):
        for _, group in gauges.groupby("region"):
            ratios = group[["l_cv", "l_skew", "l_kurtosis"]].to_numpy()
            assess_region(ratios, group["years"].to_numpy(), 1000, random, np.ones(1))
    print(f"H and Z: {time.perf_counter() - start:.2f} s")


def scaling(folder, arguments):
    print_head("Gauges", "Seconds", "Peak MB", "Largest error of the L-Cv curve")
    for count in (500, 1250, 2500, 5000):
        network = Network(count, years=50)
        table = network.records()["precipitation"].to_dataframe().reset_index()
        table.assign(year=table.pop("time").dt.year).drop(columns=["name", "elevation"]).to_csv(
            folder / "r.csv", index=False
        )
        run = measure(["-m", "lmap", "fit", folder / "r.csv", "-o", folder / "out"], folder / "out")
        (model,) = lmap.fit_model(folder / "r.csv", simulations=50).model.zones[0].windows.values()
        map_mm = np.geomspace(200, 1500, 50)
        error = np.abs(model.l_cv(map_mm) - network.l_cv_curve(map_mm)).max()
        print_row(count, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{error:.3f}")


def windows(folder, arguments):
    """The 14 windows of the published model, with their figures, on a network of your own."""
    fit = ["-m", "lmap", "fit", arguments.records, "-o", folder / "out", "--window"]
    print_head("Windows", "Seconds", "Processor seconds", "Peak MB")
    for names in (["apr12"], lmap.read_model("central-chile").windows):
        run = measure([*fit, *names], folder / "out", repeats=3)
        print_row(
            len(names), f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"
        )


if __name__ == "__main__":
    tables = {table.__name__: table for table in (tests, scaling, windows)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument(
        "--records", default=lmap.example_data(), help="for windows (default: Colorado's gauges)"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lmap.LmapWarning)
    with tempfile.TemporaryDirectory() as scratch:
        tables[arguments.table](Path(scratch), arguments)
