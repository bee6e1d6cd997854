"""The solid timber beam in bending of Steck (1982)."""

from mcengine_kernels.compilation import Pointer, helper, layout, shared, step
from mcengine_kernels.lanes import WIDTH, Real, load, minimum, spread, store

SATURATION = 30.0
"""The moisture content in per cent above which wood neither swells nor weakens."""
_FIRST = layout("f_size f_grain f_knots clear_strength")


@shared
def madsen_factor(strength: Real, moisture: Real) -> Real:
    """The factor for a moisture content in per cent, on a strength in MPa."""
    return 0.916 + 4.661e-3 * strength + moisture * (7.024e-3 - 3.884e-4 * strength)


@helper
def _given(work: Pointer, rows: Pointer, place: float, i: int, otherwise: float) -> Real:
    return load(work, rows[int(place)] + i) if place >= 0.0 else spread(otherwise)


@step
def beam(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: size, grain, knots, clear strength, further inputs, the strength, and g of each path.

    values: the place among the rows, or −1, of the moisture content, the moisture factor, the
    dimension factor, the sawing error, the shrinkage, the permanent load, and each path's duration
    factor and further load; then that of the strength, and 1 for Madsen's moisture model.
    """
    first_output = int(values[12])
    for i in range(0, count, WIDTH):
        strength = load(work, rows[_FIRST.f_size] + i) * load(work, rows[_FIRST.f_grain] + i)
        strength = (
            strength * load(work, rows[_FIRST.f_knots] + i) * load(work, rows[_FIRST.clear_strength] + i)
        )
        moisture = minimum(_given(work, rows, values[0], i, SATURATION), SATURATION)
        factor = madsen_factor(strength, moisture) if values[13] else _given(work, rows, values[1], i, 1.0)
        strength = strength * factor
        store(work, rows[first_output] + i, strength)
        size = _given(work, rows, values[2], i, 1.0) - _given(work, rows, values[3], i, 0.0)
        size = size - _given(work, rows, values[4], i, 0.0) * (SATURATION - moisture) * 0.01
        resistance, permanent = size * size * size * strength, _given(work, rows, values[5], i, 0.0)
        for path in range(3):
            if values[6 + 2 * path] >= 0.0:
                lasting = resistance * _given(work, rows, values[6 + 2 * path], i, 1.0)
                further = _given(work, rows, values[7 + 2 * path], i, 0.0)
                store(work, rows[first_output + 1 + path] + i, lasting - permanent - further)
