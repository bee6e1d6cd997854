"""Cube strength as a Pearson III variable (Waitzmann and Špetla 1960, (1) to (6))."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.laws.probabilities import normal_probabilities, special
from mcengine.laws.tabulated import Pearson3
from mcengine.models.checks import need_positive, need_within
from mcengine.records import Record, frozen_numbers

# Below this skew the gamma law's shape is too large for its special functions, and the cube root of
# Wilson and Hilferty (1931) is right to 1e-7 standard deviations.
_SLIGHT_SKEW = 1e-3
_FEW_CUBES = 100


@dataclass(frozen=True)
class StrengthLaw:
    """Pearson III for either sign of the skew; without skew it is the normal law.

    >>> round(StrengthLaw(30, 0.15, -1).minimum(0.001), 2)
    9.61
    """

    mean: float
    cov: float
    skew: float = 0.0

    def __post_init__(self) -> None:
        need_positive(mean=self.mean)
        if not 0 < self.cov <= 2:
            raise InputError(f"cov is {self.cov}. Give a positive fraction; 15 % is 0.15.")
        need_within(-100, 100, skew=self.skew)

    @property
    def _reduced(self) -> Pearson3:
        return Pearson3.from_moments(0.0, 1.0, {"skew": self.skew})

    def _distance(self, strength: Any) -> Any:
        return (np.asarray(strength, dtype=float) / self.mean - 1) / self.cov

    def _normal_score(self, u: Any) -> Any:
        u = np.clip(u, -100, 100)
        return 6 / self.skew * np.expm1(np.log1p(self.skew * u / 2) / 3) + self.skew / 6 if self.skew else u

    def pdf(self, strength: Any) -> Any:
        u = self._distance(strength)
        if abs(self.skew) < _SLIGHT_SKEW:
            slope = (1 + self.skew * np.clip(u, -100, 100) / 2) ** (-2 / 3)
            density = np.exp(-0.5 * self._normal_score(u) ** 2) * slope / math.sqrt(math.tau)
        else:
            z = 2 / self.skew
            inside = z * (z + u) > 0
            y = np.where(inside, z * (z + u), 1.0)
            density = inside * abs(z) * np.exp((z * z - 1) * np.log(y) - y - math.lgamma(z * z))
        return density / (self.mean * self.cov)

    def cdf(self, strength: Any) -> Any:
        u = self._distance(strength)
        if abs(self.skew) < _SLIGHT_SKEW:
            return normal_probabilities(self._normal_score(u))[0]
        return self._reduced.cdf(u)

    def fractile_factor(self, p: float = 0.001) -> float:
        """t: the fractile's distance below the mean, in standard deviations."""
        if not 0 < p < 1:
            raise InputError(f"p is {p}. Give a probability between 0 and 1, such as 0.001.")
        if abs(self.skew) >= _SLIGHT_SKEW:
            return -float(self._reduced.quantile(p))
        shifted = float(special().ndtri(p)) - self.skew / 6
        small = self.skew * shifted / 6
        return -shifted * (1 + small + small**2 / 3)

    def minimum(self, p: float = 0.001) -> float:
        """The fractile m(1 − t·v)."""
        return self.mean * (1 - self.fractile_factor(p) * self.cov)


@dataclass(frozen=True)
class CubeFit(Record):
    """`homogeneity` is j, the minimum over the nominal strength. `bound` is where the law ends."""

    n: int
    mean: float
    cov: float
    skew: float
    p: float
    fractile_factor: float
    minimum: float
    homogeneity: float | None
    bound: float | None
    warnings: tuple[str, ...]

    @property
    def law(self) -> StrengthLaw:
        return StrengthLaw(self.mean, self.cov, self.skew)


def checked_strengths(strengths: Any) -> np.ndarray:
    x = frozen_numbers(strengths, "strengths")
    if len(x) < 3 or np.ptp(x) == 0:
        raise InputError("The analysis needs three or more cubes that are not all equal. Give more results.")
    if x.min() <= 0:
        raise InputError(f"A cube has the strength {x.min():g}. Leave a missing result empty.")
    return x


def fit_cubes(strengths: Any, *, nominal: float | None = None, p: float = 0.001) -> CubeFit:
    """Pearson III by moments with the divisor n, and the minimum strength. Any one unit will do."""
    x = checked_strengths(strengths)
    mean, std = float(x.mean()), float(x.std())
    law = StrengthLaw(mean, std / mean, float(np.mean(((x - mean) / std) ** 3)))
    bound = mean - 2 * std / law.skew if abs(law.skew) >= 1e-6 else None
    minimum, warnings = law.minimum(p), []
    if p >= 0.5:
        raise InputError(f"p is {p}, which gives no minimum. Give a small probability, such as 0.001.")
    if nominal is not None:
        need_positive(nominal=nominal)
        if not 1 / 3 < mean / nominal < 3:
            warnings.append(
                f"The mean is {mean:.4g}, but the nominal strength {nominal:g}. Give both in one unit."
            )
    if bound is not None and (beyond := int(np.sum((x - bound) * law.skew < 0))):
        side = "lower" if law.skew > 0 else "upper"
        warnings.append(
            f"{beyond} cube(s) lie beyond the fitted law's {side} bound of {bound:.4g}: it fits badly."
        )
    if minimum <= 0:
        warnings.append(
            "The minimum strength, and so j, is not positive: the scatter is too large for this law."
        )
    if len(x) < _FEW_CUBES:
        warnings.append(
            f"The skew of {len(x)} cubes has a standard error of about {math.sqrt(6 / len(x)):.2g}, and the "
            "minimum makes no allowance for that."
        )
    homogeneity = None if nominal is None else minimum / nominal
    factor = law.fractile_factor(p)
    return CubeFit(len(x), mean, law.cov, law.skew, p, factor, minimum, homogeneity, bound, tuple(warnings))
