"""Inverse FORM: the value of an output whose first-order probability of not being exceeded is Φ(−β)."""

import math

import numpy as np

from mcengine.methods.first_order.design_point.gradients import DesignPoint, linearise, value_at
from mcengine.methods.first_order.design_point.search import STEP, WIDE_STEP, find_design_point
from mcengine.methods.first_order.design_point.starts import find_design_points
from mcengine.methods.scripts.evaluator import Function

_ITERATIONS = 20


def find_fractile(
    output: Function, dimension: int, beta: float, *, starts: int = 1, step: float = STEP
) -> tuple[float, list[DesignPoint]]:
    """The extreme of the output on the sphere of radius β, and the design points of that value.

    Each round finds the design point of the best value so far and follows its ray to the sphere.

    >>> round(find_fractile(lambda u: 10 + 3 * u[0] + 4 * u[1], 2, beta=1.5)[0], 6)
    2.5
    """
    with np.errstate(all="ignore"):
        origin = np.zeros(dimension)
        if abs(beta) < 1e-9 or not dimension:
            value = value_at(output, origin)
            if not math.isfinite(value):
                return value, [DesignPoint.failed(origin, "the output is invalid")]
            if dimension and (plane := linearise(output, origin, step)).is_usable:
                return value, [DesignPoint.at(0.0, plane.alpha)]
            return value, [DesignPoint(origin, 0.0, origin, True, "flat")]
        point = _first_guess(output, dimension, beta, step)
        if point is None:
            return value_at(output, origin), [DesignPoint(origin, beta, origin, True, "flat")]
        reached = math.inf
        for _ in range(_ITERATIONS):
            value = value_at(output, point)
            while not math.isfinite(value) and np.abs(point).max() > 0.1:
                point = 0.8 * point
                value = value_at(output, point)

            def g(points: np.ndarray, value: float = value) -> np.ndarray:
                return output(points) - value

            found = [find_design_point(g, dimension, start=point, step=step)]
            if starts > 1 and (not found[0].converged or _is_on_sphere(found[0], beta)):
                found = find_design_points(g, dimension, starts=starts, step=step, first=found[0])
            if not found[0].converged:
                return math.nan, found
            point = -beta * found[0].alpha
            if _is_on_sphere(found[0], beta):
                return value_at(output, point), found
            if abs(found[0].beta - reached) < 1e-4:
                break
            reached = found[0].beta
    return math.nan, [DesignPoint.failed(point, "it did not settle")]


def _is_on_sphere(found: DesignPoint, beta: float) -> bool:
    return abs(found.beta - beta) < (1e-3 if found.surface == "smooth" else 2e-2)


def _first_guess(output: Function, dimension: int, beta: float, step: float) -> np.ndarray | None:
    """A point on the sphere, or None if the output is the same wherever it is tried."""
    plane = linearise(output, np.zeros(dimension), max(step, WIDE_STEP))
    if plane.is_usable:
        return -beta * plane.alpha
    axes = np.eye(dimension, min(dimension, 64))
    rays = np.hstack([axes, np.full((dimension, 1), dimension**-0.5)])
    points = abs(beta) * np.hstack([rays, -rays])
    values = math.copysign(1.0, beta) * output(points)
    if (values == math.copysign(1.0, beta) * plane.value).all():
        return None
    return points[:, np.argmin(np.where(np.isfinite(values), values, np.inf))]
