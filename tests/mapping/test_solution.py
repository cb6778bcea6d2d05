import numpy as np
from numpy.testing import assert_array_equal

from lmap.mapping.request import QUALITY_OUTPUT, choose_outputs
from lmap.mapping.solution import Quality, Solution
from lmap.mapping.solver import solve_layers
from lmap.model.model import Climate

# The first cell cannot fall to 40% of normal, and the second can fall below zero.
CLIMATE = Climate("glo", l_cv=np.array([0.1, 0.5, 0.2]), l_skew=np.array([0.25, 0.1, 0.1]))


def test_layers_do_not_depend_on_their_order():
    outputs = choose_outputs([40, 130], [10, 100], ["return_period", "deficit", "quality"])
    forward = solve_layers(Solution(CLIMATE), outputs)
    backward = solve_layers(Solution(CLIMATE), outputs[::-1])
    assert np.isfinite(forward).all()
    assert_array_equal(forward, backward[::-1])
    assert forward[-1].tolist() == [Quality.CAPPED, Quality.FLOORED, 0]


def test_earlier_questions_leave_no_trace_in_the_quality():
    solution = Solution(CLIMATE)
    solve_layers(solution, choose_outputs(40, 100, ["return_period", "deficit", "quality"]))
    (quality,) = solve_layers(solution, [QUALITY_OUTPUT])
    assert quality.tolist() == [0, 0, 0]
