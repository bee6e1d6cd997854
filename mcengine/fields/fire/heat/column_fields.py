"""The temperature field of a column heated on four sides, for any sampled size and diffusivity.

Seven fields are solved for a nominal section: the nominal one, and one for each end of the ranges
of b, d and Z2. They lie on the grid (2x/b, 2y/d) of a quarter section. A sample's field is the
nominal one plus a parabola in each of the three variables.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcengine.fields.fire.heat.concrete_heat import Axis, Concrete, Mesh
from mcengine_kernels.lanes import WIDTH

DIFFUSIVITY_RANGE = 0.1
_NODES, _WIDEST_SPACING = 33, 8.0
_MINUTES_AT_ONCE = 120


class Heating(NamedTuple):
    """A nominal section, with the half-widths of its tabulated sizes, all in mm."""

    width: float
    depth: float
    width_range: float
    depth_range: float
    concrete: Concrete

    @property
    def nodes(self) -> tuple[int, int]:
        """Along x and y."""
        across, up = (max(_NODES, math.ceil(size / 2 / _WIDEST_SPACING) + 1) for size in self[:2])
        return across, up

    def solved(self, minutes: int, width: float, depth: float, diffusivity: float) -> np.ndarray:
        """The field of one actual section as (minute, y, x), from the centre outwards."""
        x, y = (
            Axis(size / 2, nodes, "insulated", "heated")
            for size, nodes in zip((width, depth), self.nodes, strict=True)
        )
        return Mesh(x, y, self.concrete).in_standard_fire(minutes, diffusivity)


@lru_cache(maxsize=8)
def _terms(heating: Heating, minutes: int) -> np.ndarray:
    """(minute, y, x, term): the nominal field, then the linear and square term of each variable."""
    centre = np.array([heating.width, heating.depth, 1.0])
    terms = [heating.solved(minutes, *centre)]
    for change in np.diag([heating.width_range, heating.depth_range, DIFFUSIVITY_RANGE]):
        below, above = heating.solved(minutes, *centre - change), heating.solved(minutes, *centre + change)
        terms += [(above - below) / 2, (above + below) / 2 - terms[0]]
    return np.stack(terms, axis=-1)


def _until(heating: Heating, minute: float) -> np.ndarray:
    return _terms(heating, _MINUTES_AT_ONCE * max(math.ceil(minute / _MINUTES_AT_ONCE), 1))


def fibre_centres(fibres: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """2x/b, 2y/d and the share of the area, for the fibres of half a section in whole vectors."""
    centres = (2 * np.arange(fibres) + 1) / fibres - 1
    y, x = (grid.ravel() for grid in np.meshgrid(centres, centres[fibres // 2 :], indexing="ij"))
    share = np.where(np.abs(x) < 0.5 / fibres, 1.0, 2.0) / fibres**2
    x, y, share = np.pad([x, y, share], [(0, 0), (0, -len(x) % WIDTH)])
    return x, y, share


def at_points(fields: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Bilinear interpolation of (minute, y, x, …) at points (2x/b, 2y/d): (minute, point, …)."""
    from scipy.interpolate import RegularGridInterpolator

    grid = [np.linspace(0.0, 1.0, nodes) for nodes in fields.shape[1:3]]
    values = RegularGridInterpolator(grid, np.moveaxis(fields, 0, 2))(np.abs(np.stack([y, x], axis=-1)))
    return np.moveaxis(values, 1, 0)


def _with_fibres(terms: np.ndarray, fibres: int) -> tuple[np.ndarray, np.ndarray]:
    at_fibres = at_points(terms, *fibre_centres(fibres)[:2])
    return np.ascontiguousarray(terms), np.ascontiguousarray(at_fibres.swapaxes(1, 2))


@lru_cache(maxsize=256)
def tables_at(heating: Heating, fibres: int, minute: float) -> tuple[np.ndarray, np.ndarray]:
    """The terms at one time: (1, y, x, term) at the nodes and (1, term, fibre)."""
    terms, before = _until(heating, minute), math.floor(minute)
    early, late = terms[before], terms[math.ceil(minute)]
    return _with_fibres((early + (minute - before) * (late - early))[None], fibres)


@lru_cache(maxsize=8)
def tables_until(heating: Heating, fibres: int, minutes: int) -> tuple[np.ndarray, np.ndarray]:
    """The same for every whole minute."""
    return _with_fibres(_until(heating, minutes)[: minutes + 1], fibres)
