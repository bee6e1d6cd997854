"""A vector of sampled members, read from a step's rows."""

import math

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.lanes import Real, load, where

Dimensions = tuple[Real, Real, Real, Real, Real]


@helper
def load_section(work: Pointer, rows: Pointer, i: int) -> tuple[Dimensions, Real]:
    """h, b, tw, tf, r and fy from the first six rows. A section that cannot exist gets fy = NaN."""
    h, b, tw = load(work, rows[0] + i), load(work, rows[1] + i), load(work, rows[2] + i)
    tf, r, fy = load(work, rows[3] + i), load(work, rows[4] + i), load(work, rows[5] + i)
    exists = (tw > 0.0) & (tf > 0.0) & (r >= 0.0) & (b > tw) & (h > 2.0 * tf) & (fy > 0.0)
    return (h, b, tw, tf, r), where(exists, fy, math.nan)


@helper
def load_member(work: Pointer, rows: Pointer, i: int) -> tuple[Dimensions, Real, Real]:
    """The same, and E from the seventh row."""
    section, fy = load_section(work, rows, i)
    modulus = load(work, rows[6] + i)
    return section, where(modulus > 0.0, fy, math.nan), modulus
