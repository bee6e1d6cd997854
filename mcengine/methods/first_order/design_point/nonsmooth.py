"""Design points where g has no useful gradient: in a corner of the surface, or on a rough one."""

import math

import numpy as np

from mcengine.methods.first_order.design_point.gradients import DesignPoint, Plane, linearise
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Function

_ITERATIONS = 40
_PROBE = 0.01
_PROBE_STEP = 1e-5
_ALIKE = 0.02
_MOST_FACES = 8


def nearest_beyond(planes: list[Plane], side: float) -> tuple[np.ndarray, list[Plane]] | None:
    """The nearest point beyond all planes, and those it lies on (Lawson and Hanson's least distance)."""
    from scipy.optimize import nnls

    matrix = side * np.array([[*-plane.alpha, plane.beta] for plane in planes]).T
    goal = np.eye(1, len(matrix), len(matrix) - 1)[0]
    try:
        weights = nnls(matrix, goal)[0]
    except RuntimeError:
        return None
    residual = matrix @ weights - goal
    if not residual[-1] < -1e-7 or not weights.any():
        return None
    return -residual[:-1] / residual[-1], [planes[k] for k in np.flatnonzero(weights)]


def into_corner(g: Function, plane: Plane) -> DesignPoint | None:
    """Keep a plane for each face that meets there, and go to the nearest point beyond them all."""
    side, point = math.copysign(1.0, plane.beta), plane.point
    sideways = -plane.beta * plane.alpha - point
    faces, probes = [plane], [sideways, -sideways]
    for _ in range(_ITERATIONS // 2):
        places = [point + _PROBE * probe / norm(probe) for probe in probes if norm(probe) > 0]
        here, *around = (linearise(g, place, _PROBE_STEP) for place in [point, *places])
        if not here.is_usable:
            return None
        planes: list[Plane] = []
        for other in [*around, here, *faces]:
            if other.is_usable and all(norm(other.alpha - kept.alpha) > _ALIKE for kept in planes):
                planes.append(other)
        if len(planes) > 2 * _MOST_FACES or not (nearest := nearest_beyond(planes, side)):
            return None
        target, faces = nearest
        near = [face for face in faces if norm(face.point - point) < 2 * _PROBE]
        if (move := norm(target - point)) < 1e-3 and here.distance < 1e-3:
            if len(near) == len(faces):
                surface = "corner" if len(faces) > 1 else "smooth"
                return DesignPoint.at(side * norm(target), -side * target / norm(target), surface)
            faces = near or [here]
        middle = np.mean([face.alpha for face in faces], axis=0)
        probes = [side * (face.alpha - middle) for face in faces] if len(faces) > 1 else [point - target]
        point = point + (target - point) * min(1.0, 1.0 / max(move, 1e-12))
    return None


def with_damping(g: Function, point: np.ndarray, step: float) -> DesignPoint | None:
    """The plain iteration on wide differences, its steps halved whenever they swing back."""
    share, previous, last_usable = 0.7, np.zeros(len(point)), None
    for _ in range(_ITERATIONS):
        plane = linearise(g, point, step)
        if not plane.is_usable:
            if last_usable is None:
                return None
            point, share = (point + last_usable) / 2, share / 2
            continue
        # What is left across the gradient changes β only by its square.
        if plane.distance < 0.05 * step and plane.across < 0.05 * step * max(abs(plane.beta), 1.0):
            return DesignPoint.at(plane.beta, plane.alpha, "rough")
        onto = -plane.value / plane.slope * plane.alpha
        direction = -plane.beta * plane.alpha - point
        if direction.dot(previous) < 0 and norm(direction) > 0.6 * norm(previous):
            share /= 2
        if share < 0.02 and plane.distance < 0.2 * step and plane.across < 0.1 * max(abs(plane.beta), 1.0):
            return DesignPoint.at(plane.beta, plane.alpha, "rough")
        move = max(share, 0.35) * onto + share * (direction - onto)
        last_usable, previous, point = point, direction, point + move * min(1.0, 2.0 / norm(move))
    return None
