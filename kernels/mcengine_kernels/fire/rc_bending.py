"""Concrete slabs and beams in sagging, by the 500 °C isotherm (EN 1992-1-2, Annex B.1).

`bar_heat` is (minute, group of bars, axis distance); `edge_heat` is (minute, node) along a beam's top
edge from its middle outwards.
"""

import math

from mcengine_kernels.compilation import Pointer, helper, step
from mcengine_kernels.fire.exposure import AMBIENT
from mcengine_kernels.fire.failure_search import failure_search
from mcengine_kernels.fire.interpolation import place_in, split_position, value_at
from mcengine_kernels.fire.slots import Block, Slot, flag, given, has, load_effect, put, setting, table
from mcengine_kernels.lanes import WIDTH, Real, Truth, advanced, floor, gather, minimum, spread, where

_ISOTHERM = 500.0
_DEEPEST_AXIS = 0.6
"""The bars of about 500 MPa yield while the neutral axis is within this share of the effective depth."""


@helper
def _below_isotherm(edge: tuple[Block, Real], node: Real) -> Real:
    block, first = edge
    rise = gather(table(block, Slot.edge_heat), first + node) - AMBIENT
    return _ISOTHERM - AMBIENT - rise * given(block, Slot.temperature_factor)


_isotherm_node = failure_search(_below_isotherm, _below_isotherm)


@helper
def _moment(block: Block, minute: Real) -> tuple[Real, Truth]:
    """M_R, and whether the section is over-reinforced."""
    width, axis, factor = (
        spread(setting(block, Slot.width)),
        given(block, Slot.u),
        given(block, Slot.temperature_factor),
    )
    if has(block, Slot.edge_heat):
        nodes = setting(block, Slot.edge_nodes)
        width *= minimum(_isotherm_node((block, minute * nodes), spread(nodes - 1.0)) / (nodes - 1.0), 1.0)
    groups, points = setting(block, Slot.bar_groups), setting(block, Slot.axis_points)
    position, laws, retained = axis / setting(block, Slot.axis_step), table(block, Slot.laws), spread(0.0)
    point, fraction = split_position(position, points - 1.000001)
    for group in range(int(groups)):
        heats, first = table(block, Slot.bar_heat), (minute * groups + group) * points + point
        inner = gather(heats, first)
        rise = inner + fraction * (gather(advanced(heats, 1), first) - inner) - AMBIENT
        place, share = place_in(laws, AMBIENT + factor * rise)
        retained += table(block, Slot.bar_shares)[group] * value_at(laws, 0, place, share)
    fc, fy, lever = given(block, Slot.fc), given(block, Slot.fy), setting(block, Slot.depth) - axis
    crushing = 0.8 * lever * width * fc
    force = minimum(setting(block, Slot.steel_area) * fy * retained, crushing)
    moment = where(crushing <= 0.0, 0.0, force * (lever - force / (2.0 * width * fc)))
    exists = (position >= 0.0) & (position <= points - 1.0) & (fc > 0.0) & (fy > 0.0) & (factor >= 0.0)
    return where(exists, moment, math.nan), force > _DEEPEST_AXIS * crushing


@helper
def _reserve(block: Block, minute: Real) -> Real:
    return _moment(block, minute)[0] - load_effect(block)


_failure_time = failure_search(_reserve, _reserve)


@step
def bending_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The capacity at the one tabulated time, or the fire resistance time."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        minute = spread(0.0)
        if has(block, Slot.t_f):
            found = _failure_time(block, spread(setting(block, Slot.duration)))
            minute = floor(where(found < math.inf, found, setting(block, Slot.duration)))
            put(block, Slot.t_f, found)
        moment, doubtful = _moment(block, minute)
        if has(block, Slot.edge_heat):
            doubtful |= 2.0 * given(block, Slot.u) > setting(block, Slot.width)
        put(block, Slot.R, moment)
        put(block, Slot.S, load_effect(block))
        flag(block, Slot.out_of_range, doubtful)
