"""What every probability law offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from mcengine.laws import quadrature, tabulation
from mcengine.laws.probabilities import Numbers, Recipe, normal_probabilities, normal_score


@dataclass(frozen=True)
class Law(ABC):
    """A probability law. Its methods take numbers or arrays."""

    family: ClassVar[str]
    discrete: ClassVar[bool] = False
    has_rough_quantiles: ClassVar[bool] = False

    @abstractmethod
    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        """P(X ≤ x) and P(X > x), for x within the support."""

    @abstractmethod
    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        """The smallest x with P(X ≤ x) ≥ p."""

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return -math.inf, math.inf

    def recipe(self) -> Recipe:
        return self.table.recipe

    @cached_property
    def table(self) -> tabulation.QuantileTable:
        with np.errstate(all="ignore"):
            return tabulation.tabulate(self.coordinate(), str(self), is_rough=self.has_rough_quantiles)

    def coordinate(self) -> tabulation.Coordinate:
        """The smooth function of the normal score that `table` holds."""
        return tabulation.coordinate_of(self.from_standard, *map(float, self.support))

    def moments(self) -> tuple[float, float]:
        return quadrature.moments(self)

    @property
    def mean(self) -> float:
        return float(self._moments[0])

    @property
    def std(self) -> float:
        return float(self._moments[1])

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return self.moments()

    def tails(self, x: Numbers) -> tuple[Numbers, Numbers]:
        """P(X ≤ x) and P(X > x), for any x."""
        x, (lower, upper) = np.asarray(x, dtype=float), self.support
        with np.errstate(all="ignore"):
            p, q = self.probabilities(np.clip(x, lower, upper))
        outside = [(x < lower) | (x == -math.inf), x >= upper]
        return np.select(outside, [0.0, 1.0], p)[()], np.select(outside, [1.0, 0.0], q)[()]

    def at(self, p: Numbers, q: Numbers) -> Numbers:
        """The quantile of p = 1 − q."""
        with np.errstate(all="ignore"):
            x = self.invert(np.asarray(p, dtype=float), np.asarray(q, dtype=float))
        return np.clip(x, *self.support)[()]

    def cdf(self, x: Numbers) -> Numbers:
        """P(X ≤ x)."""
        return self.tails(x)[0]

    def sf(self, x: Numbers) -> Numbers:
        """P(X > x), with all its digits however small."""
        return self.tails(x)[1]

    def quantile(self, p: Numbers) -> Numbers:
        """The value that is not exceeded with probability p."""
        return self.at(p, 1.0 - np.asarray(p))

    def upper_quantile(self, q: Numbers) -> Numbers:
        """The value that is exceeded with probability q."""
        return self.at(1.0 - np.asarray(q), q)

    def from_standard(self, z: Numbers) -> Numbers:
        """The value at the standard normal score z."""
        return self.at(*normal_probabilities(np.asarray(z, dtype=float)))

    def to_standard(self, x: Numbers) -> Numbers:
        """The standard normal score of x."""
        return normal_score(*self.tails(x))[()]

    def __str__(self) -> str:
        shown = (f"{f.name}={getattr(self, f.name):.6g}" for f in fields(self) if self._shows(f))
        return f"{self.family}({', '.join(shown)})"

    def _shows(self, field: Any) -> bool:
        return bool(getattr(self, field.name) != field.default)
