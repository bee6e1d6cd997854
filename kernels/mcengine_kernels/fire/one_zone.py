"""The heat balance of a compartment after flashover, by backward Euler steps. Units are SI.

Its structure is that of Hosser and Schneider (1988), (4.2) to (4.6). The terms are substitutes, after
Magnusson and Thelandersson, with growth and decay after EN 1991-1-2, Annex E.
"""

import math

from mcengine_kernels.compilation import Pointer, helper
from mcengine_kernels.fire.exposure import AMBIENT, KELVIN, UNEXPOSED_TRANSFER, radiation, surface_flux
from mcengine_kernels.fire.slots import Block, Slot, given, live, setting
from mcengine_kernels.lanes import (
    WIDTH,
    Real,
    Truth,
    advanced,
    any_lane,
    fma,
    load,
    minimum,
    spread,
    sqrt,
    store,
    where,
)

_CONVECTION, _EMISSIVITY = 25.0, 0.6
_GAS_HEAT, _STEEL_HEAT = 1150.0, 600.0
_DENSITY_TIMES_TEMPERATURE = 353.0
_HEAT_PER_AIR = 3.0e6
_DECAY_SHARE = 0.3
_LAYERS, _MOST_ITERATIONS = 20, 60

_GAS, _SINK, _FUEL, _RELEASED, _LOST, _OPENINGS, _AIR, _MOST_BURNING, _DECAY_FUEL, _WALL = range(10)
_RISE, _KEPT, _FROM_BEHIND, _FROM_BEFORE, _NODE_VECTORS = range(5)
VECTORS = _WALL + (_LAYERS + 1) * _NODE_VECTORS


@helper
def out_of_range(block: Block) -> Truth:
    return given(block, Slot.A_fire) > setting(block, Slot.floor_area)


@helper
def _node(state: Pointer, number: int) -> Pointer:
    return advanced(state, (_WALL + number * _NODE_VECTORS) * WIDTH)


@helper
def _build_wall(block: Block, state: Pointer) -> None:
    """Eliminate the wall from the back: each node's rise is a known part plus a share of the one before.

    For the surface node the flux into it stands in the place of the one before.
    """
    unit, seconds = setting(block, Slot.wall_thickness) / _LAYERS**2, setting(block, Slot.seconds)
    conductivity, capacity = given(block, Slot.lambda_wall), given(block, Slot.rho_c_wall)
    behind, share = spread(UNEXPOSED_TRANSFER), spread(0.0)
    for j in range(_LAYERS, -1, -1):
        stored = capacity * (0.5 * unit * (min(j + 1, _LAYERS) ** 2 - max(j - 1, 0) ** 2) / seconds)
        before = conductivity * (1.0 / (unit * (2 * j - 1)) if j else 0.0)
        inverse, node = 1.0 / (stored + before + behind * (1.0 - share)), _node(state, j)
        share = before * inverse if j else inverse
        store(node, _RISE * WIDTH, spread(0.0))
        store(node, _KEPT * WIDTH, stored * inverse)
        store(node, _FROM_BEHIND * WIDTH, behind * inverse)
        store(node, _FROM_BEFORE * WIDTH, share)
        behind = before


@helper
def ignite(block: Block, state: Pointer) -> None:
    enclosure, heat = setting(block, Slot.enclosure_area), 1e6 * given(block, Slot.H_u)
    vents, fuel = given(block, Slot.O) * enclosure, 1e6 * given(block, Slot.q_t) * enclosure / heat
    openings = vents / math.sqrt(setting(block, Slot.opening_height))
    air = 0.5 * vents + 1.2 * setting(block, Slot.air_changes) * setting(block, Slot.volume) / 3600.0
    burning = minimum(given(block, Slot.R_spec) * given(block, Slot.A_fire), air * _HEAT_PER_AIR / heat)
    exists = (openings >= 0.0) & (openings < enclosure) & (fuel >= 0.0) & (heat > 0.0) & (burning >= 0.0)
    exists &= (given(block, Slot.lambda_wall) > 0.0) & (given(block, Slot.rho_c_wall) > 0.0)
    exists &= (given(block, Slot.t_g) >= 0.0) & (given(block, Slot.zeta) >= 0.0) & live(block)
    store(state, _GAS * WIDTH, where(exists, AMBIENT, math.nan))
    store(state, _SINK * WIDTH, spread(AMBIENT))
    store(state, _FUEL * WIDTH, fuel)
    store(state, _RELEASED * WIDTH, spread(0.0))
    store(state, _LOST * WIDTH, spread(0.0))
    store(state, _OPENINGS * WIDTH, openings)
    store(state, _AIR * WIDTH, air)
    store(state, _MOST_BURNING * WIDTH, burning)
    store(state, _DECAY_FUEL * WIDTH, _DECAY_SHARE * fuel + 1e-300)
    _build_wall(block, state)


@helper
def _radiation_slope(temperature: Real) -> Real:
    return 4.0 * radiation(temperature) / (temperature + KELVIN)


@helper
def _linearised(gas: Real, gas_slope: Real, surface: Real, known: Real, share: Real) -> tuple[Real, Real]:
    """The flux into a surface at known + share·flux, to first order, and its slope against the gas."""
    flux = surface_flux(gas, surface, _CONVECTION, _EMISSIVITY)
    slope = _CONVECTION + _EMISSIVITY * _radiation_slope(surface)
    damping = 1.0 / fma(share, slope, 1.0)
    return (flux + slope * (surface - known)) * damping, (_CONVECTION + _EMISSIVITY * gas_slope) * damping


