"""The greatest sum of loads that come in nested rectangular pulses."""

import math

from mcengine_kernels.compilation import Pointer, layout, step
from mcengine_kernels.lanes import STRIDE, WIDTH, fma, load, maximum, minimum, spread, store, where

_ROWS = layout(
    "pulses_a factor_a count_a pulses_b factor_b count_b pulses_c factor_c count_c pulses_d",
    "factor_d count_d peak",
)


@step
def peak(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """NaN where a factor is negative, since the fastest load is known only by its maxima.

    rows: for each of four loads, the slowest first, its vector of pulses, its factor, and its
    elements within one of the load before it; then the result.
    """
    for i in range(0, count, WIDTH):
        first, second = load(work, rows[_ROWS.factor_a] + i), load(work, rows[_ROWS.factor_b] + i)
        third, fourth = load(work, rows[_ROWS.factor_c] + i), load(work, rows[_ROWS.factor_d] + i)
        whole = spread(-math.inf)
        for a in range(rows[_ROWS.count_a]):
            in_first = spread(-math.inf)
            for b in range(a * rows[_ROWS.count_b], (a + 1) * rows[_ROWS.count_b]):
                in_second = spread(-math.inf)
                for c in range(b * rows[_ROWS.count_c], (b + 1) * rows[_ROWS.count_c]):
                    in_third = load(work, rows[_ROWS.pulses_d] + c * rows[_ROWS.count_d] * STRIDE + i)
                    for d in range(c * rows[_ROWS.count_d] + 1, (c + 1) * rows[_ROWS.count_d]):
                        in_third = maximum(in_third, load(work, rows[_ROWS.pulses_d] + d * STRIDE + i))
                    total = fma(third, load(work, rows[_ROWS.pulses_c] + c * STRIDE + i), fourth * in_third)
                    in_second = maximum(in_second, total)
                in_first = maximum(
                    in_first, fma(second, load(work, rows[_ROWS.pulses_b] + b * STRIDE + i), in_second)
                )
            whole = maximum(whole, fma(first, load(work, rows[_ROWS.pulses_a] + a * STRIDE + i), in_first))
        least = minimum(minimum(first, second), minimum(third, fourth))
        store(work, rows[_ROWS.peak] + i, where(least >= 0.0, whole, math.nan))
