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
