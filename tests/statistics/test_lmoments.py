from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lmap.statistics.lmoments import sample_ratios, sorted_sample_ratios
from tests.statistics.closeness import assert_close


@given(st.lists(st.integers(1, 3000), min_size=4, max_size=9, unique=True))
def test_agrees_with_the_definition_by_order_statistics(values):
    ordered = sorted(values)
    l2, l3, l4 = (
        np.mean([np.dot(signs, subset) for subset in combinations(ordered, len(signs))])
        / len(signs)
        for signs in ([-1, 1], [1, -2, 1], [-1, 3, -3, 1])
    )
    expected = [l2 / np.mean(values), l3 / l2, l4 / l2]
    assert_close(sample_ratios(np.array([np.nan, *values]))[2:], expected, atol=1e-9)
    assert_close(sorted_sample_ratios(np.array(ordered, float)), expected, atol=1e-9)


def test_equal_values_have_no_spread_and_no_skew():
    ratios = sample_ratios(np.full(30, 123.4))
    assert ratios.l_cv == 0
    assert np.isnan(ratios.l_skew)
