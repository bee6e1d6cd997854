"""Laws whose quantile has no closed form. The kernels draw them from a table (see `tabulation`)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from mcengine.laws.elementary import Bounded
from mcengine.laws.family import MEAN_ABOVE_LOWER, ORDERED_BOUNDS, Domain, Family, positive
from mcengine.laws.law import Law
from mcengine.laws.probabilities import Numbers, normal_probabilities, special
from mcengine.laws.tabulation import ONE_BOUND, TWO_BOUNDS, Coordinate


def _gamma_quantile(shape: Numbers, p: Numbers, q: Numbers) -> Numbers:
    return np.where(p < q, special().gammaincinv(shape, p), special().gammainccinv(shape, q))


@dataclass(frozen=True)
class Gamma(Family):
    shape: float
    scale: float
    lower: float = 0.0
    family = "gamma"
    domains = positive("shape", "scale")
    beside_moments: ClassVar = {"lower": 0.0}
    moment_domains = (MEAN_ABOVE_LOWER,)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        excess = mean - others["lower"]
        return cls(np.square(excess / std), np.square(std) / excess, others["lower"])

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.lower, math.inf

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        reduced = (x - self.lower) / self.scale
        return special().gammainc(self.shape, reduced), special().gammaincc(self.shape, reduced)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.lower + self.scale * _gamma_quantile(self.shape, p, q)

    def moments(self) -> tuple[float, float]:
        return self.lower + self.shape * self.scale, np.sqrt(self.shape) * self.scale

    def coordinate(self) -> Coordinate:
        return _gamma_coordinate(self)


@dataclass(frozen=True)
class Pearson3(Family):
    """location + scale·G for a standard gamma variable G; a negative scale gives a negative skew."""

    shape: float
    scale: float
    location: float
    family = "pearson3"
    aliases = ("pearson_iii",)
    domains = (*positive("shape"), Domain("scale", lambda given: given["scale"] != 0, "other than 0"))
    beside_moments: ClassVar = {"skew": None}
    moment_domains = (Domain("skew", lambda g: abs(g["skew"]) >= 1e-4, "0, or at least 1e-4 in size"),)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        skew = others["skew"]
        return cls(4 / np.square(skew), std * skew / 2, mean - 2 * std / skew)

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        rising = self.scale > 0
        return np.where(rising, self.location, -math.inf)[()], np.where(rising, math.inf, self.location)[()]

    def _ordered(self, p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]:
        return np.where(self.scale > 0, p, q), np.where(self.scale > 0, q, p)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return self._ordered(*Gamma(self.shape, 1.0).probabilities((x - self.location) / self.scale))

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.location + self.scale * _gamma_quantile(self.shape, *self._ordered(p, q))

    def moments(self) -> tuple[float, float]:
        return self.location + self.shape * self.scale, np.sqrt(self.shape) * abs(self.scale)

    def coordinate(self) -> Coordinate:
        return _gamma_coordinate(self)


@dataclass(frozen=True)
class Beta(Bounded):
    alpha: float
    beta: float
    family = "beta"
    domains = (ORDERED_BOUNDS, *positive("alpha", "beta"))
    beside_moments: ClassVar = {"lower": 0.0, "upper": 1.0}
    moment_domains = (
        Domain("mean", lambda g: (g["lower"] < g["mean"]) & (g["mean"] < g["upper"]), "between the bounds"),
        Domain(
            "std",
            lambda g: np.square(g["std"]) < (g["mean"] - g["lower"]) * (g["upper"] - g["mean"]),
            "below √((mean − lower)(upper − mean))",
        ),
    )

    @classmethod
    def own_parameters(cls) -> dict[str, Any]:
        return super().own_parameters() | cls.beside_moments

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        lower, upper = others["lower"], others["upper"]
        total = ((mean - lower) * (upper - mean) / np.square(std) - 1) / (upper - lower)
        return cls(lower, upper, total * (mean - lower), total * (upper - mean))

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        (t, s), a, b, f = self.fractions(x), self.alpha, self.beta, special()
        p = np.where(t < s, f.betainc(a, b, t), f.betaincc(b, a, s))
        return p, np.where(t < s, f.betaincc(a, b, t), f.betainc(b, a, s))

    def distances(self, p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]:
        """The quantile's distances from both bounds, each with all its digits."""
        a, b, f = self.alpha, self.beta, special()
        t = np.where(p < q, f.betaincinv(a, b, p), f.betainccinv(a, b, q))
        return t, np.where(p < q, f.betainccinv(b, a, p), f.betaincinv(b, a, q))

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.between(*self.distances(p, q))

    def moments(self) -> tuple[float, float]:
        total = self.alpha + self.beta
        spread = np.sqrt(self.alpha * self.beta / (total + 1)) / total
        return self.lower + self.width * self.alpha / total, self.width * spread

    def coordinate(self) -> Coordinate:
        form = (TWO_BOUNDS, float(self.lower), float(self.upper))
        return form, lambda z: np.log(np.divide(*self.distances(*normal_probabilities(z))))


@dataclass(frozen=True)
class Student(Family):
    dof: float
    location: float = 0.0
    scale: float = 1.0
    family = "student_t"
    aliases = ("student", "t")
    domains = positive("dof", "scale")
    beside_moments: ClassVar = {"dof": None}
    moment_domains = (Domain("dof", lambda given: given["dof"] > 2, "above 2 for a finite scatter"),)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(others["dof"], mean, std * np.sqrt(1 - 2 / others["dof"]))

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        t = (x - self.location) / self.scale
        return special().stdtr(self.dof, t), special().stdtr(self.dof, -t)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        outside = 2 * np.minimum(p, q)
        near, far = Beta(0.0, 1.0, self.dof / 2, 0.5).distances(outside, 1 - outside)
        return self.location + self.scale * np.sign(p - q) * np.sqrt(self.dof * far / near)

    def moments(self) -> tuple[float, float]:
        std = self.scale / math.sqrt(1 - 2 / self.dof) if self.dof > 2 else math.inf
        return self.location if self.dof > 1 else math.nan, std


@dataclass(frozen=True)
class ScipyLaw(Law):
    """A continuous law of scipy.stats, with scipy's own parameter names."""

    name: str
    parameters: tuple[tuple[str, float], ...]
    family = "scipy"
    has_rough_quantiles = True

    @cached_property
    def _frozen(self) -> Any:
        import scipy.stats

        return getattr(scipy.stats, self.name)(**dict(self.parameters))

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self._frozen.support()

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return self._frozen.cdf(x), self._frozen.sf(x)

    def log_tail(self, x: Numbers, *, upper: bool) -> Numbers:
        return self._frozen.logsf(x) if upper else self._frozen.logcdf(x)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        lower = p < q
        return np.where(
            lower, self._frozen.ppf(np.where(lower, p, np.nan)), self._frozen.isf(np.where(lower, np.nan, q))
        )

    def moments(self) -> tuple[float, float]:
        return self._frozen.mean(), self._frozen.std()

    def __str__(self) -> str:
        return f"scipy.{self.name}({', '.join(f'{key}={value:.6g}' for key, value in self.parameters)})"


def _gamma_coordinate(law: Gamma | Pearson3) -> Coordinate:
    unit, sign = Gamma(law.shape, 1.0), math.copysign(1.0, law.scale)
    form = (ONE_BOUND, float(law.support[sign < 0]), law.scale)
    return form, lambda z: np.log(unit.from_standard(sign * z))
