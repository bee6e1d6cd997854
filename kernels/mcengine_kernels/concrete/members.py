"""Actual over nominal capacity of reinforced members, after Waitzmann and Špetla (1960).

rows: actual over nominal strength of the concrete and of the steel, then the outputs. values: α.
"""

from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.lanes import WIDTH, load, maximum, minimum, store, where

_WEAKEST_CONCRETE = 1e-12


@step
def column(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    alpha = values[0]
    for i in range(0, count, WIDTH):
        concrete = maximum(load(work, rows[0] + i), _WEAKEST_CONCRETE)
        steel = maximum(load(work, rows[1] + i), 0.0)
        store(work, rows[2] + i, (concrete + alpha * steel) * (1.0 / (1.0 + alpha)))


@step
def beam(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The second output is 1 where the concrete crushes before the steel yields."""
    alpha = values[0]
    per_nominal = 1.0 / (alpha * (1.0 - 0.5 * alpha))
    for i in range(0, count, WIDTH):
        concrete = maximum(load(work, rows[0] + i), _WEAKEST_CONCRETE)
        needed = alpha * maximum(load(work, rows[1] + i), 0.0) / concrete
        depth = minimum(needed, 0.5)
        store(work, rows[2] + i, concrete * depth * (1.0 - 0.5 * depth) * per_nominal)
        store(work, rows[3] + i, where(needed > 0.5, 1.0, 0.0))
