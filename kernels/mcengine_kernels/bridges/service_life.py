"""The least safety factor ν = R/S in a bridge's life (Freudenthal 1960)."""

import math

from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.lanes import WIDTH, floats_at, floor, gather, load, store, where
from mcengine_kernels.normal import normal_quantile
from mcengine_kernels.vector_math import exp


@step
def one_resistance(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: R, the largest load S, ν."""
    for i in range(0, count, WIDTH):
        resistance, largest = load(work, rows[0] + i), load(work, rows[1] + i)
        store(work, rows[2] + i, resistance / where(largest <= 0.0, 0.0, largest))


@step
def renewed_resistance(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The least of a Poisson number of independent ν: m·P(ν) is standard exponential there.

    rows: that exponential variable, ν, scratch, a table of ln(ν/ν₀) over the normal score of P(ν).
    values: ν₀, m, the table's first score, its spacing, and its number of intervals.
    """
    table = floats_at(rows[3])
    for i in range(0, count, WIDTH):
        p = load(work, rows[0] + i) / values[1]
        place = (normal_quantile(p, 1.0 - p) - values[2]) / values[3]
        cell = floor(where(place > 0.0, where(place < values[4], place, values[4] - 1.0), 0.0))
        below, above = gather(table, cell), gather(table, cell + 1.0)
        least = values[0] * exp(below + (above - below) * (place - cell))
        # From p = 1 on, the life passes without a load.
        store(work, rows[1] + i, where(p >= 1.0, math.inf, where(p >= 0.0, least, math.nan)))
