"""The normal law and its relatives, and laws between two bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from mcengine.laws.family import MEAN_ABOVE_LOWER, ORDERED_BOUNDS, Domain, Family, positive
from mcengine.laws.probabilities import Numbers, Recipe, log_of, normal_probabilities, normal_score


@dataclass(frozen=True)
class Normal(Family):
    location: float
    scale: float
    family = "normal"
    aliases = ("gauss", "gaussian")
    domains = positive("scale")

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(mean, std)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return normal_probabilities((x - self.location) / self.scale)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.location + self.scale * normal_score(p, q)

    def moments(self) -> tuple[float, float]:
        return self.location, self.scale

    def recipe(self) -> Recipe:
        return Recipe("normal", "normal", (self.location, self.scale))

    def __str__(self) -> str:
        return f"normal(mean={self.location:.6g}, std={self.scale:.6g})"


@dataclass(frozen=True)
class Lognormal(Family):
    """ln(X − lower) is normal."""

    mu_log: float
    sigma_log: float
    lower: float = 0.0
    family = "lognormal"
    aliases = ("shifted_lognormal", "lognorm")
    domains = positive("sigma_log")
    beside_moments: ClassVar = {"lower": 0.0}
    moment_domains = (MEAN_ABOVE_LOWER,)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        excess = mean - others["lower"]
        variance = np.log1p(np.square(std / excess))
        return cls(np.log(excess) - variance / 2, np.sqrt(variance), others["lower"])

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.lower, math.inf

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return normal_probabilities((np.log(x - self.lower) - self.mu_log) / self.sigma_log)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.lower + np.exp(self.mu_log + self.sigma_log * normal_score(p, q))

    def moments(self) -> tuple[float, float]:
        variance = np.square(self.sigma_log)
        excess = np.exp(self.mu_log + variance / 2)
        return self.lower + excess, excess * np.sqrt(np.expm1(variance))

    def recipe(self) -> Recipe:
        return Recipe("lognormal", "normal", (self.mu_log, self.sigma_log, self.lower))


@dataclass(frozen=True)
class Exponential(Family):
    """By its mean alone it starts at 0; with a scatter too, at mean − std."""

    rate: float
    lower: float = 0.0
    family = "exponential"
    domains = positive("rate")

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(1.0 / std, mean - std)

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.lower, math.inf

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        exponent = -self.rate * (x - self.lower)
        return -np.expm1(exponent), np.exp(exponent)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.lower - log_of(q, p) / self.rate

    def moments(self) -> tuple[float, float]:
        return self.lower + 1.0 / self.rate, 1.0 / self.rate

    def recipe(self) -> Recipe:
        return Recipe("exponential", "uniform", (self.lower, 1.0 / self.rate))


@dataclass(frozen=True)
class Bounded(Family):
    lower: float
    upper: float

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.lower, self.upper

    @property
    def width(self) -> Numbers:
        return self.upper - self.lower

    def fractions(self, x: Numbers) -> tuple[Numbers, Numbers]:
        """The distances of x from the two bounds, as fractions of the width."""
        return (x - self.lower) / self.width, (self.upper - x) / self.width

    def between(self, from_lower: Numbers, from_upper: Numbers) -> Numbers:
        near_lower = from_lower < from_upper
        return np.where(
            near_lower, self.lower + self.width * from_lower, self.upper - self.width * from_upper
        )


@dataclass(frozen=True)
class Uniform(Bounded):
    family = "uniform"
    aliases = ("rectangular",)
    domains = (ORDERED_BOUNDS,)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return self.fractions(x)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return self.between(p, q)

    def moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, self.width / math.sqrt(12)

    def recipe(self) -> Recipe:
        return Recipe("uniform", "uniform", (self.lower, self.upper))


@dataclass(frozen=True)
class Triangular(Bounded):
    """Symmetric when it is given by mean and scatter."""

    mode: float
    family = "triangular"
    aliases = ("triangle",)
    domains = (
        ORDERED_BOUNDS,
        Domain("mode", lambda g: (g["lower"] <= g["mode"]) & (g["mode"] <= g["upper"]), "between the bounds"),
    )

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        return cls(mean - math.sqrt(6) * std, mean + math.sqrt(6) * std, mean)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        (t, s), (rising, falling) = self.fractions(x), self.fractions(self.mode)
        left = x < self.mode
        p = np.where(left, t * t / rising, rising + (t - rising) * (falling + s) / falling)
        return p, np.where(left, falling + (s - falling) * (rising + t) / rising, s * s / falling)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        rising, falling = self.fractions(self.mode)
        left = np.where(p < q, p < rising, q > falling)
        near = np.sqrt(np.where(left, p * rising, q * falling))
        far = np.where(left, q * rising + falling, p * falling + rising) / (1.0 + near)
        return self.between(np.where(left, near, far), np.where(left, far, near))

    def moments(self) -> tuple[float, float]:
        rising, falling = self.fractions(self.mode)
        return (self.lower + self.mode + self.upper) / 3, self.width * np.sqrt((1 - rising * falling) / 18)

    def recipe(self) -> Recipe:
        return Recipe("triangular", "uniform", (self.lower, self.mode, self.upper))


@dataclass(frozen=True)
class Linear(Bounded):
    """A straight density whose value at the upper bound is `ratio` times that at the lower."""

    ratio: float
    family = "linear"
    domains = (ORDERED_BOUNDS, Domain("ratio", lambda given: given["ratio"] >= 0, "0 or more"))
    beside_moments: ClassVar = {"ratio": None}
    moment_domains = domains[1:]

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        unit_mean, unit_std = cls(0.0, 1.0, others["ratio"]).moments()
        lower = mean - std * unit_mean / unit_std
        return cls(lower, lower + std / unit_std, others["ratio"])

    @property
    def _densities(self) -> tuple[Numbers, Numbers]:
        return 2 / (1 + self.ratio), 2 * self.ratio / (1 + self.ratio)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        (t, s), (first, last) = self.fractions(x), self._densities
        here = first * s + last * t
        return t * (first + here) / 2, s * (last + here) / 2

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        first, last = self._densities
        here = np.sqrt(q * first**2 + p * last**2) + 1e-300
        return self.between(2 * p / (first + here), 2 * q / (last + here))

    def moments(self) -> tuple[float, float]:
        z = self.ratio
        mean = self.lower + self.width * (1 + 2 * z) / (3 * (1 + z))
        return mean, self.width * np.sqrt((1 + 4 * z + z * z) / 18) / (1 + z)

    def recipe(self) -> Recipe:
        return Recipe("linear", "uniform", (self.lower, self.upper, *self._densities))
