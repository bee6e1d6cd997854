"""The laws of largest and smallest values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from mcengine.laws.family import MEAN_ABOVE_LOWER, Domain, Family, positive, solve_increasing
from mcengine.laws.probabilities import Numbers, Recipe, log_of, special

_GUMBEL_STD = math.pi / math.sqrt(6)


def _log_gamma_beyond_linear(t: Numbers) -> Numbers:
    """ln Γ(1 + t) + γt, by its series where the difference would cancel."""
    orders = np.arange(2, 18)
    series = (special().zeta(orders) / orders * np.power.outer(-t, orders)).sum(axis=-1)
    return np.where(np.abs(t) < 0.1, series, special().gammaln(1 + t) + np.euler_gamma * t)


def _power_cov(t: Numbers) -> Numbers:
    """The coefficient of variation of Eᵗ, for a standard exponential E."""
    cov = np.sqrt(np.expm1(_log_gamma_beyond_linear(2 * t) - 2 * _log_gamma_beyond_linear(t)))
    return np.where(t > -0.5, cov, math.inf)


def _power_mean(t: Numbers) -> Numbers:
    return np.where(t > -1, special().gamma(1 + t), math.inf)


def _largest(exceedances: Numbers) -> tuple[Numbers, Numbers]:
    return np.exp(-exceedances), -np.expm1(-exceedances)


@dataclass(frozen=True)
class Gumbel(Family):
    """F = exp(−exp(−(x − location)/scale)), for largest values."""

    location: float
    scale: float
    family = "gumbel"
    aliases = ("gumbel_max",)
    domains = positive("scale")

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(mean - np.euler_gamma * std / _GUMBEL_STD, std / _GUMBEL_STD)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return _largest(np.exp((self.location - x) / self.scale))

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.location - self.scale * np.log(-log_of(p, q))

    def moments(self) -> tuple[float, float]:
        return self.location + np.euler_gamma * self.scale, _GUMBEL_STD * self.scale

    def recipe(self) -> Recipe:
        return Recipe("gumbel", "uniform", (0, self.location, -self.scale))


@dataclass(frozen=True)
class GumbelMin(Family):
    """F = 1 − exp(−exp((x − location)/scale)), for smallest values."""

    location: float
    scale: float
    family = "gumbel_min"
    domains = positive("scale")

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(mean + np.euler_gamma * std / _GUMBEL_STD, std / _GUMBEL_STD)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return _largest(np.exp((x - self.location) / self.scale))[::-1]

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.location + self.scale * np.log(-log_of(q, p))

    def moments(self) -> tuple[float, float]:
        return self.location - np.euler_gamma * self.scale, _GUMBEL_STD * self.scale

    def recipe(self) -> Recipe:
        return Recipe("gumbel", "uniform", (1, self.location, self.scale))


@dataclass(frozen=True)
class _PowerOfExponential(Family):
    """X = lower + scale·E^(±1/shape) for a standard exponential E."""

    shape: float
    scale: float
    lower: float = 0.0
    sign: ClassVar[int]
    domains = positive("shape", "scale")
    beside_moments: ClassVar = {"lower": 0.0}
    moment_domains = (MEAN_ABOVE_LOWER,)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        excess = mean - others["lower"]
        power = solve_increasing(lambda t: _power_cov(cls.sign * t), std / excess, 1e-12, 50.0)
        return cls(1 / power, excess / _power_mean(cls.sign * power), others["lower"])

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.lower, math.inf

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        p, q = _largest(((x - self.lower) / self.scale) ** (self.sign * self.shape))
        return (q, p) if self.sign > 0 else (p, q)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        exponential = np.abs(log_of(q, p) if self.sign > 0 else log_of(p, q))
        return self.lower + self.scale * exponential ** (self.sign / self.shape)

    def moments(self) -> tuple[float, float]:
        excess = self.scale * _power_mean(self.sign / self.shape)
        return self.lower + excess, excess * _power_cov(self.sign / self.shape)

    def recipe(self) -> Recipe:
        return Recipe("weibull", "uniform", (self.sign > 0, self.lower, self.scale, self.sign / self.shape))


@dataclass(frozen=True)
class Weibull(_PowerOfExponential):
    """F = 1 − exp(−((x − lower)/scale)^shape), for smallest values."""

    family = "weibull"
    aliases = ("weibull_min",)
    sign = 1


@dataclass(frozen=True)
class Frechet(_PowerOfExponential):
    """F = exp(−((x − lower)/scale)^−shape), for largest values."""

    family = "frechet"
    aliases = ("fréchet",)
    sign = -1


@dataclass(frozen=True)
class GeneralisedExtreme(Family):
    """F = exp(−(1 + shape·(x − location)/scale)^(−1/shape)); a positive shape is a heavy tail."""

    location: float
    scale: float
    shape: float
    family = "gev"
    domains = positive("scale")
    beside_moments: ClassVar = {"shape": None}
    moment_domains = (Domain("shape", lambda given: given["shape"] < 0.5, "below 0.5 for a finite scatter"),)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        unit_mean, unit_std = cls(0.0, 1.0, others["shape"]).moments()
        return cls(mean - std * unit_mean / unit_std, std / unit_std, others["shape"])

    @property
    def _shape(self) -> Numbers:
        # At this size the formulas give Gumbel's law to the last bit.
        return np.where(np.abs(self.shape) < 1e-100, 1e-100, self.shape)[()]

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        bound = self.location - self.scale / self._shape
        return np.where(self.shape > 0, bound, -math.inf)[()], np.where(self.shape < 0, bound, math.inf)[()]

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        reduced = np.maximum(self._shape * (x - self.location) / self.scale, -1.0)
        return _largest(np.exp(-np.log1p(reduced) / self._shape))

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.location + self.scale * np.expm1(-self._shape * np.log(-log_of(p, q))) / self._shape

    def moments(self) -> tuple[float, float]:
        xi = self._shape
        excess = np.where(xi < 1, np.expm1(_log_gamma_beyond_linear(-xi) + np.euler_gamma * xi), math.inf)
        return self.location + self.scale * excess / xi, self.scale * (1 + excess) * _power_cov(-xi) / abs(xi)

    def recipe(self) -> Recipe:
        values = (0, self.location, self.scale / self._shape, -self._shape, *self.support)
        return Recipe("generalised_extreme", "uniform", values)
