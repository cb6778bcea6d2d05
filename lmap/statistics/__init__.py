"""L-moments and distributions, as float64 functions of NumPy arrays that broadcast."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Numbers = Array | float
