"""Speed and memory of `lmap map`, against its peers in the same run. Prints Markdown tables."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import peers
from make_raster import LAYOUTS, make_raster
from timing import fastest, measure, print_head, print_row

import lmap
from lmap.rasters.running.scheduling import Runner

DISTRIBUTIONS = ("blend", "gaucho", "gev", "glo", "gno", "gpa", "pe3", "kappa")
LMOMENTS3_CELLS = 100_000


class Bench:
    def __init__(self, folder: Path, cells: float, repeats: int, layout: str = "tiled") -> None:
        self.folder, self.repeats, self.output = folder, repeats, folder / "out"
        self.raster = folder / ("map.rst" if layout == "idrisi" else "map.tif")
        self.cells = make_raster(self.raster, cells, layout)

    def model(self, distribution: str) -> Path:
        lines = ["format = 1", "[[window]]", "start_month = 1", "months = 12"]
        lines += [f'distribution = "{distribution}"', "map_range = [150, 1500]"]
        for key, curve in (("l_cv", peers.L_CV), ("l_skew", peers.L_SKEW)):
            lines += [f"{key}.{name} = {value}" for name, value in curve.items()]
        path = self.folder / "model.toml"
        path.write_text("\n".join([*lines, "l_kurtosis = 0.12"]))
        return path

    def lmap(self, model, *options):
        command = ["-m", "lmap", "map", self.raster, "--model", model, "-o", self.output]
        return measure([*command, *options], self.output, self.repeats)

    def peer(self, name, *more, repeats=1):
        return measure(
            [peers.__file__, name, self.raster, self.output, *more], self.output, repeats
        )


def speed(folder, arguments):
    bench = Bench(folder, arguments.million[0] * 1e6, arguments.repeats)
    floor, plain = bench.peer("floor", repeats=arguments.repeats), bench.peer("plain")
    # Take its fastest distribution, less its start-up, for the four fifths that are land.
    looped = bench.peer("lmoments3", "glo", LMOMENTS3_CELLS).seconds
    looped -= bench.peer("lmoments3", "glo", 1).seconds
    looped *= 0.8 * bench.cells / LMOMENTS3_CELLS
    print_head("Run", "Seconds", "Peak MB", "MB written", "÷ floor", "Plain ÷", "lmoments3 ÷")

    def report(name, run):
        ratios = run.seconds / floor.seconds, plain.seconds / run.seconds
        sizes = f"{run.megabytes:.0f}", f"{run.written:.0f}"
        looping = f"{looped / run.seconds:.0f}"
        print_row(name, f"{run.seconds:.1f}", *sizes, *(f"{r:.2f}" for r in ratios), looping)

    report("floor", floor)
    report("plain script", plain)
    for distribution in DISTRIBUTIONS:
        report(distribution, bench.lmap(bench.model(distribution)))
    report("gaucho, `--exact`", bench.lmap(bench.model("gaucho"), "--exact"))
    bench.repeats = 1
    others = ["--compress zstd", "--overviews"]
    for option in others + [f"--format {name}" for name in ("cog", "idrisi", "netcdf", "zarr")]:
        report(f"gaucho, `{option}`", bench.lmap(bench.model("gaucho"), *option.split()))


def exact(folder, arguments):
    bench = Bench(folder, arguments.million[0] * 1e6, arguments.repeats)
    print_head("Distribution", "Seconds", "With `--exact`")
    for distribution in DISTRIBUTIONS:
        runs = [bench.lmap(bench.model(distribution), *more) for more in ([], ["--exact"])]
        print_row(distribution, *(f"{run.seconds:.1f}" for run in runs))


def default(folder, arguments):
    """The model that `lmap fit` gives for the Colorado gauges, over which the raster lies."""
    bench = Bench(folder, arguments.million[0] * 1e6, 1)
    fit = lmap.fit_model(lmap.example_data(), simulations=200)
    (model,) = fit.model.zones[0].windows.values()
    if model.distribution != "blend" or not model.residuals:
        raise SystemExit("The default model is not a kriged blend, which this table is to measure.")
    lmap.write_model(fit.model, folder / "fitted.toml")
    print_head("Options", "Layers", "Seconds", "Floor", "÷ floor", "CPU ÷ floor's", "Peak MB")
    for options, layers in (
        ("", 7),
        ("--interval 90", 15),
        ("--interval 90 --return-period 10 50", 25),
    ):
        # They take turns, so that a slow spell of the machine hits both.
        pairs = [
            (bench.peer("floor", layers), bench.lmap(folder / "fitted.toml", *options.split()))
            for _ in range(arguments.repeats)
        ]
        floor, run = map(fastest, zip(*pairs, strict=True))
        print_row(
            f"`{options}`" if options else "none",
            layers,
            f"{run.seconds:.1f}",
            f"{floor.seconds:.1f}",
            f"{run.seconds / floor.seconds:.2f}",
            f"{run.cpu_seconds / floor.cpu_seconds:.2f}",
            f"{run.megabytes:.0f}",
        )


def memory(folder, arguments):
    print_head("Input", "Million cells", "Windows", "Seconds", "Peak MB")
    for layout in LAYOUTS:
        for million in arguments.million:
            bench = Bench(folder, million * 1e6, 1, layout)
            models = {1: bench.model("gaucho")} | ({14: "central-chile"} if million == 100 else {})
            for windows, model in models.items():
                run = bench.lmap(model)
                print_row(
                    layout, f"{million:g}", windows, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"
                )
            bench.raster.unlink()


def stages(folder, arguments):
    """What limits a cluster: the start, which is serial, and joining each file."""
    bench = Bench(folder, arguments.million[0] * 1e6, 1)
    spent, run = {}, Runner.run

    def timed(self, tasks, label):
        start = time.perf_counter()
        results = run(self, tasks, label)
        spent[f"{label}, {len(tasks)} tasks"] = time.perf_counter() - start
        return results

    Runner.run = timed
    start = time.perf_counter()
    lmap.write_maps(bench.raster, bench.model("gaucho"), bench.output, workers=1)
    spent["The rest: checksum, plan, styles"] = time.perf_counter() - start - sum(spent.values())
    print_head("Stage, on one core", "Seconds")
    for stage, seconds in spent.items():
        print_row(stage, f"{seconds:.2f}")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (default, speed, exact, memory, stages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=tables, default="default")
    parser.add_argument(
        "--million", type=float, nargs="+", help="cells (default: 25 for the first table, else 100)"
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the fastest counts")
    parser.add_argument("--scratch", help="folder for the rasters (default: the temporary folder)")
    arguments = parser.parse_args()
    arguments.million = arguments.million or [25 if arguments.table == "default" else 100]
    warnings.simplefilter("ignore", lmap.LmapWarning)
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        tables[arguments.table](Path(scratch), arguments)
