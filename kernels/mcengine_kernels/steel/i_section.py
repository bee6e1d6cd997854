"""Properties of a doubly symmetric rolled I section with root fillets, in the unit of its dimensions.

These are plain functions in Python, and inlined for floats or lanes in a kernel.
"""

import math

from mcengine_kernels.compilation import shared
from mcengine_kernels.lanes import Real


@shared
def area(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    return 2.0 * tf * b + (h - 2.0 * tf) * tw + (4.0 - math.pi) * r * r


@shared
def _fillet_inertia(r: Real, lever: Real) -> Real:
    return r * r * (0.03 * r * r + 0.2146 * lever * lever)


@shared
def strong_inertia(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    web = h - 2.0 * tf
    return (b * h * h * h - (b - tw) * web * web * web) * (1.0 / 12.0) + _fillet_inertia(r, web - 0.4468 * r)


@shared
def weak_inertia(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    plates = 2.0 * tf * b * b * b + (h - 2.0 * tf) * tw * tw * tw
    return plates * (1.0 / 12.0) + _fillet_inertia(r, tw + 0.4468 * r)


@shared
def shear_area(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    """A_v for a load parallel to the web (EN 1993-1-1, 6.2.6)."""
    return area(h, b, tw, tf, r) - 2.0 * b * tf + (tw + 2.0 * r) * tf


@shared
def warping_constant(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    return tf * b * b * b * (h - tf) * (h - tf) * (1.0 / 24.0)


@shared
def torsion_constant(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    """The plates, and the junctions by the diameter of the circle inscribed in them."""
    diameter = ((r + 0.5 * tw) * (r + 0.5 * tw) + tf * (2.0 * r + tf)) / (2.0 * r + tf)
    square = diameter * diameter
    plates = (2.0 * (b - 0.63 * tf) * tf * tf * tf + (h - 2.0 * tf) * tw * tw * tw) * (1.0 / 3.0)
    return plates + 2.0 * tw * (0.145 * tf + 0.1 * r) / (tf * tf) * square * square


EXACT_FILLETS = math.pi - 10.0 / 3.0
"""The factor of r³ in W_pl,y. With 0 in its place the fillets' area lies at the flanges' inner faces."""


@shared
def strong_plastic_modulus(h: Real, b: Real, tw: Real, tf: Real, r: Real, fillets: float) -> Real:
    plates = 0.25 * tw * h * h + (b - tw) * (h - tf) * tf
    return plates + r * r * ((2.0 - 0.5 * math.pi) * (h - 2.0 * tf) + fillets * r)


@shared
def weak_plastic_modulus(h: Real, b: Real, tw: Real, tf: Real, r: Real) -> Real:
    plates = 0.5 * b * b * tf + 0.25 * (h - 2.0 * tf) * tw * tw
    return plates + r * r * ((10.0 / 3.0 - math.pi) * r + (2.0 - 0.5 * math.pi) * tw)
