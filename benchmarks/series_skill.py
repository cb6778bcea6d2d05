"""How near the 40% map of a simulated series comes to the truth.

Run it from the top folder, as: python -m benchmarks.series_skill
"""

import numpy as np
from rasterio.crs import CRS

from benchmarks.timing import print_head, print_row
from lmap.mapping.series_analysis.cell_moments import cell_moments
from lmap.mapping.series_analysis.shrinkage import CellSample, fit_regional_curves
from lmap.mapping.solution import MAX_RETURN_PERIOD, Solution
from lmap.model.gridded import climate_of_cells
from lmap.rasters.geometry.grid import Grid
from lmap.statistics.growth import GrowthCurve
from tests.mapping.simulated_series import simulate

SIDE = 30
SEEDS = range(1000, 1060)
CASES = {
    "Gamma, short correlation": {"correlation_cells": 1.5},
    "Gamma, long correlation": {"correlation_cells": 8},
    "Gamma, long, L-Cv a tenth lower": {"correlation_cells": 8, "times": 0.9},
    "Gamma, long, cells of 0.5°": {"correlation_cells": 8, "degrees": 0.5},
    "Lognormal, short": {"correlation_cells": 1.5, "lognormal": True},
    "Lognormal, long": {"correlation_cells": 8, "lognormal": True},
}


def scores(seed: int, case: dict) -> list[float]:
    simulated, degrees = simulate(seed, side=SIDE, **case), case.get("degrees", 0.05)
    totals, truth = simulated.series.to_numpy().reshape(-1, SIDE**2).T, simulated.chance.ravel()
    grid = Grid(-70, -10, degrees, degrees, SIDE, SIDE, CRS.from_epsg(4326))
    rows, columns = np.divmod(np.arange(SIDE**2), SIDE)
    own, ones = cell_moments(totals), np.ones(SIDE**2)
    curves = fit_regional_curves(grid, CellSample(rows, columns, totals))
    bands = curves.estimate(own, rows, columns) | {"share": ones, "mean_error": ones}
    solution = Solution(climate_of_cells("blend", ones, bands, with_spread=True), 90, quick=True)
    regional, (low, high) = solution.probability(40), solution.probability_bounds(40)
    alone = GrowthCurve.fit("blend", own.l_cv, own.l_skew, quick=True).cdf(0.4)
    wrong = [(chance > 2 * truth) | (chance < truth / 2) for chance in (alone, regional)]
    capped = [chance < 1 / MAX_RETURN_PERIOD for chance in (alone, regional)]
    return [np.mean(each) for each in (*wrong, *capped, (low <= truth) & (truth <= high))]


def main() -> None:
    print_head("Totals", "Wrong, alone", "Wrong", "Capped, alone", "Capped", "Covered")
    for name, case in CASES.items():
        means = np.mean([scores(seed, case) for seed in SEEDS], axis=0)
        print_row(name, *(f"{each:.1%}" for each in means))


if __name__ == "__main__":
    main()
