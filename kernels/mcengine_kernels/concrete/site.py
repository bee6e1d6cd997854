"""The strength of a cube on a site whose control ratio is random, after Erntroy (1960)."""

import math

from mcengine_kernels.compilation import Pointer, layout, step_with
from mcengine_kernels.lanes import WIDTH, load, maximum, minimum, store, where
from mcengine_kernels.vector_math import exp

_ROWS = layout("K cube_draw f_cube site_std scratch kinks")


@step_with(_ROWS)
def cube_strength(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: the mean w/c, the mean strength, K's bounds, 1/1.75, the curve's largest w/c, and a, b.
    Without kinks f = a/w + b. Otherwise ln f = a + Σ slope·max(w − place, 0), with each kink's place
    and slope following.
    """
    for i in range(0, count, WIDTH):
        ratio = minimum(maximum(load(work, rows[_ROWS.K] + i), values[2]), values[3])
        water = values[0] / ratio
        if rows[_ROWS.kinks]:
            logarithm = 0.0 * water + values[6]
            for k in range(8, 8 + 2 * rows[_ROWS.kinks], 2):
                logarithm = logarithm + values[k + 1] * maximum(water - values[k], 0.0)
            least = exp(logarithm)
        else:
            least = ratio * (values[6] / values[0]) + values[7]
        scatter = where(water <= values[5], (values[1] - least) * values[4], math.nan)
        store(work, rows[_ROWS.f_cube] + i, values[1] + scatter * load(work, rows[_ROWS.cube_draw] + i))
        store(work, rows[_ROWS.site_std] + i, scatter)
