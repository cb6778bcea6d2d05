"""A comparison that cannot pass on NaN or on nothing, as NumPy's own can."""

import numpy as np
from numpy.testing import assert_allclose


def assert_close(found, expected, **tolerances):
    assert np.size(found) > 0
    assert np.size(expected) > 0
    assert_allclose(found, expected, equal_nan=False, **tolerances)
