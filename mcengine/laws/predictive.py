"""The laws in which `fit` writes a prediction that holds the statistical uncertainty."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mcengine.laws.family import Domain, Family, positive
from mcengine.laws.probabilities import Numbers, normal_probabilities, normal_score
from mcengine.laws.tabulated import Student


@dataclass(frozen=True)
class LogStudent(Family):
    """ln X = mu_log + sigma_log·T, with Student's T. It has no finite mean."""

    dof: float
    mu_log: float
    sigma_log: float
    family = "log_student_t"
    aliases = ("log_t",)
    domains = positive("dof", "sigma_log")
    beside_moments = None

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return 0.0, math.inf

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        return Student(self.dof, self.mu_log, self.sigma_log).probabilities(np.log(x))

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        return np.exp(Student(self.dof, self.mu_log, self.sigma_log).invert(p, q))

    def moments(self) -> tuple[float, float]:
        return math.inf, math.inf


def _rising(given: Mapping[str, Any]) -> bool:
    values = np.asarray(given["values"])
    return bool(values.ndim == 1 and len(values) > 1 and len(values) % 2 and (np.diff(values) > 0).all())


@dataclass(frozen=True)
class Fractiles(Family):
    """A smooth law through its values at the normal scores …, −1, 0, 1, …; positive if they all are."""

    values: tuple[float, ...]
    family = "fractiles"
    domains = (Domain("values", _rising, "an odd number of rising values, with the median in the middle"),)
    beside_moments = None

    @classmethod
    def from_own(cls, given: Mapping[str, Any]) -> Self:
        return cls(tuple(map(float, given["values"])))

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return 0.0 if self.values[0] > 0 else -math.inf, math.inf

    @cached_property
    def _curve(self) -> tuple[Any, float, float]:
        """A monotone cubic for asinh((y − centre)/scale), in which even a power tail bends gently."""
        from scipy.interpolate import CubicHermiteSpline, CubicSpline

        y, reach = np.log(self.values) if self.values[0] > 0 else np.array(self.values), len(self.values) // 2
        centre, scale = y[reach], 2 * (y[reach + 1] - y[reach - 1])
        z, knots = np.arange(-reach, reach + 1.0), np.arcsinh((y - centre) / scale)
        steps = np.pad(np.diff(knots), 1, mode="edge")
        lesser = np.minimum(steps[:-1], steps[1:])
        slopes = np.clip(CubicSpline(z, knots)(z, 1), 0.1 * lesser, 2.9 * lesser)
        return CubicHermiteSpline(z, knots, slopes), centre, scale

    def _reduced(self, z: Numbers) -> Numbers:
        """y = x or ln x at a score. Beyond the given values it goes on in a straight line."""
        (curve, centre, scale), reach = self._curve, len(self.values) // 2
        inner = np.clip(z, -reach, reach)
        return centre + scale * (
            np.sinh(curve(inner)) + (z - inner) * np.cosh(curve(inner)) * curve(inner, 1)
        )

    def probabilities(self, x: Numbers) -> tuple[Numbers, Numbers]:
        y = np.log(x) if self.values[0] > 0 else x
        z, step = np.zeros(np.shape(y)), 20.0
        for _ in range(56):
            z, step = z + step * np.sign(y - self._reduced(z)), step / 2
        return normal_probabilities(z)

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        y = self._reduced(normal_score(p, q))
        return np.exp(y) if self.values[0] > 0 else y

    def __str__(self) -> str:
        return f"fractiles({len(self.values)} values, median={self.values[len(self.values) // 2]:.6g})"
