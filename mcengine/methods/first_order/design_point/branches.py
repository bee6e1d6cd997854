"""Searching from each switch: the branches between jumps, and the design points beyond kinks."""

import heapq
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from mcengine.methods.first_order.design_point.gradients import DesignPoint
from mcengine.methods.first_order.design_point.joint import (
    Wedge,
    half_space,
    joint_design_point,
    wall_planes,
)
from mcengine.methods.first_order.design_point.starts import differ
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Function

_MOST_BRANCHES = 64
_MOST_TRIES = 256
_MOST_KINKS = 8
_FARTHEST = 9.0


def _reach(beta: float) -> float:
    """What lies beyond adds less than about 0.1 % to the probability of this index."""
    return math.sqrt(min(max(beta, 0.0), _FARTHEST) ** 2 + 13)


def _facing(margins: Function, lines: Sequence[int], signs: np.ndarray) -> Function:
    """Walls around the points at which these margins have these signs."""
    return lambda points: -signs[:, None] * margins(points)[list(lines)]


def _signs(margins: Function, point: np.ndarray) -> np.ndarray:
    return np.where(margins(point[:, None])[:, 0] > 0, 1.0, -1.0)


def _crossings(margins: Function, signs: np.ndarray, dimension: int, reach: float) -> dict[int, float]:
    """For each switch within reach: how far from the origin it takes the other sign."""
    found = {}
    for k in range(len(signs)):
        wall = _facing(margins, [k], -signs[k : k + 1])
        # A step aside gives a slope to a margin that is even about the origin.
        for start in (np.zeros(dimension), np.full(dimension, dimension**-0.5)):
            beyond = joint_design_point([], wall, start, 0.0, reach)
            if beyond and wall(beyond.point[:, None])[0, 0] <= 0 and norm(beyond.point) < reach:
                found[k] = norm(beyond.point)
                break
    return found


def branches(
    goals: Sequence[Function], margins: Function, dimension: int, step: float, known: DesignPoint | None
) -> list[Wedge]:
    """Where all goals fail: one wedge for each way in which the switches can stand, the likeliest first.

    The wedges do not overlap. `known` is a design point of the only goal. The list is empty if no
    switch is within reach.
    """
    origin = np.zeros(dimension)
    known = known if known and known.converged and known.surface == "smooth" else None
    reach, at_origin = _reach(known.beta if known else math.inf), _signs(margins, origin)
    distances = _crossings(margins, at_origin, dimension, reach)
    lines, found, total = list(distances), list[tuple[float, Wedge]](), 0.0
    waiting: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] * bool(lines)
    seen = {frozenset[int]()}
    for _ in range(_MOST_TRIES):
        if not waiting or len(found) == _MOST_BRANCHES:
            break
        _, crossed = heapq.heappop(waiting)
        if any(distances[k] > reach for k in crossed):
            continue
        walls = _facing(margins, lines, np.where(np.isin(lines, crossed), -1, 1) * at_origin[lines])
        if not (entry := joint_design_point([], walls, origin, 0.0, reach)) or norm(entry.point) > reach:
            continue
        for k in lines:
            if (following := frozenset({*crossed, k})) not in seen:
                seen.add(following)
                heapq.heappush(waiting, (math.hypot(norm(entry.point), distances[k]), (*crossed, k)))
        wedge: Wedge | None
        if known and (walls(known.point[:, None]) < 0).all():
            planes = [half_space(known.beta, known.alpha), *wall_planes(walls, known.point)]
            wedge = Wedge.of(known.point, planes, 0)
        else:
            wedge = joint_design_point(goals, walls, entry.point, step, reach)
        if wedge and (probability := wedge.probability) > 0:
            found.append((probability, wedge))
            total += probability
            reach = min(reach, _reach(-float(special.ndtri(min(total, 0.5)))))
    return [wedge for probability, wedge in sorted(found, key=lambda x: -x[0]) if probability > 1e-5 * total]


def beyond_kinks(g: Function, margins: Function, found: list[DesignPoint], step: float) -> list[DesignPoint]:
    """The design points, with those that lie on the other side of a kink from the nearest."""
    nearest, dimension = found[0], len(found[0].point)
    side = -1.0 if g(np.zeros((dimension, 1)))[0] <= 0 else 1.0
    reach, signs = (
        _reach(abs(nearest.beta) if nearest.converged else math.inf),
        _signs(margins, nearest.point),
    )
    distances, sound = _crossings(margins, signs, dimension, reach), [x for x in found if x.converged]
    for k in sorted(distances, key=lambda k: distances[k])[:_MOST_KINKS]:
        wall = _facing(margins, [k], -signs[k : k + 1])
        wedge = joint_design_point([lambda u: side * g(u)], wall, np.zeros(dimension), step, reach)
        if wedge and wedge.goal is not None:
            other = DesignPoint.at(side * wedge.betas[0], side * wedge.alphas[0])
            sound += [other] * all(differ(other, known) for known in sound)
    return sorted(sound, key=lambda one: round(abs(one.beta), 5)) or found
