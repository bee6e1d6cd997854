"""A law cut to a range so far out in a tail that only the logarithm of its probability is a float."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mcengine.laws import elementary, extremes, tabulated
from mcengine.laws.law import Law
from mcengine.laws.mixture import Mixture
from mcengine.laws.modified import Truncated
from mcengine.laws.probabilities import Numbers, special
from mcengine.laws.solved import Solved

_SMALLEST_MASS, _SMALLEST_IN_A_TABLE, _SMALLEST_IN_A_ROUGH_TABLE = 1e-280, 1e-125, 1e-16
_DEEPEST = -1e9
"""Beyond this, a logarithm has too few digits behind its point."""


def _of_gamma(shape: float, x: Numbers, *, upper: bool) -> Numbers:
    """Legendre's continued fraction above the mode, and Kummer's function below it."""
    front = shape * np.log(x) - x - math.lgamma(shape)
    if not upper:
        return front + np.log(special().hyp1f1(1.0, shape + 1, np.minimum(x, shape)) / shape)
    rest = 0.0
    for k in range(30, 0, -1):
        rest = k * (k - shape) / (x + 2 * k + 1 - shape - rest)
    return front - np.log(x + 1 - shape - rest)


def _of_extremes(log_exponent: Numbers, *, is_steep: bool) -> Numbers:
    """Where one tail is exp(−exponent), and the other is the exponent itself once it is small."""
    return -np.exp(log_exponent) if is_steep else log_exponent


def _far_out(law: Any, x: Numbers, *, upper: bool) -> Numbers:
    side = -1.0 if upper else 1.0
    match law:
        case elementary.Normal():
            return special().log_ndtr(side * (x - law.location) / law.scale)
        case elementary.Lognormal():
            return special().log_ndtr(side * (np.log(x - law.lower) - law.mu_log) / law.sigma_log)
        case elementary.Exponential() if upper:
            return -law.rate * (x - law.lower)
        case extremes.Gumbel():
            return _of_extremes((law.location - x) / law.scale, is_steep=not upper)
        case extremes.GumbelMin():
            return _of_extremes((x - law.location) / law.scale, is_steep=upper)
        case extremes.Weibull() | extremes.Frechet():
            exponent = law.sign * law.shape * np.log((x - law.lower) / law.scale)
            return _of_extremes(exponent, is_steep=upper == (law.sign > 0))
        case extremes.GeneralisedExtreme():
            shape = law.shape or 1e-30
            return _of_extremes(-np.log1p(shape * (x - law.location) / law.scale) / shape, is_steep=not upper)
        case tabulated.Gamma():
            return _of_gamma(law.shape, (x - law.lower) / law.scale, upper=upper)
        case tabulated.Pearson3():
            return _of_gamma(law.shape, (x - law.location) / law.scale, upper=upper == (law.scale > 0))
        case Mixture():
            parts = zip(law.weights, law.components, strict=True)
            return np.logaddexp.reduce([math.log(w) + log_tail(part, x, upper=upper) for w, part in parts])
        case tabulated.ScipyLaw():
            return law.log_tail(x, upper=upper)
    return np.log(law.tails(x)[upper])


def log_tail(law: Law, x: Numbers, *, upper: bool) -> Numbers:
    """ln P(X > x) or ln P(X ≤ x), also where that probability underflows; −∞ if the law cannot tell."""
    with np.errstate(all="ignore"):
        tail, (lowest, highest) = law.tails(x)[upper], law.support
        is_far = (tail < _SMALLEST_MASS) & (x > lowest) & (x < highest)
        found: Numbers = np.where(is_far, _far_out(law, np.asarray(x, float), upper=upper), np.log(tail))
    return found[()]


@dataclass(frozen=True)
class FarTruncated(Solved):
    """The parent, given that it lies between bounds that are both in one of its tails."""

    parent: Law
    lower: float
    upper: float
    is_above: bool

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        lower, upper = self.parent.support
        return max(lower, self.lower), min(upper, self.upper)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The logarithms of the tail at the bound nearer to the parent's bulk, and at the other."""
        near, far = self.support if self.is_above else self.support[::-1]
        return log_tail(self.parent, near, upper=self.is_above), log_tail(
            self.parent, far, upper=self.is_above
        )

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        near, far = self._ends
        here = np.clip(log_tail(self.parent, x, upper=self.is_above), far, near)
        inner, whole = -np.expm1(here - near), -np.expm1(far - near)
        outer = np.where(here > far, -np.exp(here - near) * np.expm1(far - here), 0.0)
        return (inner / whole, outer / whole) if self.is_above else (outer / whole, inner / whole)

    @property
    def resolution(self) -> float:
        """What the rounding of the logarithms leaves of x."""
        near, far = self._ends
        spread = float(self.quantile(0.75) - self.quantile(0.25))
        return 1e-14 * abs(near) * spread / min(near - far, 1.0)

    def __str__(self) -> str:
        return f"{self.parent} truncated to [{self.lower:.6g}, {self.upper:.6g}]"


def _in_a_valley(mixture: Mixture, lower: float, upper: float) -> Law | None:
    """Between its parts a mixture's probabilities cancel, so each part is truncated on its own."""
    parts, logs = list[Law](), []
    for weight, law in zip(mixture.weights, mixture.components, strict=True):
        cut = Truncated(law, lower, upper)
        far, mass = far_truncated(cut), cut.cut[1]
        if isinstance(far, FarTruncated):
            near, other = far._ends
            logs.append(math.log(weight) + near + math.log(-math.expm1(other - near)))
        elif mass > _SMALLEST_MASS:
            logs.append(math.log(weight * mass))
        else:
            continue
        parts.append(far or cut)
    shares = np.exp(np.subtract(logs, max(logs, default=0.0))).tolist()
    return Mixture.from_own({"weights": shares, "components": parts}) if parts else None


def far_truncated(cut: Truncated) -> Law | None:
    """In place of a truncation that lies beyond what floats, or the parent's table, can hold."""
    parent, (below, mass, above) = cut.parent, cut.cut
    if isinstance(parent, Mixture) and mass < 1e-6 * min(below, above):
        return _in_a_valley(parent, cut.lower, cut.upper)
    if np.ndim(mass) or parent.discrete or mass > _SMALLEST_IN_A_ROUGH_TABLE or min(below, above) > 1e-9:
        return None
    is_tabulated = parent.recipe().kernel in ("tabulated", "piecewise") if mass > _SMALLEST_MASS else False
    smallest = _SMALLEST_IN_A_ROUGH_TABLE if parent.has_rough_quantiles else _SMALLEST_IN_A_TABLE
    if mass > (smallest if is_tabulated else _SMALLEST_MASS):
        return None
    law = FarTruncated(parent, cut.lower, cut.upper, bool(below > above))
    near, far = law._ends
    return law if law.support[0] < law.support[1] and near > max(far, _DEEPEST) else None