@helper
def _burn(block: Block, state: Pointer, middle: float) -> Real:
    """The burning rate in the step around the time `middle`, taken off the fuel."""
    fuel, seconds = load(state, _FUEL * WIDTH), setting(block, Slot.seconds)
    growth = minimum(middle / given(block, Slot.t_g), 1.0)
    decay = sqrt(minimum(fuel / load(state, _DECAY_FUEL * WIDTH), 1.0))
    burnt = minimum(load(state, _MOST_BURNING * WIDTH) * growth * growth * decay * seconds, fuel)
    store(state, _FUEL * WIDTH, fuel - burnt)
    return burnt * (1.0 / seconds)


@helper
def advance(block: Block, state: Pointer, time: float) -> Real:
    """The gas temperature one step later, at `time` in seconds. It is NaN if Newton's method fails."""
    seconds, sink_area = setting(block, Slot.seconds), setting(block, Slot.sink_area)
    rate = _burn(block, state, time - 0.5 * seconds)
    released = 1e6 * rate * given(block, Slot.H_u) * given(block, Slot.zeta)
    flow, openings = _GAS_HEAT * (load(state, _AIR * WIDTH) + rate), load(state, _OPENINGS * WIDTH)
    wall_area, wall = (
        setting(block, Slot.enclosure_area) - openings,
        AMBIENT + load(_node(state, 0), _RISE * WIDTH),
    )
    storage = _DENSITY_TIMES_TEMPERATURE * setting(block, Slot.volume) * _GAS_HEAT / seconds
    known = spread(0.0)
    for j in range(_LAYERS, -1, -1):
        node = _node(state, j)
        known = fma(
            known, load(node, _FROM_BEHIND * WIDTH), load(node, _KEPT * WIDTH) * load(node, _RISE * WIDTH)
        )
        store(node, _RISE * WIDTH, known)
    known, share = known + AMBIENT, load(_node(state, 0), _FROM_BEFORE * WIDTH)
    earlier, cold_sink = load(state, _GAS * WIDTH), load(state, _SINK * WIDTH)
    sink_share = spread(
        sink_area * seconds / (_STEEL_HEAT * setting(block, Slot.sink_mass)) if sink_area else 0.0
    )
    gas, sink, into_wall, searching = earlier, cold_sink, spread(0.0), earlier == earlier
    for _ in range(_MOST_ITERATIONS):
        radiating, inverse = _radiation_slope(gas), 1.0 / (gas + KELVIN)
        flux, flux_slope = _linearised(gas, radiating, wall, known, share)
        sink_flux, sink_slope = spread(0.0), spread(0.0)
        if sink_area:
            sink_flux, sink_slope = _linearised(gas, radiating, sink, cold_sink, sink_share)
        lost = flow * (gas - AMBIENT) + openings * (radiation(gas) - radiation(AMBIENT))
        lost += storage * (gas - earlier) * inverse + wall_area * flux + sink_area * sink_flux
        slope = flow + openings * radiating + storage * (earlier + KELVIN) * inverse * inverse
        change = (released - lost) / (slope + wall_area * flux_slope + sink_area * sink_slope)
        into_wall = where(searching, fma(flux_slope, change, flux), into_wall)
        new_wall = fma(share, into_wall, known)
        new_sink = where(searching, cold_sink + sink_share * fma(sink_slope, change, sink_flux), sink)
        gas = where(searching, gas + change, gas)
        searching &= abs(change) + abs(new_wall - wall) + abs(new_sink - sink) >= 1e-4
        wall, sink = new_wall, new_sink
        if not any_lane(searching):
            break
    gas, before = where(searching, math.nan, gas), into_wall
    for j in range(_LAYERS + 1):
        node = _node(state, j)
        before = fma(before, load(node, _FROM_BEFORE * WIDTH), load(node, _RISE * WIDTH))
        store(node, _RISE * WIDTH, before)
    # The five losses once more, from the temperatures found, so that the balance can be checked.
    lost = flow * (gas - AMBIENT) + openings * (radiation(gas) - radiation(AMBIENT))
    lost += storage * (gas - earlier) / (gas + KELVIN) + wall_area * surface_flux(
        gas, wall, _CONVECTION, _EMISSIVITY
    )
    lost += sink_area * surface_flux(gas, sink, _CONVECTION, _EMISSIVITY)
    store(state, _RELEASED * WIDTH, fma(released, seconds, load(state, _RELEASED * WIDTH)))
    store(state, _LOST * WIDTH, fma(lost, seconds, load(state, _LOST * WIDTH)))
    store(state, _GAS * WIDTH, gas)
    store(state, _SINK * WIDTH, sink)
    return gas


@helper
def energies(state: Pointer) -> tuple[Real, Real, Truth]:
    """What has been released and lost so far, in MJ, and whether the fuel is gone."""
    released, lost = load(state, _RELEASED * WIDTH), load(state, _LOST * WIDTH)
    return 1e-6 * released, 1e-6 * lost, ~(load(state, _FUEL * WIDTH) > 0.0)
