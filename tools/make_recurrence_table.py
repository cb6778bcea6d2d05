"""Makes lmap/statistics/recurrence.csv. Takes about ten minutes.

The years' values v are independent and exponential. The mean frequency of recurrence q is the
chance that the latest w of them add up to more than Vc, given that no earlier w did. The table
holds P(sum > Vc) / q, the mean number of exceedances in a cluster, which is smooth and near 1.

For w = 2, 1 - q is the leading eigenvalue of an integral operator, found by collocation. For larger
w, populations of histories that have not exceeded Vc are simulated. Unlike the polynomials of
González and Valdés (2004), neither loses digits by cancellation.
"""

from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

SCORES = np.arange(-6, 4.01, 0.25)  # Normal scores of P(sum > Vc).
_DEGREE = 48


def frequency_of_pairs(limit):
    """f(x) -> the integral of exp(-u) f(u) from 0 to Vc - x."""
    nodes = chebyshev.chebpts1(_DEGREE)
    decay = np.diag(np.exp(-limit * (nodes + 1) / 2))
    integrals = chebyshev.chebint(
        chebyshev.chebfit(nodes, decay, _DEGREE - 1), lbnd=-1, scl=limit / 2
    )
    return 1 - np.linalg.eigvals(chebyshev.chebval(-nodes, integrals).T).real.max()


def hazards(histories, limit, steps, random):
    """The chance of an exceedance at each step, for histories (columns) that have had none."""
    found = []
    for step in range(steps):
        room = np.maximum(limit - histories.sum(axis=0), 0)
        survival = -np.expm1(-room)
        found.append(1 - survival.mean())
        # Keep histories in proportion to their survival, and extend each by a year that survives.
        total = np.cumsum(survival)
        kept = np.searchsorted(
            total, (np.arange(room.size) + random.random()) * total[-1] / room.size
        )
        histories = histories[:, kept]
        histories[step % len(histories)] = -np.log1p(-random.random(room.size) * survival[kept])
    return np.array(found)


def simulated_frequency(duration, limit, count=300_000, seed=0):
    random = np.random.default_rng([seed, duration])
    tail = special.gammaincc(duration, limit)

    def run_with_sum(chances):
        shares = random.dirichlet(np.ones(duration), count).T
        return (shares * special.gammainccinv(duration, chances))[1:]

    even = (np.arange(count) + 0.5) / count
    calm = run_with_sum(tail + (1 - tail) * even)
    if tail > 0.03:
        return hazards(calm, limit, 4 * duration + 60, random)[4 * duration :].mean()
    # Exceedances are too rare to wait for. Time can be reversed, so start from one instead:
    # q = P(exceedance) P(none in the next steps | exceedance) / P(none in as many steps).
    after = hazards(run_with_sum(tail * even), limit, 4 * duration, random)
    anyway = hazards(calm, limit, 4 * duration - 1, random)
    return tail * np.prod(1 - after) / ((1 - tail) * np.prod(1 - anyway))


def cluster_sizes(duration):
    tails = special.ndtr(SCORES)
    limits = special.gammainccinv(duration, tails)
    if duration == 2:
        return tails / [frequency_of_pairs(limit) for limit in limits]
    sizes = tails / [simulated_frequency(duration, limit) for limit in limits]
    # The simulation's noise, about 0.2%, would make the curve uneven.
    return np.exp(chebyshev.Chebyshev.fit(SCORES, np.log(sizes), 14)(SCORES))


if __name__ == "__main__":
    durations = range(2, 11)
    np.savetxt(
        Path(__file__).parents[1] / "lmap" / "statistics" / "recurrence.csv",
        np.column_stack([SCORES, *map(cluster_sizes, durations)]),
        fmt="%.8g",
        delimiter=",",
        header="Made by tools/make_recurrence_table.py\nscore,"
        + ",".join(f"w{w}" for w in durations),
    )
