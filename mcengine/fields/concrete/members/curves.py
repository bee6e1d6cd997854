"""Cube strength in MPa against the water/cement ratio by mass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mcengine.errors import InputError
from mcengine.models.checks import chosen

CurveGiven: TypeAlias = str | Sequence[Sequence[float]]
"""`abrams`, `bolomey`, or pairs of w/c and strength."""


@dataclass(frozen=True)
class Abrams:
    """f = 96.5/8.2^w."""

    name = "abrams"
    largest_ratio = math.inf

    def strength(self, ratio: Any) -> Any:
        return 96.5 / 8.2**ratio

    def ratio(self, strength: float) -> float:
        if not 0 < strength < 96.5:
            raise InputError(f"The abrams curve has no strength of {strength:.4g} MPa. Give your own curve.")
        return math.log(96.5 / strength) / math.log(8.2)

    def coefficients(self) -> list[float]:
        return [math.log(96.5), 0.0, 0.0, -math.log(8.2)]


@dataclass(frozen=True)
class Bolomey:
    """f = 25 (1/w − 0.5)."""

    name = "bolomey"
    largest_ratio = math.inf

    def strength(self, ratio: Any) -> Any:
        return 25 / ratio - 12.5

    def ratio(self, strength: float) -> float:
        return 25 / (strength + 12.5)

    def coefficients(self) -> list[float]:
        return [25.0, -12.5]


@dataclass(frozen=True, eq=False)
class Tabulated:
    """ln f is linear in w between the points, and there is nothing beyond them."""

    ratios: np.ndarray
    logarithms: np.ndarray
    name = "table"

    @property
    def largest_ratio(self) -> float:
        return float(self.ratios[-1])

    def _beyond(self, what: str) -> InputError:
        return InputError(
            f"{what} is outside the curve, which runs from w/c {self.ratios[0]:g} to {self.ratios[-1]:g} and "
            f"from {math.exp(self.logarithms[0]):g} to {math.exp(self.logarithms[-1]):g} MPa. Extend it."
        )

    def strength(self, ratio: Any) -> Any:
        for end in (np.min(ratio), np.max(ratio)):
            if not self.ratios[0] - 1e-12 <= end <= self.ratios[-1] + 1e-12:
                raise self._beyond(f"w/c = {end:.4g}")
        return np.exp(np.interp(ratio, self.ratios, self.logarithms))

    def ratio(self, strength: float) -> float:
        if not self.logarithms[-1] - 1e-12 <= math.log(strength) <= self.logarithms[0] + 1e-12:
            raise self._beyond(f"{strength:.4g} MPa")
        return float(np.interp(math.log(strength), self.logarithms[::-1], self.ratios[::-1]))

    def coefficients(self) -> list[float]:
        kinks = np.diff(np.diff(self.logarithms) / np.diff(self.ratios), prepend=0.0)
        return [self.logarithms[0], 0.0, *np.column_stack([self.ratios[:-1], kinks]).ravel()]


Curve: TypeAlias = Abrams | Bolomey | Tabulated
"""`coefficients` are the curve as `mcengine_kernels.concrete.site` takes it."""
NAMED: dict[str, Curve] = {"abrams": Abrams(), "bolomey": Bolomey()}


def curve_of(given: CurveGiven) -> Curve:
    if isinstance(given, str):
        return chosen(given, NAMED, "strength curve")
    try:
        points = np.array(given, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if (
        points.ndim != 2
        or points.shape[1] != 2
        or len(points) < 2
        or not np.all((points > 0) & np.isfinite(points))
    ):
        raise InputError("The curve needs two or more pairs of positive numbers. Give [[w/c, MPa], …].")
    ratios, strengths = points[np.argsort(points[:, 0])].T
    if ratios[-1] > 3:
        raise InputError(f"The curve has w/c = {ratios[-1]:g}. Give the ratio first, and as a fraction: 0.5.")
    for k in np.flatnonzero((np.diff(ratios) <= 0) | (np.diff(strengths) >= 0)):
        raise InputError(
            f"The curve's strength does not fall from w/c {ratios[k]:g} to {ratios[k + 1]:g}. "
            "Give one strength for each ratio, from a smoothed curve."
        )
    return Tabulated(ratios, np.log(strengths))


def curve_notes(curve: Curve) -> list[str]:
    note = (
        f"The {curve.name} curve is a substitute with illustrative constants. Give your own for real mixes."
    )
    return [] if isinstance(curve, Tabulated) else [note]
