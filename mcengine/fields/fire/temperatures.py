"""Temperatures in the standard fire, in °C, at a time in minutes."""

import math
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.fields.fire.heat.limits import LONGEST_FIRE
from mcengine.fields.fire.heat.materials import concrete_of
from mcengine.fields.fire.members.parts import LONGEST_TIME
from mcengine.models.checks import need_within


def standard_fire(time: Any) -> Any:
    """The gas temperature of ISO 834, for a number or an array.

    >>> round(standard_fire(60))
    945
    """
    from mcengine_kernels.fire import exposure

    if not np.all(np.asarray(time) >= 0):
        raise InputError("A time is negative or NaN. Give minutes from the start of the fire.")
    return exposure.standard_fire(np.asarray(time, dtype=float))[()]


def _at_time(fields: np.ndarray, time: float, x: np.ndarray, y: np.ndarray) -> Any:
    from mcengine.fields.fire.heat.column_fields import at_points

    early, late = at_points(fields[[math.floor(time), math.ceil(time)]], x.ravel(), y.ravel())
    return (early + time % 1 * (late - early)).reshape(x.shape)[()]


def _inside(name: str, values: Any, lowest: float, highest: float) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    if not ((values >= lowest) & (values <= highest)).all():
        raise InputError(f"{name} lies outside the section. Give values from {lowest:g} to {highest:g} mm.")
    return values


def column_temperature(
    time: float,
    x: Any,
    y: Any,
    *,
    width: float,
    depth: float,
    diffusivity: float = 1.0,
    conductivity: str = "lower",
    moisture: float = 1.5,
) -> Any:
    """In a concrete rectangle heated on four sides, at (x, y) mm from its centre (EN 1992-1-2, 3.3).

    x runs along the width. `diffusivity` is a factor on the thermal diffusivity.
    """
    from mcengine.fields.fire.heat.column_fields import Heating

    need_within(0, LONGEST_FIRE, time=time)
    need_within(50, 1500, width=width, depth=depth)
    need_within(0.1, 10, diffusivity=diffusivity)
    x, y = np.broadcast_arrays(_inside("x", x, -width / 2, width / 2), _inside("y", y, -depth / 2, depth / 2))
    heating = Heating(
        width, depth, 0.0, 0.0, concrete_of({"conductivity": conductivity, "moisture": moisture})
    )
    return _at_time(
        heating.solved(math.ceil(time), width, depth, diffusivity), time, 2 * x / width, 2 * y / depth
    )


def slab_temperature(
    time: float, depth: Any, *, thickness: float, conductivity: str = "lower", moisture: float = 1.5
) -> Any:
    """In a concrete slab, `depth` mm from its heated face. The other face loses 9 W/m²K."""
    from mcengine.fields.fire.heat import bending_fields

    need_within(0, LONGEST_TIME, time=time)
    need_within(40, 2500, thickness=thickness)
    depths, concrete = (
        _inside("depth", depth, 0, thickness),
        concrete_of({"conductivity": conductivity, "moisture": moisture}),
    )
    fields = bending_fields.fields_until(None, thickness, concrete, time)[[math.floor(time), -1]]
    early, late = bending_fields.at_depths(fields, depths.ravel(), thickness)
    return (early + time % 1 * (late - early)).reshape(depths.shape)[()]
