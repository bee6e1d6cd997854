"""The greatest sum of loads that come in nested rectangular pulses."""

import math

from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.lanes import STRIDE, WIDTH, fma, load, maximum, minimum, spread, store, where


@step
def peak(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """NaN where a factor is negative, since the fastest load is known only by its maxima.

    rows: for each of four loads, the slowest first, its vector of pulses, its factor, and its
    elements within one of the load before it; then the result.
    """
    for i in range(0, count, WIDTH):
        first, second = load(work, rows[1] + i), load(work, rows[4] + i)
        third, fourth = load(work, rows[7] + i), load(work, rows[10] + i)
        whole = spread(-math.inf)
        for a in range(rows[2]):
            in_first = spread(-math.inf)
            for b in range(a * rows[5], (a + 1) * rows[5]):
                in_second = spread(-math.inf)
                for c in range(b * rows[8], (b + 1) * rows[8]):
                    in_third = load(work, rows[9] + c * rows[11] * STRIDE + i)
                    for d in range(c * rows[11] + 1, (c + 1) * rows[11]):
                        in_third = maximum(in_third, load(work, rows[9] + d * STRIDE + i))
                    total = fma(third, load(work, rows[6] + c * STRIDE + i), fourth * in_third)
                    in_second = maximum(in_second, total)
                in_first = maximum(in_first, fma(second, load(work, rows[3] + b * STRIDE + i), in_second))
            whole = maximum(whole, fma(first, load(work, rows[0] + a * STRIDE + i), in_first))
        least = minimum(minimum(first, second), minimum(third, fourth))
        store(work, rows[12] + i, where(least >= 0.0, whole, math.nan))
