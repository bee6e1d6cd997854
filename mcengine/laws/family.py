"""A family of laws that a study can name, with its parameters and their domains."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mcengine.laws.law import Law
from mcengine.laws.probabilities import Numbers


class Domain(NamedTuple):
    """A condition on the parameters, the key to blame if it fails, and what that key must be."""

    key: str
    holds: Callable[[Mapping[str, Any]], Any]
    requirement: str


def positive(*keys: str) -> tuple[Domain, ...]:
    def domain(key: str) -> Domain:
        return Domain(key, lambda given: given[key] > 0, "positive")

    return tuple(map(domain, keys))


ORDERED_BOUNDS = Domain("upper", lambda given: given["upper"] > given["lower"], "greater than lower")
MEAN_ABOVE_LOWER = Domain(
    "mean",
    lambda given: given["mean"] > given.get("lower", 0.0),
    "above the law's lower bound (0 by default)",
)


@dataclass(frozen=True)
class Family(Law):
    """The dataclass fields are the family's own parameters."""

    aliases: ClassVar[tuple[str, ...]] = ()
    domains: ClassVar[tuple[Domain, ...]] = ()
    beside_moments: ClassVar[Mapping[str, float | None] | None] = {}
    """Parameters that go with mean and scatter, with their defaults; None if moments cannot define it."""
    moment_domains: ClassVar[tuple[Domain, ...]] = ()

    @classmethod
    def own_parameters(cls) -> dict[str, Any]:
        """Each parameter's default, or None if it is required."""
        return {field.name: None if field.default is MISSING else field.default for field in fields(cls)}

    @classmethod
    def from_own(cls, given: Mapping[str, Any]) -> Self:
        return cls(**given)

    @classmethod
    def from_moments(cls, mean: Numbers, std: Numbers, others: Mapping[str, Numbers]) -> Self:
        raise NotImplementedError(f"{cls.family} is not defined by its moments")


def solve_increasing(
    function: Callable[[Numbers], Numbers], target: Numbers, low: float, high: float
) -> Numbers:
    """Bisect on a logarithmic scale, for arrays too. NaN if the target is out of reach."""
    lower, upper = np.full(np.shape(target), low), np.full(np.shape(target), high)
    for _ in range(60):
        middle = np.sqrt(lower * upper)
        below = function(middle) < target
        lower, upper = np.where(below, middle, lower), np.where(below, upper, middle)
    return np.where((lower > low) & (upper < high), upper, np.nan)[()]
