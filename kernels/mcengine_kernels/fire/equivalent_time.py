"""The time in the standard fire at which a member is as hot as it gets in a whole natural fire."""

import math

from mcengine_kernels import roots
from mcengine_kernels.compilation import Pointer, helper, step
from mcengine_kernels.fire import fires, heat, steel_heat
from mcengine_kernels.fire.exposure import AMBIENT
from mcengine_kernels.fire.failure_search import failure_search
from mcengine_kernels.fire.slots import Block, Slot, live, put, scratch, setting, table
from mcengine_kernels.fire.steel_heat import LIGHTLY_PROTECTED, Steel
from mcengine_kernels.lanes import WIDTH, advanced, any_lane, load, spread, where
from mcengine_kernels.vector_math import exp

GIVEN_STEEL, REFERENCE_MEMBER, CRITICAL_TEMPERATURE = range(3)
REFERENCE_TRANSFER = 664.0
"""W/m³K: steel so protected reaches 500 °C after 90 minutes of standard fire."""
_LEAST, _MOST = math.log(10.0), math.log(5e4)


@step
def steel_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """By the temperature of a given member or of the reference member, or by a critical temperature.

    For the last, ln(λ_p·F/d_p) is sought that just lets the steel reach it, starting at the upper end.
    """
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        method, critical = setting(block, Slot.method), setting(block, Slot.critical_temperature)
        fire, one, never = fires.sampled(block), spread(1.0), spread(math.inf)
        steel = Steel(LIGHTLY_PROTECTED, spread(REFERENCE_TRANSFER), spread(0.0))
        if method == GIVEN_STEEL:
            steel = steel_heat.steel_of(block, False)
        elif method == CRITICAL_TEMPERATURE:
            steel = Steel(LIGHTLY_PROTECTED, spread(math.exp(_MOST)), spread(0.0))
        wanted, unfinished, peak = live(block), ~live(block), spread(math.nan)
        search = roots.from_guess(spread(_LEAST), spread(_MOST), spread(6.7), spread(0.004), wanted)
        for trial in range(roots.MOST_STEPS):
            heated = steel_heat.heat(fire, steel, one, setting(block, Slot.fire_steps), never, True, wanted)
            unfinished = (wanted & heated.unfinished) | (~wanted & unfinished)
            if trial == 0:
                peak = heated.peak
                if method != CRITICAL_TEMPERATURE:
                    break
                search = roots.from_guess(
                    search.low, search.high, search.trial, search.slope, wanted & (peak > critical)
                )
            else:
                search = roots.refined(search, heated.peak - critical, 1e-5, 1e-3)
            wanted, steel = search.is_open, Steel(LIGHTLY_PROTECTED, exp(search.trial), steel.lag)
            if not any_lane(wanted):
                break
        target = peak
        if method == GIVEN_STEEL:
            steel = steel_heat.steel_of(block, True)
        elif method == CRITICAL_TEMPERATURE:
            target = where(peak > critical, critical, AMBIENT + 0.0 * peak)
            peak = where(peak > critical, critical, peak)
        steps = 60.0 * setting(block, Slot.duration) / setting(block, Slot.seconds)
        minutes = steel_heat.heat(
            fires.standard(block), steel, one, steps, target, False, live(block)
        ).minutes
        # A fire that is not over could only lengthen the time.
        minutes = where(unfinished & (minutes < math.inf), math.nan, minutes)
        put(block, Slot.t_e, minutes)
        put(block, Slot.peak, where(unfinished, math.nan, peak))


@helper
def _still_to_rise(member: tuple[Pointer, float], minute: float) -> float:
    return member[1] - member[0][int(minute)]


_time_to_reach = failure_search(_still_to_rise, _still_to_rise)


@helper
def _slab_peak(fire: fires.Fire, lane: int, state: Pointer) -> float:
    """The highest temperature at the probe of a slab over one lane's fire; NaN if it is still to come."""
    block = fire.block
    nodes, substeps, probe = (
        int(setting(block, Slot.nodes)),
        int(setting(block, Slot.substeps)),
        setting(block, Slot.probe),
    )
    mesh, material = table(block, Slot.mesh), table(block, Slot.material)
    seconds, node, peak = setting(block, Slot.seconds) / substeps, min(int(probe), nodes - 2), AMBIENT
    heat.begin(state, nodes, 1)
    for k in range(int(setting(block, Slot.fire_steps))):
        fires.reach(fire, k + 1)
        early, late = fire.gas[k * WIDTH + lane], fire.gas[(k + 1) * WIDTH + lane]
        if not late <= heat.HOTTEST_GAS:
            return math.nan
        for part in range(substeps):
            gas = early + (late - early) * (part + 0.5) / substeps
            heat.advance(state, mesh, nodes, 1, material, gas, fire.convection, seconds)
        temperature = state[node] + (probe - node) * (state[node + 1] - state[node])
        if temperature < peak - 1e-3:
            return peak
        peak = max(peak, temperature)
    return peak if peak < AMBIENT + 1e-6 and late < AMBIENT + 1e-6 else math.nan


@step
def concrete_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """By the temperature at a depth of a slab. The heat solver's lanes are nodes, so samples take turns."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        fire, found = fires.sampled(block), advanced(scratch(block), int(setting(block, Slot.slab_state)))
        for lane in range(min(WIDTH, count - i)):
            found[lane] = peak = _slab_peak(fire, lane, advanced(found, 2 * WIDTH))
            found[WIDTH + lane] = _time_to_reach(
                (table(block, Slot.probe_history), peak), setting(block, Slot.duration)
            )
        put(block, Slot.peak, load(found, 0))
        put(block, Slot.t_e, load(found, WIDTH))
