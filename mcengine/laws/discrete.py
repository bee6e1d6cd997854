"""Laws on separate values."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcengine.laws.family import Domain, Family
from mcengine.laws.probabilities import Numbers, Recipe, special


@dataclass(frozen=True)
class _Steps(Family):
    discrete = True
    beside_moments = None

    @abstractmethod
    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        """The values in rising order, with P(X ≤ value) and P(X > value)."""

    @cached_property
    def _steps(self) -> tuple[Numbers, Numbers, Numbers]:
        return self.steps()

    @property
    def breaks(self) -> Numbers:
        return self._steps[0]

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.breaks[0], self.breaks[-1]

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        values, below, above = self._steps
        index = np.searchsorted(values, x, side="right") - 1
        return below[index], above[index]

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        values, below, above = self._steps
        # The margin keeps 1 − 0.7 from counting as less than 0.3.
        index = np.where(
            p < q, np.searchsorted(below, p * (1 - 1e-14)), np.searchsorted(-above, -q * (1 + 1e-14))
        )
        return np.where(np.isnan(p), np.nan, values[np.minimum(index, len(values) - 1)])

    def recipe(self) -> Recipe:
        values, below, above = self._steps
        return Recipe("discrete", "uniform", np.concatenate([[len(values)], values, below, -above]))


def _steps_of(values: Numbers, weights: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    values, weights = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
    distinct, index = np.unique(values[weights > 0], return_inverse=True)
    masses = np.bincount(index, weights[weights > 0])
    above = np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)
    return distinct, np.cumsum(masses) / masses.sum(), above / masses.sum()


@dataclass(frozen=True)
class Constant(_Steps):
    value: float
    family = "constant"
    aliases = ("deterministic", "fixed")

    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        return _steps_of([self.value], [1.0])

    def moments(self) -> tuple[float, float]:
        return self.value, 0.0


@dataclass(frozen=True)
class Bernoulli(_Steps):
    """1 with probability p, else 0."""

    p: float
    family = "bernoulli"
    domains = (Domain("p", lambda given: (given["p"] >= 0) & (given["p"] <= 1), "from 0 to 1"),)

    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        return _steps_of([0.0, 1.0], [1.0 - self.p, self.p])

    def at(self, p: Numbers, q: Numbers) -> Numbers:
        return np.where(np.isnan(p), np.nan, np.where(p < q, p > 1.0 - self.p, q * (1 + 1e-14) < self.p))[()]

    def moments(self) -> tuple[float, float]:
        return self.p, math.sqrt(self.p * (1.0 - self.p))


@dataclass(frozen=True)
class Poisson(_Steps):
    rate: float
    family = "poisson"
    domains = (Domain("rate", lambda g: (g["rate"] >= 0) & (g["rate"] <= 1e9), "from 0 to 1e9"),)

    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        reach = 14.0 * math.sqrt(self.rate) + 40.0
        counts = np.arange(max(0.0, math.floor(self.rate - reach)), self.rate + reach)
        above = special().gammainc(counts + 1, self.rate)
        above[-1] = 0.0
        return counts, special().gammaincc(counts + 1, self.rate), above

    def at(self, p: Numbers, q: Numbers) -> Numbers:
        if np.ndim(self.rate) == 0:
            return super().at(p, q)
        # A rate for each sample: bisect on the count, which is above `low` and at most `high`.
        low = np.full(np.shape(self.rate), -1.0)
        high = np.ceil(self.rate + 14.0 * np.sqrt(np.abs(self.rate)) + 40.0)
        while np.any((high - low > 1) & (high < 2e9)):
            middle, f = np.ceil((low + high) / 2), special()
            enough = np.where(
                p < q, f.gammaincc(middle + 1, self.rate) >= p, f.gammainc(middle + 1, self.rate) <= q
            )
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def moments(self) -> tuple[float, float]:
        return self.rate, math.sqrt(self.rate)


@dataclass(frozen=True)
class Discrete(_Steps):
    """A table of values with their probabilities."""

    values: tuple[float, ...]
    weights: tuple[float, ...]
    family = "discrete"
    domains = (
        Domain(
            "probabilities", lambda g: len(g["probabilities"]) == len(g["values"]), "as many as the values"
        ),
        Domain("probabilities", lambda given: min(given["probabilities"]) >= 0, "0 or more"),
        Domain(
            "probabilities", lambda g: abs(sum(g["probabilities"]) - 1) < 1e-6, "numbers that add up to 1"
        ),
    )

    @classmethod
    def own_parameters(cls) -> dict[str, Any]:
        return {"values": None, "probabilities": None}

    @classmethod
    def from_own(cls, given: Mapping[str, Any]) -> Self:
        return cls(given["values"], given["probabilities"])

    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        return _steps_of(self.values, self.weights)

    def moments(self) -> tuple[float, float]:
        mean = np.average(self.values, weights=self.weights)
        return float(mean), math.sqrt(np.average((np.array(self.values) - mean) ** 2, weights=self.weights))

    def __str__(self) -> str:
        return f"discrete({len(self.values)} values)"


@dataclass(frozen=True)
class Empirical(_Steps):
    """Each of the observed values with the same probability."""

    values: tuple[float, ...]
    family = "empirical"

    def steps(self) -> tuple[Numbers, Numbers, Numbers]:
        return _steps_of(self.values, np.ones(len(self.values)))

    def moments(self) -> tuple[float, float]:
        return float(np.mean(self.values)), float(np.std(self.values))

    def recipe(self) -> Recipe:
        return Recipe("empirical", "uniform", np.concatenate([[len(self.values)], np.sort(self.values)]))

    def __str__(self) -> str:
        return f"empirical({len(self.values)} values)"
