"""A few evaluations that show whether a tangent plane deserves to be doubted."""

import math

import numpy as np

from mcengine.methods.first_order.design_point.gradients import DesignPoint
from mcengine.methods.scripts.algebra import project, side_by_side, squared_lengths
from mcengine.methods.scripts.draws import fixed_normals
from mcengine.methods.scripts.evaluator import Function

_ANGLES = np.radians([35.0, 60.0, 90.0])
_MOST_AXES = 128
_LINES = 12
_ASTRAY = 0.3
"""In standard deviations from the plane."""


def leaves_plane(g: Function, found: DesignPoint) -> bool:
    """Whether the surface strays from the plane: near the design point, or on the way from it to any axis."""
    side, dimension = math.copysign(1.0, found.beta), len(found.point)
    way, distance = -side * found.alpha[:, None], abs(found.beta)

    def across(points: np.ndarray) -> np.ndarray:
        return side_by_side([own := points - way * project(way.T, points), -own])

    axes = across(np.eye(dimension, min(dimension, _MOST_AXES)))
    lengths = np.sqrt(squared_lengths(axes))
    axes = axes[:, lengths > 1e-6] / lengths[lengths > 1e-6]
    arcs = side_by_side([-way, *(math.cos(angle) * way + math.sin(angle) * axes for angle in _ANGLES)])
    arcs *= math.sqrt(distance**2 + 2)
    arcs = arcs[:, project(way[:, 0], arcs) < distance - _ASTRAY]
    bases = across(fixed_normals("probes", dimension, _LINES))
    values = side * g(
        side_by_side([bases + (distance - _ASTRAY) * way, bases + (distance + _ASTRAY) * way, arcs])
    )
    before, behind, on_arcs = values[: 2 * _LINES], values[2 * _LINES : 4 * _LINES], values[4 * _LINES :]
    return bool((on_arcs < 0).any() or (before < 0).sum() > 2 or (behind > 0).sum() > 4)
