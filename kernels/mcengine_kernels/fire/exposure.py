"""The standard fire and the heat that a gas passes to a surface (EN 1991-1-2, 3.1 and 3.2.1)."""

import numpy as np

from mcengine_kernels.compilation import shared
from mcengine_kernels.lanes import Real

AMBIENT = 20.0
KELVIN = 273.15
STEFAN_BOLTZMANN = 5.67e-8
STANDARD_CONVECTION, NATURAL_CONVECTION = 25.0, 35.0
"""W/m²K, in the standard fire and in a natural one."""
MEMBER_EMISSIVITY = 0.7
UNEXPOSED_TRANSFER = 9.0
"""W/m²K from the far face of a wall or slab, radiation included."""


def standard_fire(minutes: Real) -> Real:
    """The gas temperature of ISO 834. It has no scatter, so kernels read it from a table."""
    return AMBIENT + 345.0 * np.log10(8.0 * minutes + 1.0)


@shared
def radiation(temperature: Real) -> Real:
    """What a black body emits, in W/m²."""
    absolute = temperature + KELVIN
    square = absolute * absolute
    return STEFAN_BOLTZMANN * (square * square)


@shared
def surface_flux(gas: Real, surface: Real, convection: Real, emissivity: Real) -> Real:
    """The net flux into a surface, in W/m²."""
    return convection * (gas - surface) + emissivity * (radiation(gas) - radiation(surface))
