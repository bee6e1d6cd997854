"""Laws made from any other: truncated, only sometimes present, and the largest of many."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcengine.laws.law import Law
from mcengine.laws.probabilities import Numbers, log_of
from mcengine.laws.solved import Solved


@dataclass(frozen=True)
class Modified(Law):
    parent: Law

    @property
    def breaks(self) -> Numbers:
        """Values at which the law has an atom or a kink."""
        return getattr(self.parent, "breaks", [self.parent.mode] if hasattr(self.parent, "mode") else [])

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.parent.support


def innermost(law: Law) -> Law:
    return innermost(law.parent) if isinstance(law, Modified) else law


@dataclass(frozen=True)
class Truncated(Modified):
    """The parent, given that it lies between the bounds (inclusive)."""

    lower: float
    upper: float

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        lower, upper = self.parent.support
        return np.maximum(lower, self.lower), np.minimum(upper, self.upper)

    @cached_property
    def _ends(self) -> tuple[Numbers, Numbers]:
        has_atoms = self.parent.discrete or isinstance(self.parent, Solved)
        lower = np.nextafter(self.lower, -math.inf) if has_atoms else self.lower
        return self.parent.tails(lower), self.parent.tails(self.upper)

    @property
    def cut(self) -> tuple[Numbers, Numbers, Numbers]:
        """The parent's probabilities below, between and above the bounds."""
        first, last = self._ends
        return first[0], _mass_between(first, last), last[1]

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        (first, last), here, mass = self._ends, self.parent.tails(x), self.cut[1]
        return _mass_between(first, here) / mass, _mass_between(here, last) / mass

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        below, mass, above = self.cut
        return self.parent.at(below + p * mass, above + q * mass)

    def __str__(self) -> str:
        return f"{self.parent} truncated to [{self.lower:.6g}, {self.upper:.6g}]"


def _mass_between(first: tuple[Numbers, Numbers], last: tuple[Numbers, Numbers]) -> Numbers:
    return np.where(first[0] < first[1], last[0] - first[0], first[1] - last[1])[()]


@dataclass(frozen=True)
class Intermittent(Modified):
    """The parent with probability `presence`, and 0 otherwise."""

    presence: float

    @property
    def breaks(self) -> Numbers:
        return np.append(super().breaks, 0.0)

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        lower, upper = self.parent.support
        return np.minimum(lower, 0.0), np.maximum(upper, 0.0)

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        (p, q), absence = self.parent.tails(x), 1.0 - self.presence
        return self.presence * p + absence * (x >= 0), self.presence * q + absence * (x < 0)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        negative, positive = (self.presence * tail for tail in self.parent.tails(0.0))
        above = self.parent.at(np.maximum(p - (1 - self.presence), 0.0) / self.presence, q / self.presence)
        below = self.parent.at(p / self.presence, np.maximum(q - (1 - self.presence), 0.0) / self.presence)
        return np.select([q < positive, p < negative], [above, below], 0.0 * p)

    def moments(self) -> tuple[float, float]:
        mean, share = self.parent.mean, self.presence
        return share * mean, math.sqrt(share * (self.parent.std**2 + (1 - share) * mean**2))

    def __str__(self) -> str:
        return f"{self.parent} present with probability {self.presence:.6g}"


@dataclass(frozen=True)
class Largest(Modified):
    """The largest of `count` independent values of the parent: F = F_parent^count."""

    count: float

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        exponent = self.count * log_of(*self.parent.tails(x))
        return np.exp(exponent), -np.expm1(exponent)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        exponent = log_of(p, q) / self.count
        return self.parent.at(np.exp(exponent), -np.expm1(exponent))

    def __str__(self) -> str:
        return f"largest of {self.count:.6g} of {self.parent}"
