"""Flexural buckling, EN 1993-1-1 6.3.1."""

import math

from mcengine_kernels.buckling_curve import reduction_factor
from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.lanes import WIDTH, load, sqrt, store
from mcengine_kernels.steel.i_section import area, strong_inertia, weak_inertia


@step
def flexural_buckling(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: h, b, tw, tf, r, fy, E, then N_b. values: length, imperfection factor, 1 for the strong axis."""
    length, imperfection, strong = values[0], values[1], values[2]
    for i in range(0, count, WIDTH):
        h, b, tw = load(work, rows[0] + i), load(work, rows[1] + i), load(work, rows[2] + i)
        tf, r = load(work, rows[3] + i), load(work, rows[4] + i)
        squash = area(h, b, tw, tf, r) * load(work, rows[5] + i)
        inertia = strong_inertia(h, b, tw, tf, r) if strong else weak_inertia(h, b, tw, tf, r)
        slenderness = (length / math.pi) * sqrt(squash / (load(work, rows[6] + i) * inertia))
        store(work, rows[7] + i, squash * reduction_factor(slenderness, imperfection, 0.2, 1.0))
