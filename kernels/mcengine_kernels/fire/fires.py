"""The gas temperatures of a vector of sampled fires, step by step.

A natural fire is simulated only as far as a member asks for it, and is kept for further passes.
"""

import math
from typing import NamedTuple

from mcengine_kernels.compilation import Pointer, helper, kernel, step
from mcengine_kernels.fire import one_zone, parametric
from mcengine_kernels.fire.exposure import AMBIENT, NATURAL_CONVECTION, STANDARD_CONVECTION
from mcengine_kernels.fire.slots import Block, Slot, flag, live, put, scratch, setting, table
from mcengine_kernels.lanes import WIDTH, Real, advanced, any_lane, load, maximum, spread, store, where

STANDARD, PARAMETRIC, ONE_ZONE = range(3)
_STEPS_AT_ONCE = 32
_STATE = max(parametric.VECTORS, one_zone.VECTORS)


def scratch_length(steps: int) -> int:
    """For the count of simulated steps, the state, the energies at burn-out, and the temperatures."""
    return (1 + _STATE + 2 + steps + _STEPS_AT_ONCE + 1) * WIDTH


class Fire(NamedTuple):
    block: Block
    is_standard: bool
    gas: Pointer
    """At each step: one temperature of the standard fire, or a vector of those of natural ones."""
    convection: float


@helper
def _state(block: Block) -> Pointer:
    return advanced(scratch(block), WIDTH)


@helper
def _energies(block: Block) -> Pointer:
    return advanced(_state(block), _STATE * WIDTH)


@kernel
def _extend(block: Block) -> None:
    done, state, seconds = int(scratch(block)[0]), _state(block), setting(block, Slot.seconds)
    history, energies = advanced(_energies(block), 2 * WIDTH), _energies(block)
    if done == 0:
        store(history, 0, spread(AMBIENT))
        store(energies, 0, spread(math.nan))
        store(energies, WIDTH, spread(math.nan))
    if setting(block, Slot.fire) == PARAMETRIC:
        if done == 0:
            parametric.ignite(block, state)
        for k in range(done + 1, done + _STEPS_AT_ONCE + 1):
            store(history, k * WIDTH, parametric.advance(state, k * seconds))
    else:
        if done == 0:
            one_zone.ignite(block, state)
        for k in range(done + 1, done + _STEPS_AT_ONCE + 1):
            store(history, k * WIDTH, one_zone.advance(block, state, k * seconds))
        released, lost, burnt_out = one_zone.energies(state)
        fresh = burnt_out & (load(energies, 0) != load(energies, 0))
        store(energies, 0, where(fresh, released, load(energies, 0)))
        store(energies, WIDTH, where(fresh, lost, load(energies, WIDTH)))
    scratch(block)[0] = done + _STEPS_AT_ONCE


@helper
def standard(block: Block) -> Fire:
    return Fire(block, True, table(block, Slot.standard_gas), STANDARD_CONVECTION)


@helper
def sampled(block: Block) -> Fire:
    """The fire that the member is set up for. A natural one flags the samples outside its range."""
    if setting(block, Slot.fire) == STANDARD:
        return standard(block)
    if setting(block, Slot.fire) == PARAMETRIC:
        flag(block, Slot.fire_out_of_range, parametric.out_of_range(block))
    else:
        flag(block, Slot.fire_out_of_range, one_zone.out_of_range(block))
    scratch(block)[0] = 0.0
    _extend(block)
    return Fire(block, False, advanced(_energies(block), 2 * WIDTH), NATURAL_CONVECTION)


@helper
def reach(fire: Fire, number: int) -> None:
    """Simulate a natural fire up to a step, which may be one beyond those asked for so far."""
    if number > scratch(fire.block)[0]:
        _extend(fire.block)


@helper
def gas_at(fire: Fire, number: int) -> Real:
    if fire.is_standard:
        return spread(fire.gas[number])
    reach(fire, number)
    return load(fire.gas, number * WIDTH)


@step
def gas_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The gas at `time`; of a natural fire also its peak, and of a one-zone fire its energies."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        fire, position = sampled(block), 60.0 * setting(block, Slot.time) / setting(block, Slot.seconds)
        gas = peak = found = spread(AMBIENT)
        burning = live(block)
        for k in range(int(setting(block, Slot.fire_steps))):
            following = gas_at(fire, k + 1)
            if k <= position:
                found = gas + (position - k) * (following - gas)
            gas, peak = following, maximum(peak, following)
            if setting(block, Slot.fire) == ONE_ZONE:
                released = load(_energies(block), 0)
                burning &= ((released != released) | ~(gas < peak)) & (gas == gas)
            else:
                burning &= gas >= peak
            if k >= position and (fire.is_standard or not any_lane(burning)):
                break
        put(block, Slot.gas, found)
        put(block, Slot.gas_max, where(burning & (peak > AMBIENT + 1e-6), math.nan, peak))
        if setting(block, Slot.fire) == ONE_ZONE:
            put(block, Slot.energy_released, load(_energies(block), 0))
            put(block, Slot.energy_lost, load(_energies(block), WIDTH))
