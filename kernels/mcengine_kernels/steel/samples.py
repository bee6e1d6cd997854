"""A vector of sampled members, read from a step's rows, and vectors kept in its scratch area."""

import math

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.lanes import WIDTH, Real, lanewise, load, store, where

Dimensions = tuple[Real, Real, Real, Real, Real]


@helper
def load_section(work: Pointer, rows: Pointer, first: int, i: int) -> tuple[Dimensions, Real]:
    """h, b, tw, tf, r and fy from six rows. A section that cannot exist gets fy = NaN."""
    h, b, tw = load(work, rows[first] + i), load(work, rows[first + 1] + i), load(work, rows[first + 2] + i)
    tf, r, fy = (
        load(work, rows[first + 3] + i),
        load(work, rows[first + 4] + i),
        load(work, rows[first + 5] + i),
    )
    exists = (tw > 0.0) & (tf > 0.0) & (r >= 0.0) & (b > tw) & (h > 2.0 * tf) & (fy > 0.0)
    return (h, b, tw, tf, r), where(exists, fy, math.nan)


@helper
def load_member(work: Pointer, rows: Pointer, first: int, i: int) -> tuple[Dimensions, Real, Real]:
    """The same, and E from the seventh row."""
    section, fy = load_section(work, rows, first, i)
    modulus = load(work, rows[first + 6] + i)
    return section, where(modulus > 0.0, fy, math.nan), modulus


@lanewise
def get(table: Pointer, entry: int) -> Real:
    """An entry of a table of vectors."""
    return load(table, entry * WIDTH)


@lanewise
def put(table: Pointer, entry: int, value: Real) -> None:
    store(table, entry * WIDTH, value)
