"""The search for one design point.

It is sequential quadratic programming: the step of Hasofer, Lind, Rackwitz and Fiessler, bent by a
BFGS estimate of the curvature and shortened until a merit function falls. Where that stalls,
`nonsmooth` takes over.
"""

import math

import numpy as np

from mcengine.methods.first_order.design_point.gradients import DesignPoint, Plane, linearise, value_at
from mcengine.methods.first_order.design_point.nonsmooth import into_corner, with_damping
from mcengine.methods.scripts.algebra import norm, project
from mcengine.methods.scripts.evaluator import Function

STEP = 1e-3
WIDE_STEP = 0.1
_ITERATIONS = 60
_HALVINGS = 10
_FARTHEST = 1e3
_LARGEST_CURVATURE_MATRIX = 500


def find_design_point(
    g: Function, dimension: int, *, start: np.ndarray | None = None, step: float = STEP, verify: bool = True
) -> DesignPoint:
    """A local design point, from the origin or from `start`; `step` is that of the differences.

    With `verify` the gradient is confirmed by wide differences, which unmasks a g that is rounded
    or rough on a small scale. Leave it out to save a gradient where g is known to be smooth.

    >>> found = find_design_point(lambda u: 5 + 3 * u[0] - 4 * u[1], 2)
    >>> round(found.beta, 6), found.alpha.round(6).tolist()
    (1.0, [0.6, -0.8])
    """
    origin = np.zeros(dimension) if start is None else np.asarray(start, dtype=float)
    with np.errstate(all="ignore"):
        first = linearise(g, origin, step)
        plane, settled = descend(g, first, step) if first.is_usable else (first, False)
        if settled:
            found = DesignPoint.at(plane.beta, plane.alpha)
            return _verified(g, found) if verify and step < WIDE_STEP else found
        if not math.isfinite(plane.value):
            return DesignPoint.failed(origin, "g is not a finite number where the search starts")
        if plane.is_usable and step < WIDE_STEP and (corner := into_corner(g, plane)):
            return _verified(g, corner) if verify else corner
        for wide in (max(step, WIDE_STEP), 3 * max(step, WIDE_STEP)):
            if rough := with_damping(g, plane.point, wide):
                return _polished(g, rough, step) if step < WIDE_STEP else rough
    if not first.is_usable:
        return DesignPoint.failed(origin, "g does not change where the search starts")
    far = not plane.is_usable or plane.distance > 1
    return DesignPoint.failed(plane.point, "no point with g = 0 was reached" if far else "it did not settle")


def _polished(g: Function, rough: DesignPoint, step: float) -> DesignPoint:
    """A smooth surface may only have been hard to reach."""
    plane = linearise(g, rough.point, step)
    if plane.is_usable and norm(plane.alpha - rough.alpha) < 0.2:
        plane, settled = descend(g, plane, step, iterations=15)
        if settled and abs(plane.beta - rough.beta) < 0.02:
            return DesignPoint.at(plane.beta, plane.alpha)
    return rough


def _verified(g: Function, found: DesignPoint) -> DesignPoint:
    wide = linearise(g, found.point, WIDE_STEP)
    if not wide.is_usable or norm(wide.alpha - found.alpha) < 0.03:
        return found
    rough = with_damping(g, found.point, WIDE_STEP)
    if rough and abs(rough.beta) < abs(found.beta) - 2e-3:
        return rough
    # At a true design point nothing nearby, at the same distance, lies well beyond the surface.
    between = found.alpha + wide.alpha
    beyond = -math.copysign(1.0, found.beta) * value_at(g, -found.beta * between / norm(between))
    if found.surface == "smooth" and not rough and beyond > 0.05 * wide.slope:
        return DesignPoint.failed(found.point, "g is too rough, or it jumps")
    return found


def descend(g: Function, plane: Plane, step: float, iterations: int = _ITERATIONS) -> tuple[Plane, bool]:
    """The last plane, and whether it touches the surface at a design point."""
    inverse: np.ndarray | None = None
    short_steps = 0
    for _ in range(iterations):
        if plane.distance < 1e-5 and plane.across < 1e-4:
            return plane, True
        point, gradient = plane.point, plane.gradient
        alpha = plane.alpha
        bent, bent_point = (alpha, point) if inverse is None else project(np.array([alpha, point]), inverse)
        pull = (plane.value / plane.slope - alpha.dot(bent_point)) / alpha.dot(bent)
        following, share = _line_search(g, plane, -bent_point - pull * bent, abs(pull), step)
        short_steps += share < 0.05
        if following is None or short_steps > 3 or norm(following.point) > _FARTHEST:
            if inverse is None or short_steps > 3:
                break
            inverse = None
            continue
        # Far from the surface the curvature means little, unless it has just shortened a step.
        if (plane.distance < 0.5 or share < 0.3 or inverse is not None) and len(
            point
        ) <= _LARGEST_CURVATURE_MATRIX:
            moved = following.point - point
            inverse = _updated(inverse, moved, moved + pull * (following.gradient - gradient) / plane.slope)
        plane = following
    # Noise in g can stall the last digits; β is then still right to second order.
    return plane, plane.distance < 1e-4 and plane.across < 3e-3


def _line_search(
    g: Function, plane: Plane, direction: np.ndarray, pull: float, step: float
) -> tuple[Plane | None, float]:
    """The first of ever shorter steps that lowers ½|u|² + c|g|, which NaN never does."""
    point, length = plane.point, norm(direction)
    if not length > 0:
        return None, 0.0
    penalty = (2 * max(pull, norm(point)) + 0.1) / plane.slope

    def merit(trial: np.ndarray, value: float) -> float:
        return 0.5 * trial.dot(trial) + penalty * abs(value)

    now, fall = merit(point, plane.value), min(point.dot(direction) - penalty * abs(plane.value), 0.0)
    longest = min(1.0, max(4.0, norm(point)) / length)
    for halvings in range(_HALVINGS):
        share = longest / 2**halvings
        trial, goal = point + share * direction, now + 1e-3 * share * fall
        # The whole step is nearly always taken, so its gradient is asked for in the same batch.
        whole = None if halvings else linearise(g, trial, step)
        value = whole.value if whole else value_at(g, trial)
        if math.isfinite(value) and merit(trial, value) > goal and abs(value) < share * length * plane.slope:
            # A good step along a curved surface leaves it; pull it back before judging it.
            trial, whole = trial - value / plane.slope * plane.alpha, None
            value = value_at(g, trial)
        if merit(trial, value) <= goal and (following := whole or linearise(g, trial, step)).is_usable:
            return following, 0.5**halvings
    return None, 0.0


def _updated(inverse: np.ndarray | None, moved: np.ndarray, change: np.ndarray) -> np.ndarray | None:
    """The BFGS update of the inverse Hessian, kept positive where the surface bends to the origin."""
    squared = moved.dot(moved)
    if squared < 1e-16:
        return inverse
    change = change + max(0.05 - moved.dot(change) / squared, 0.0) * moved
    inverse = np.eye(len(moved)) if inverse is None else inverse
    scaled, bent = moved / moved.dot(change), project(change, inverse)
    mixed = scaled[:, None] * (0.5 * (moved + change.dot(bent) * scaled) - bent)
    return inverse + mixed + mixed.T
