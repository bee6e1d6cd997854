"""The temperatures of slabs and beams in the standard fire, solved once for each section."""

import math
from functools import lru_cache

import numpy as np

from mcengine.fields.fire.heat.column_fields import at_points
from mcengine.fields.fire.heat.concrete_heat import ENDLESS, Axis, Concrete, Mesh

AXIS_STEP = 1.0
_SLAB_SPACING, _BEAM_SPACING, _MOST_BEAM_NODES = 1.0, 2.5, 8000
_MINUTES_AT_ONCE = 120


def slab_mesh(thickness: float, nodes: int, concrete: Concrete) -> Mesh:
    """Heated at node 0."""
    return Mesh(Axis(thickness, nodes, "heated", "cooled"), ENDLESS, concrete)


def at_depths(fields: np.ndarray, depths: np.ndarray, thickness: float) -> np.ndarray:
    """A slab's (minute, 1, node) as (minute, depth)."""
    nodes = np.linspace(0.0, thickness, fields.shape[-1])
    return np.array([np.interp(depths, nodes, field[0]) for field in fields])


@lru_cache(maxsize=8)
def _solved(width: float | None, depth: float, concrete: Concrete, minutes: int) -> np.ndarray:
    if width is None:
        return slab_mesh(depth, min(math.ceil(depth / _SLAB_SPACING), 255) + 1, concrete).in_standard_fire(
            minutes
        )
    spacing = max(_BEAM_SPACING, math.sqrt(width / 2 * depth / _MOST_BEAM_NODES))
    x = Axis(width / 2, math.ceil(width / 2 / spacing) + 1, "insulated", "heated")
    return Mesh(
        x, Axis(depth, math.ceil(depth / spacing) + 1, "heated", "insulated"), concrete
    ).in_standard_fire(minutes)


def fields_until(width: float | None, depth: float, concrete: Concrete, minute: float) -> np.ndarray:
    """(minute, y, x) of half a beam, from its middle and its soffit; without a width, of a slab."""
    minutes = _MINUTES_AT_ONCE * max(math.ceil(minute / _MINUTES_AT_ONCE), 1)
    return _solved(width, depth, concrete, minutes)[: math.ceil(minute) + 1]


def bar_temperatures(
    fields: np.ndarray, width: float | None, depth: float, bars: int
) -> tuple[np.ndarray, np.ndarray]:
    """(minute, group, axis distance) for a bar or a mirrored pair each, and their shares of the steel."""
    distances = np.arange(0.0, min(width or depth, depth) + 1e-9, AXIS_STEP)
    if width is None:
        return at_depths(fields, distances, depth)[:, None], np.ones(1)
    places = np.linspace(1.0, -1.0, bars)[: (bars + 1) // 2]
    groups = [at_points(fields, place * (1 - 2 * distances / width), distances / depth) for place in places]
    return np.stack(groups, axis=1), np.where(places > 1e-9, 2.0, 1.0) / bars
