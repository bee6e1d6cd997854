"""The joint design point: the nearest point at which several margins are all at most 0.

Goals are limit states. Walls are the margins of switches; the goals may jump there, so they are only
ever evaluated a little inside the walls.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcengine.methods.first_order.design_point.gradients import DesignPoint, Plane, linearise
from mcengine.methods.first_order.design_point.nonsmooth import nearest_beyond
from mcengine.methods.first_order.design_point.systems import system_probability
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Function

_ITERATIONS = 50
_LONGEST_STEP = 2.0
_WALL_STEP = 1e-4
_SETTLED, _NEARLY_SETTLED = 1e-5, 0.1
_CERTAIN = -5.0
"""A half-space with an index below this excludes nothing."""
_POINTS = 2**11


class Wedge(NamedTuple):
    """The half-spaces β + α·u ≤ 0 that stand for a region of failure, and its likeliest point."""

    point: np.ndarray
    betas: np.ndarray
    alphas: np.ndarray
    goal: int | None = None
    """If the point is the smooth design point of one goal: which. Its half-space comes first."""

    @classmethod
    def of(cls, point: np.ndarray, planes: Sequence[Plane], goal: int | None = None) -> "Wedge":
        """Of half-spaces that face the same way, only the tightest is kept."""
        kept = list(planes[: goal is not None])
        for plane in sorted(planes[len(kept) :], key=lambda plane: -plane.beta):
            is_implied = any(x.alpha.dot(plane.alpha) > 1 - 1e-9 and x.beta >= plane.beta for x in kept)
            if not kept or (plane.beta > _CERTAIN and not is_implied):
                kept.append(plane)
        kept = kept or [half_space(-40.0, np.eye(1, len(point))[0])]
        return cls(point, np.array([x.beta for x in kept]), np.array([x.alpha for x in kept]), goal)

    @property
    def probability(self) -> float:
        return system_probability(self.betas, self.alphas, [range(len(self.betas))], _POINTS)

    @property
    def design_point(self) -> DesignPoint:
        if self.goal is not None or not self.point.any():
            return DesignPoint(self.point, float(self.betas[0]), self.alphas[0], True)
        return DesignPoint.at(norm(self.point), -self.point / norm(self.point), "corner")


def half_space(beta: float, alpha: np.ndarray) -> Plane:
    return Plane(0 * alpha, beta, alpha, 1.0)


def wall_planes(walls: Function, point: np.ndarray) -> list[Plane]:
    """`walls` gives (wall, point). One without a slope here is left out."""
    unit = _WALL_STEP * np.eye(len(point))
    values = walls(point[:, None] + np.hstack([unit, -unit, np.zeros((len(point), 1))]))
    gradients = (values[:, : len(point)] - values[:, len(point) : -1]) / (2 * _WALL_STEP)
    planes = [
        Plane(point, x, own, norm(own)) for x, own in zip(values[:, -1].tolist(), gradients, strict=True)
    ]
    return [plane for plane in planes if plane.is_usable]


def _nearest(planes: Sequence[Plane], dimension: int) -> np.ndarray | None:
    if all(plane.beta <= 0 for plane in planes):
        return np.zeros(dimension)
    found = nearest_beyond(list(planes), 1.0)
    return found[0] if found else None


def _inside(walls: Function, point: np.ndarray, gap: float) -> tuple[np.ndarray, list[Plane]] | None:
    """A point near this one that keeps the gap from every wall, and the walls' planes there."""
    for _ in range(_ITERATIONS // 2):
        planes = wall_planes(walls, point)
        if all(plane.value / plane.slope < -0.5 * gap for plane in planes):
            return point, planes
        move = _nearest([half_space(x.value / x.slope + gap, x.alpha) for x in planes], len(point))
        if move is None or norm(point) > 40:
            break
        point = point + move * min(1.0, _LONGEST_STEP / norm(move))
    return None


def joint_design_point(
    goals: Sequence[Function], walls: Function, start: np.ndarray, step: float, reach: float = math.inf
) -> Wedge | None:
    """None if there is no such point within the reach, or if the search does not settle."""
    point, gap, share, previous, best = start, 3 * step if goals else 1e-3, 1.0, 0 * start, None
    for _ in range(_ITERATIONS):
        if not (inside := _inside(walls, point, gap)):
            break
        point, sides = inside
        planes = [linearise(goal, point, step) for goal in goals]
        if any(not (plane.is_usable or plane.value <= 0) for plane in planes):
            break
        usable = [plane for plane in planes if plane.is_usable]
        target = _nearest([*usable, *(half_space(x.beta + gap, x.alpha) for x in sides)], len(point))
        if target is None or norm(target) > norm(point) > reach:
            break
        move = target - point
        if not best or norm(move) < best[0]:
            best = norm(move), target, planes, sides
        if norm(move) < _SETTLED or share < 1e-3:
            break
        if move.dot(previous) < 0 and norm(move) > 0.5 * norm(previous):
            share /= 2
        point, previous = point + share * move * min(1.0, _LONGEST_STEP / norm(move)), move
    if not best or best[0] > _NEARLY_SETTLED:
        return None
    _, point, planes, sides = best
    alone = (k for k, x in enumerate(planes) if x.is_usable and norm(point + x.beta * x.alpha) < 1e-6)
    goal = next(alone, None)
    planes = [planes[k] for k in sorted(range(len(planes)), key=lambda k: k != goal) if planes[k].is_usable]
    return Wedge.of(point, [*planes, *sides], goal)
