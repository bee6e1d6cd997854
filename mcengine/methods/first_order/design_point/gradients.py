"""Linearising a limit state by finite differences, and the result of a search."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Function

_AXES_AT_ONCE = 256


class DesignPoint(NamedTuple):
    """In standard normal space, `point` = −`beta` · `alpha`. Build nothing on it unless `converged`."""

    point: np.ndarray
    beta: float
    alpha: np.ndarray
    converged: bool
    surface: str = "smooth"
    """What the search met: "smooth", "corner" or "rough"; if it failed, why."""

    @classmethod
    def at(cls, beta: float, alpha: np.ndarray, surface: str = "smooth") -> "DesignPoint":
        return cls(-beta * alpha, float(beta), alpha, True, surface)

    @classmethod
    def failed(cls, point: np.ndarray, reason: str) -> "DesignPoint":
        return cls(point, math.nan, np.full(len(point), math.nan), False, reason)


class Plane(NamedTuple):
    """The value and gradient of g at a point."""

    point: np.ndarray
    value: float
    gradient: np.ndarray
    slope: float

    @property
    def is_usable(self) -> bool:
        return math.isfinite(self.value) and 0 < self.slope < math.inf

    @property
    def alpha(self) -> np.ndarray:
        return self.gradient / self.slope

    @property
    def beta(self) -> float:
        return float(self.value - self.gradient.dot(self.point)) / self.slope

    @property
    def distance(self) -> float:
        """From the point to the surface."""
        return abs(self.value) / self.slope

    @property
    def across(self) -> float:
        """From the point to the line through the origin along the gradient."""
        along = self.gradient.dot(self.point) / self.slope
        return math.sqrt(max(self.point.dot(self.point) - along * along, 0.0))


@lru_cache(maxsize=16)
def _stencil(dimension: int, first: int, step: float) -> np.ndarray:
    unit = step * np.eye(dimension, min(_AXES_AT_ONCE, dimension - first), -first)
    return np.hstack([unit, -unit, np.zeros((dimension, int(first == 0)))])


def linearise(g: Function, point: np.ndarray, step: float) -> Plane:
    """Central differences; one-sided ones where g is not finite on the other side."""
    gradient, value = np.empty(len(point)), math.nan
    for first in range(0, len(point), _AXES_AT_ONCE):
        values = g(point[:, None] + _stencil(len(point), first, step))
        count, value = len(values) // 2, value if first else float(values[-1])
        above, below = values[:count], values[count : 2 * count]
        part = (above - below) / (2 * step)
        if not math.isfinite(part.sum()):
            one_sided = np.where(np.isfinite(above), above - value, value - below) / step
            part = np.where(np.isfinite(part), part, one_sided)
        gradient[first : first + count] = part
    slope = norm(gradient)
    return Plane(point, value, gradient, slope if 1e-150 < slope < 1e150 else math.hypot(*gradient))


def value_at(g: Function, point: np.ndarray) -> float:
    return float(g(point[:, None])[0])
