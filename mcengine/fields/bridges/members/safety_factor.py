"""The safety factor ν = R/S as a random variable, by quadrature (Freudenthal 1960, sections 2 and 3)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcengine.errors import InputError
from mcengine.models.checks import chosen, need_positive

CONVENTIONS = {"extremal": ("log_std", "std_over_scale"), "lognormal": ("cov",)}
LIFE_MODELS = {
    "poisson": "every load meets a new resistance, as in Freudenthal (1960)",
    "fixed_resistance": "one resistance meets the largest load, an extension of Freudenthal (1960)",
}
_LOG_FACTORS = (-7.0, 30.0)


def life_model_named(name: str) -> str:
    return chosen(name, {key: key for key in LIFE_MODELS}, "life model")


def _shape_for_std(ratio: float, sign: int) -> float:
    """The shape at which a Weibull (+1) or Fréchet (−1) law of scale 1 has this standard deviation."""
    from scipy.optimize import brentq

    def excess(inverse: float) -> float:
        log_mean = math.lgamma(1 + sign * inverse)
        return (
            math.exp(2 * log_mean) * math.expm1(math.lgamma(1 + 2 * sign * inverse) - 2 * log_mean) - ratio**2
        )

    return 1 / brentq(excess, 1e-4, 1.5 if sign > 0 else 0.499, xtol=1e-16)


def _extremal_tails(log_factor: float, shapes: tuple[float, float]) -> tuple[float, float]:
    """P(ν ≤ 1) and its complement. ln ν holds two Gumbel variables alike; the narrower is integrated."""
    wide, narrow = sorted(shapes)
    if narrow == math.inf:
        u, weights = np.zeros(1), np.ones(1)
    else:
        u = np.arange(-5.0, min(max(0.0, narrow * log_factor) + 40, 745), 0.1)
        weights = np.exp(-u - np.exp(-u))
    hazard = np.exp(np.minimum(wide * (u / narrow - log_factor), 700))
    below, above = float(-np.expm1(-hazard) @ weights), float(np.exp(-hazard) @ weights)
    return below / (below + above), above / (below + above)


@dataclass(frozen=True)
class SafetyFactorLaw:
    """The law of ν = R/S for independent R and S, whatever the central safety factor ν₀.

    `extremal` is a Weibull resistance and a Fréchet load, with ν₀ the ratio of their scales. Its
    scatter is the standard deviation of the logarithm (`log_std`, the default) or that of the variable
    over its scale (`std_over_scale`). For `lognormal`, ν₀ is the ratio of the medians and the scatter
    is the coefficient of variation (`cov`).

    >>> round(SafetyFactorLaw(0.1, 0.1).life_pf(4.2, 2.5e6, "fixed_resistance"), 3)
    0.091
    """

    resistance_scatter: float
    load_scatter: float
    family: str = "extremal"
    convention: str | None = None

    def __post_init__(self) -> None:
        family = chosen(self.family, {name: name for name in CONVENTIONS}, "family")
        known = {name: name for name in CONVENTIONS[family]}
        convention = chosen(self.convention or CONVENTIONS[family][0], known, f"convention of {family} laws")
        vars(self).update(family=family, convention=convention)
        for name in ("resistance_scatter", "load_scatter"):
            if (value := getattr(self, name)) != 0 and not 1e-3 <= value <= 1:
                raise InputError(f"{name} is {value}. Give 0, or from 0.001 to 1; 10 % is 0.1.")
        if self.resistance_scatter == self.load_scatter == 0:
            raise InputError("Neither resistance nor load scatters. Give one of them a scatter above 0.")

    @cached_property
    def shapes(self) -> tuple[float, float]:
        """α_R and α_S, or 1/σ(ln R) and 1/σ(ln S) for lognormal laws. A constant has ∞."""

        def shape(ratio: float, sign: int) -> float:
            if ratio == 0:
                return math.inf
            if self.convention == "cov":
                return 1 / math.sqrt(math.log1p(ratio**2))
            return (
                math.pi / (math.sqrt(6) * ratio)
                if self.convention == "log_std"
                else _shape_for_std(ratio, sign)
            )

        return shape(self.resistance_scatter, 1), shape(self.load_scatter, -1)

    def _tails(self, log_factor: float) -> tuple[float, float]:
        if self.family == "extremal":
            return _extremal_tails(log_factor, self.shapes)
        reduced = log_factor / math.hypot(1 / self.shapes[0], 1 / self.shapes[1]) / math.sqrt(2)
        return math.erfc(reduced) / 2, math.erfc(-reduced) / 2

    def _life_pf(self, log_factor: float, applications: float, life_model: str) -> float:
        from scipy.special import log_ndtr

        resistance, load = self.shapes
        if life_model == "poisson":
            return -math.expm1(-applications * self._tails(log_factor)[0])
        if self.family == "extremal" or load == math.inf or applications == 1:
            return self._tails(log_factor - math.log(applications) / load)[0]
        z = np.arange(-39, 39, 0.025 * min(1, resistance / load))
        weights = np.exp(-z * z / 2)
        beyond = -np.expm1(applications * log_ndtr((log_factor + z / resistance) * load))
        return min(float(beyond @ weights / weights.sum()), 1.0)

    def cdf(self, safety_factor: float, central_factor: float) -> float:
        """P(ν ≤ `safety_factor`) under one load."""
        need_positive(safety_factor=safety_factor, central_factor=central_factor)
        return self._tails(math.log(central_factor) - math.log(safety_factor))[0]

    def pf(self, central_factor: float) -> float:
        """The failure probability under one load."""
        return self.cdf(1.0, central_factor)

    def life_pf(self, central_factor: float, applications: float, life_model: str) -> float:
        """The failure probability under so many loads, by `poisson` or `fixed_resistance`."""
        need_positive(central_factor=central_factor, applications=applications)
        return self._life_pf(math.log(central_factor), applications, life_model_named(life_model))

    def required_factor(
        self, target_pf: float, applications: float = 1, life_model: str | None = None
    ) -> float:
        """The ν₀ that gives a failure probability under one load, or under many by a life model."""
        from scipy.optimize import brentq

        need_positive(applications=applications)
        if not 1e-100 <= target_pf < 1:
            raise InputError(f"target_pf is {target_pf}. Give a probability from 1e-100 to below 1.")
        if life_model is None and applications != 1:
            raise InputError("Many loads need a life model. Give poisson or fixed_resistance.")
        model = life_model_named(life_model or "fixed_resistance")

        def excess(log_factor: float) -> float:
            return math.log(max(self._life_pf(log_factor, applications, model), 1e-300) / target_pf)

        if not excess(_LOG_FACTORS[0]) > 0 > excess(_LOG_FACTORS[1]):
            raise InputError(
                f"No central factor gives P_f = {target_pf:g} by the {model} model. "
                "Check the target, the scatter and the number of loads."
            )
        return math.exp(brentq(excess, *_LOG_FACTORS, xtol=1e-13))


def log_quantiles(law: SafetyFactorLaw, scores: np.ndarray) -> np.ndarray:
    """ln(ν/ν₀) at normal scores from −14 to 9."""
    from scipy.interpolate import CubicSpline
    from scipy.special import ndtri

    if law.family == "lognormal":
        return scores * math.hypot(1 / law.shapes[0], 1 / law.shapes[1])
    places = np.sinh(np.linspace(-5.5, 3.0, 600)) / min(law.shapes)
    below, above = np.array([law._tails(-place) for place in places]).T
    found = np.where(below < above, ndtri(below), -ndtri(above))
    kept = np.abs(found) < 16
    return CubicSpline(found[kept], places[kept])(scores)
