"""What the laws and their numerical tools share.

A probability travels as the pair (p, q) with q = 1 − p, so that neither tail is lost to rounding.
"""

from typing import Any, Protocol, TypeAlias

import numpy as np

from mcengine.plans.recipe import Recipe as Recipe

Numbers: TypeAlias = Any
"""A float or an array of floats."""


def special() -> Any:
    """scipy.special, imported when a law first needs it."""
    import scipy.special

    return scipy.special


def log_of(p: Numbers, q: Numbers) -> Numbers:
    """ln p, taking the digits that p lacks near 1 from q."""
    return np.where(p < q, np.log(p), np.log1p(-q))


def normal_score(p: Numbers, q: Numbers) -> Numbers:
    return np.where(p < q, 1.0, -1.0) * special().ndtri(np.minimum(p, q))


def normal_probabilities(z: Numbers) -> tuple[Numbers, Numbers]:
    return special().ndtr(z), special().ndtr(-z)


class Quantiles(Protocol):
    """What quadrature needs of a law."""

    @property
    def mean(self) -> float: ...

    @property
    def std(self) -> float: ...

    def from_standard(self, z: Numbers) -> Numbers: ...

    def to_standard(self, x: Numbers) -> Numbers: ...
