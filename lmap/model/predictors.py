"""Curves that give a quantity from mean annual precipitation (MAP)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array


class Form(NamedTuple):
    """A kind of curve: the names of its coefficients, and a function of MAP in mm and of them."""

    coefficients: tuple[str, ...]
    formula: Callable[..., Array]


FORMS = {
    "constant": Form(("delta",), lambda mm, delta: delta + 0 * mm),
    "exponential": Form(
        ("alpha", "beta", "delta"),
        lambda mm, alpha, beta, delta: alpha * np.exp(-beta * mm) + delta,
    ),
    "logarithmic": Form(("alpha", "beta"), lambda mm, alpha, beta: alpha + beta * np.log(mm)),
    "quadratic": Form(
        ("alpha", "beta", "delta"), lambda mm, alpha, beta, delta: (alpha * mm + beta) * mm + delta
    ),
}


@dataclass(frozen=True)
class Predictor:
    """A curve in MAP: the name of one of `FORMS`, with the values of its coefficients.

    >>> float(Predictor("quadratic", (0.5, 2.0, 1.0))(np.array(4.0)))
    17.0
    """

    form: str
    coefficients: tuple[float, ...]

    @classmethod
    def constant(cls, value: float) -> "Predictor":
        return cls("constant", (float(value),))

    def __call__(self, map_mm: Array) -> Array:
        with np.errstate(all="ignore"):
            return FORMS[self.form].formula(map_mm, *self.coefficients)
