"""Actual over nominal capacity of reinforced members, after Waitzmann and Špetla (1960).

X_c and X_a are actual over nominal strength of the concrete and of the steel. values: α.
"""

from mcengine_kernels.compilation import Pointer, layout, step_with
from mcengine_kernels.lanes import WIDTH, load, maximum, minimum, store, where

_WEAKEST_CONCRETE = 1e-12
_COLUMN = layout("X_c X_a rho")
_BEAM = layout("X_c X_a rho mode")


@step_with(_COLUMN)
def column(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    alpha = values[0]
    for i in range(0, count, WIDTH):
        concrete = maximum(load(work, rows[_COLUMN.X_c] + i), _WEAKEST_CONCRETE)
        steel = maximum(load(work, rows[_COLUMN.X_a] + i), 0.0)
        store(work, rows[_COLUMN.rho] + i, (concrete + alpha * steel) * (1.0 / (1.0 + alpha)))


@step_with(_BEAM)
def beam(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The second output is 1 where the concrete crushes before the steel yields."""
    alpha = values[0]
    per_nominal = 1.0 / (alpha * (1.0 - 0.5 * alpha))
    for i in range(0, count, WIDTH):
        concrete = maximum(load(work, rows[_BEAM.X_c] + i), _WEAKEST_CONCRETE)
        needed = alpha * maximum(load(work, rows[_BEAM.X_a] + i), 0.0) / concrete
        depth = minimum(needed, 0.5)
        store(work, rows[_BEAM.rho] + i, concrete * depth * (1.0 - 0.5 * depth) * per_nominal)
        store(work, rows[_BEAM.mode] + i, where(needed > 0.5, 1.0, 0.0))
