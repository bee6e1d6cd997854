"""Linear interpolation in tables over an even grid, such as strength against temperature."""

from typing import Any

import numpy as np

from mcengine_kernels.compilation import Pointer
from mcengine_kernels.lanes import Real, floor, fma, gather, lanewise, where

_HEADER = 4


def even_table(first: float, spacing: float, columns: Any) -> np.ndarray:
    """A table of `columns` (column, point) for `place_in` and `value_at`.

    After a header, each point holds the value of every column with its rise to the next point.
    """
    values = np.atleast_2d(np.asarray(columns, dtype=float)).T
    rises = np.diff(values, axis=0, append=values[-1:])
    header = [first, 1.0 / spacing, len(values) - 1, 2 * values.shape[1]]
    return np.concatenate([header, np.stack([values, rises], axis=-1).ravel()])


@lanewise
def split_position(position: Real, last: Real) -> tuple[Real, Real]:
    """The whole and the fractional part of a position held to [0, last]. NaN gives 0 and NaN."""
    held = where(position > last, last, where(position < 0.0, 0.0, position))
    whole = floor(where(held > 0.0, held, 0.0))
    return whole, held - whole


@lanewise
def place_in(table: Pointer, x: Real) -> tuple[Real, Real]:
    """Where x lies in a table. Beyond its ends the end values hold."""
    whole, fraction = split_position((x - table[0]) * table[1], table[2])
    return whole * table[3], fraction


@lanewise
def value_at(table: Pointer, column: Any, point: Real, fraction: Real) -> Real:
    """A column's value at the place that `place_in` gave."""
    values = table.offset(2 * column + _HEADER)
    return fma(gather(values.offset(1), point), fraction, gather(values, point))
