"""A steel column in fire: temperature, buckling capacity and resistance time (EN 1993-1-2, 4.2.3.2)."""

import math

from mcengine_kernels import roots
from mcengine_kernels.buckling_curve import reduction_factor
from mcengine_kernels.compilation import Pointer, helper, kernel, step
from mcengine_kernels.fire import fires
from mcengine_kernels.fire.exposure import AMBIENT
from mcengine_kernels.fire.interpolation import place_in, value_at
from mcengine_kernels.fire.slots import Block, Slot, flag, given, has, live, load_effect, put, setting, table
from mcengine_kernels.fire.steel_heat import dimensions, heat, steel_of
from mcengine_kernels.lanes import WIDTH, Real, any_lane, maximum, spread, sqrt, where
from mcengine_kernels.steel import i_section

_MELTED = 1200.0


@helper
def _buckling(area: Real, euler: Real, fy: Real, k_y: Real, k_e: Real) -> Real:
    """`euler` is the cold Euler load."""
    squash = area * fy * k_y
    slenderness = sqrt(squash / (euler * maximum(k_e, 1e-30)))
    return squash * reduction_factor(slenderness, 0.65 * sqrt(235.0 / fy), 0.0, 1.0)


@kernel
def cold_capacity(area: float, inertia: float, length: float, fy: float, modulus: float) -> float:
    return _buckling(area, math.pi**2 * modulus * inertia / length**2, fy, 1.0, 1.0)


@helper
def _column(block: Block) -> tuple[Real, Real, Real]:
    """The area, the cold Euler load and the yield strength."""
    area, inertia = spread(setting(block, Slot.area)), spread(setting(block, Slot.inertia))
    if has(block, Slot.h):
        h, b, tw, tf, r = dimensions(block)
        area, inertia = i_section.area(h, b, tw, tf, r), i_section.weak_inertia(h, b, tw, tf, r)
        if setting(block, Slot.strong_axis):
            inertia = i_section.strong_inertia(h, b, tw, tf, r)
    modulus = where(given(block, Slot.E) > 0.0, given(block, Slot.E), math.nan)
    return area, modulus * inertia * (math.pi / setting(block, Slot.length)) ** 2, given(block, Slot.fy)


@helper
def _capacity(block: Block, column: tuple[Real, Real, Real], theta: Real) -> Real:
    laws = table(block, Slot.laws)
    point, fraction = place_in(laws, theta)
    k_y, k_e = value_at(laws, 0, point, fraction), value_at(laws, 1, point, fraction)
    return _buckling(column[0], column[1], column[2], k_y, k_e)


@helper
def _critical_temperature(block: Block, column: tuple[Real, Real, Real], load: Real) -> Real:
    """20 °C for a column that fails cold, and +∞ for one without load."""
    cold = _buckling(column[0], column[1], column[2], 1.0, 1.0)
    search = roots.between(spread(AMBIENT), load - cold, spread(_MELTED), load)
    for _ in range(roots.MOST_STEPS):
        if not any_lane(search.is_open & live(block)):
            break
        search = roots.refined(search, load - _capacity(block, column, search.trial), 1e-7, 0.0)
    return where(load < 0.0, math.inf, roots.root(search))


@step
def steel_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Whichever are asked for: the temperature at `time` or at its peak, the capacity then, and t_f."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        target, column = spread(math.inf), (spread(0.0), spread(0.0), spread(0.0))
        if has(block, Slot.fy):
            column = _column(block)
            put(block, Slot.S, load_effect(block))
        if has(block, Slot.theta_cr):
            critical = _critical_temperature(block, column, load_effect(block))
            put(block, Slot.theta_cr, critical)
            flag(block, Slot.beyond_equivalence, (critical < 400.0) | (critical > 600.0))
            target = critical if has(block, Slot.t_f) else target
        if has(block, Slot.steel_temperature):
            hottest = given(block, Slot.steel_temperature)
        else:
            fire, steps = fires.sampled(block), setting(block, Slot.fire_steps)
            if has(block, Slot.time):
                steps = 60.0 * setting(block, Slot.time) / setting(block, Slot.seconds)
            steel, to_peak = (
                steel_of(block, fire.is_standard),
                not (fire.is_standard or has(block, Slot.time)),
            )
            heated = heat(fire, steel, given(block, Slot.gas_factor), steps, target, to_peak, live(block))
            hottest = where(heated.unfinished, math.nan, heated.peak) if to_peak else heated.peak
            put(block, Slot.theta, heated.temperature)
            put(block, Slot.theta_max, hottest)
            put(block, Slot.t_f, heated.minutes)
        if has(block, Slot.R):
            put(block, Slot.R, _capacity(block, column, hottest))
