"""The least safety factor ν = R/S in a bridge's life (Freudenthal 1960)."""

import math

from mcengine_kernels.compilation import Pointer, layout, step_with
from mcengine_kernels.lanes import WIDTH, floats_at, floor, gather, load, store, where
from mcengine_kernels.normal import normal_quantile
from mcengine_kernels.vector_math import exp

_ONE = layout("R S nu")
_RENEWED = layout("life_draw nu scratch table")


@step_with(_ONE)
def one_resistance(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    for i in range(0, count, WIDTH):
        resistance, largest = load(work, rows[_ONE.R] + i), load(work, rows[_ONE.S] + i)
        store(work, rows[_ONE.nu] + i, resistance / where(largest <= 0.0, 0.0, largest))


@step_with(_RENEWED)
def renewed_resistance(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The least of a Poisson number of independent ν: m·P(ν) is standard exponential there.

    `life_draw` is that exponential variable, and the table holds ln(ν/ν₀) over the normal score of P(ν).
    values: ν₀, m, the table's first score, its spacing, and its number of intervals.
    """
    table = floats_at(rows[_RENEWED.table])
    for i in range(0, count, WIDTH):
        p = load(work, rows[_RENEWED.life_draw] + i) / values[1]
        place = (normal_quantile(p, 1.0 - p) - values[2]) / values[3]
        cell = floor(where(place > 0.0, where(place < values[4], place, values[4] - 1.0), 0.0))
        below, above = gather(table, cell), gather(table, cell + 1.0)
        least = values[0] * exp(below + (above - below) * (place - cell))
        # From p = 1 on, the life passes without a load.
        store(work, rows[_RENEWED.nu] + i, where(p >= 1.0, math.inf, where(p >= 0.0, least, math.nan)))
