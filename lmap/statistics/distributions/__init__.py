"""One module a distribution, with the parameters and signs of Hosking and Wallis (1997)."""

from lmap.statistics.distributions.blend import Blend
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.distributions.gaucho import Gaucho
from lmap.statistics.distributions.gev import GeneralizedExtremeValue
from lmap.statistics.distributions.glo import GeneralizedLogistic
from lmap.statistics.distributions.gno import GeneralizedNormal
from lmap.statistics.distributions.gpa import GeneralizedPareto
from lmap.statistics.distributions.kappa import Kappa
from lmap.statistics.distributions.mixture import MEMBERS
from lmap.statistics.distributions.pe3 import PearsonThree

FAMILIES: dict[str, Distribution] = {
    "gaucho": Gaucho(),
    "gev": GeneralizedExtremeValue(),
    "glo": GeneralizedLogistic(),
    "gno": GeneralizedNormal(),
    "gpa": GeneralizedPareto(),
    "pe3": PearsonThree(),
    "kappa": Kappa(),
}
DISTRIBUTIONS = {"blend": Blend(), **FAMILIES}
BLENDED = tuple(name for name, each in FAMILIES.items() if type(each) in map(type, MEMBERS))
THREE_PARAMETER = tuple(name for name, each in FAMILIES.items() if not each.needs_kurtosis)
