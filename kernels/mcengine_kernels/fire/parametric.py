"""The parametric fire of EN 1991-1-2, Annex A. Its times are in hours."""

import math

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.fire.exposure import AMBIENT
from mcengine_kernels.fire.slots import Block, Slot, given, setting
from mcengine_kernels.lanes import WIDTH, Real, Truth, load, maximum, minimum, store, where
from mcengine_kernels.vector_math import exp

_WEIGHTS, _RATES = (0.324, 0.204, 0.472), (0.2, 1.7, 19.0)
_RISE = 1325.0
_TERMS, _DECAYS, _PEAK_TIME, _PEAK, _COOLING, VECTORS = 0, 3, 6, 7, 8, 9


@helper
def time_scale(opening: Real, absorptivity: Real) -> Real:
    """Γ"""
    root = (opening / 0.04) / (absorptivity / 1160.0)
    return root * root


@helper
def _small_load_factor(block: Block) -> Real:
    """k of (A.10). It is not positive for some fires within the range, which then have no curve."""
    fire_load, opening, absorptivity = given(block, Slot.q_t), given(block, Slot.O), given(block, Slot.b_wall)
    k = 1.0 + (opening / 0.04 - 1.0) * (fire_load / 75.0 - 1.0) * (1.0 - absorptivity / 1160.0)
    by_fuel = 0.2e-3 * fire_load / opening < setting(block, Slot.t_lim) / 60.0
    return where(by_fuel & (opening > 0.04) & (fire_load < 75.0) & (absorptivity < 1160.0), k, 1.0)


@helper
def out_of_range(block: Block) -> Truth:
    fire_load, opening, absorptivity = given(block, Slot.q_t), given(block, Slot.O), given(block, Slot.b_wall)
    beyond = (opening < 0.02) | (opening > 0.2) | (absorptivity < 100.0) | (absorptivity > 2200.0)
    return beyond | (fire_load < 50.0) | (fire_load > 1000.0) | (_small_load_factor(block) <= 0.0)


@helper
def ignite(block: Block, state: Pointer) -> None:
    fire_load, opening, absorptivity = given(block, Slot.q_t), given(block, Slot.O), given(block, Slot.b_wall)
    shortest, burning = setting(block, Slot.t_lim) / 60.0, 0.2e-3 * fire_load / opening
    scale, k = time_scale(opening, absorptivity), _small_load_factor(block)
    heating = where(burning < shortest, k * time_scale(0.1e-3 * fire_load / shortest, absorptivity), scale)
    heating = where(
        (k > 0.0) & (fire_load >= 0.0) & (opening > 0.0) & (absorptivity > 0.0), heating, math.nan
    )
    peak_time, lacking = maximum(burning, shortest), 0.0 * heating
    for term in range(3):
        rate = _RATES[term] * heating
        store(state, (_TERMS + term) * WIDTH, 0.0 * heating + _WEIGHTS[term])
        store(state, (_DECAYS + term) * WIDTH, exp(rate * (setting(block, Slot.seconds) / -3600.0)))
        lacking += _WEIGHTS[term] * exp(-rate * peak_time)
    store(state, _PEAK_TIME * WIDTH, peak_time)
    store(state, _PEAK * WIDTH, AMBIENT + _RISE * (1.0 - lacking))
    store(state, _COOLING * WIDTH, scale * minimum(maximum(250.0 * (3.0 - scale * burning), 250.0), 625.0))


@helper
def advance(state: Pointer, seconds: float) -> Real:
    """The gas temperature one step later, at `seconds`. Each exponential is the last one times a factor."""
    late = seconds / 3600.0 - load(state, _PEAK_TIME * WIDTH)
    lacking = 0.0 * late
    for term in range(3):
        value = load(state, (_TERMS + term) * WIDTH) * load(state, (_DECAYS + term) * WIDTH)
        store(state, (_TERMS + term) * WIDTH, where(value < 1e-100, 0.0, value))
        lacking += value
    cooled = load(state, _PEAK * WIDTH) - load(state, _COOLING * WIDTH) * late
    gas = where(late > 0.0, cooled, AMBIENT + _RISE * (1.0 - lacking))
    return where(gas < AMBIENT, AMBIENT, gas)
