"""Charring timber beams and columns (EN 1995-1-2, 4.2 and Annex A; buckling by EN 1995-1-1, 6.3.2)."""

import math
from typing import NamedTuple

from mcengine_kernels.buckling_curve import reduction_factor
from mcengine_kernels.compilation import Pointer, helper, kernel, step
from mcengine_kernels.fire import parametric
from mcengine_kernels.fire.failure_search import failure_search
from mcengine_kernels.fire.slots import Block, Slot, flag, given, has, load_effect, put, setting
from mcengine_kernels.lanes import WIDTH, Real, maximum, minimum, spread, sqrt, where

EFFECTIVE_SECTION, REDUCED_PROPERTIES = range(2)
_POINTS_A_MINUTE = 16.0
_LONGEST_CHARRING = 40.0


class Timber(NamedTuple):
    block: Block
    is_column: bool
    side_rate: Real
    bottom_rate: Real


@helper
def _column(
    width: Real, depth: Real, fc: Real, fm: Real, modulus: Real, length: float, e: float, beta_c: float
) -> Real:
    unit_slenderness = sqrt(fc / modulus) * (length * math.sqrt(12.0) / math.pi)
    squash, bending = width * depth * fc, 6.0 * e / (width * depth * depth * fm) if e else 0.0 * fm
    in_plane = 1.0 / (squash * reduction_factor(unit_slenderness / depth, beta_c, 0.3, 1.0)) + bending
    across = 1.0 / (squash * reduction_factor(unit_slenderness / width, beta_c, 0.3, 1.0)) + 0.7 * bending
    return 1.0 / maximum(in_plane, across)


@kernel
def cold_column(
    width: float, depth: float, fc: float, fm: float, modulus: float, length: float, e: float, beta_c: float
) -> float:
    return _column(width, depth, fc, fm, modulus, length, e, beta_c)


@helper
def _remaining(timber: Timber, charring_time: Real, layer: Real) -> tuple[Real, Real]:
    side, bottom = timber.side_rate * charring_time + layer, timber.bottom_rate * charring_time + layer
    depth = setting(timber.block, Slot.depth) - bottom * (2.0 if timber.is_column else 1.0)
    return maximum(setting(timber.block, Slot.width) - 2.0 * side, 0.0), maximum(depth, 0.0)


@helper
def _residual_area(timber: Timber, charring_time: Real) -> Real:
    width, depth = _remaining(timber, charring_time, 0.0 * charring_time)
    return width * depth / (setting(timber.block, Slot.width) * setting(timber.block, Slot.depth))


@helper
def _capacity(timber: Timber, minutes: Real, charring_time: Real) -> Real:
    """`charring_time` is the time in which the standard fire chars as deep."""
    block, warmed = timber.block, minimum(minutes / 20.0, 1.0)
    reduced = setting(block, Slot.method) == REDUCED_PROPERTIES
    width, depth = _remaining(timber, charring_time, warmed * (0.0 if reduced else 7.0))
    exposed = 2.0 * depth + width * (2.0 if timber.is_column else 1.0)
    exposure = warmed * exposed * (1e3 if reduced else 0.0) / (width * depth)
    fm, gone = given(block, Slot.fm) * (1.0 - exposure / 200.0), (width * depth <= 0.0) | (exposure >= 200.0)
    if not timber.is_column:
        return where(gone, 0.0, fm * width * depth * depth / 6.0)
    fc, modulus = (
        given(block, Slot.fc) * (1.0 - exposure / 125.0),
        given(block, Slot.E) * (1.0 - exposure / 330.0),
    )
    length, eccentricity = setting(block, Slot.length), setting(block, Slot.eccentricity)
    found = _column(width, depth, fc, fm, modulus, length, eccentricity, setting(block, Slot.imperfection))
    return where(gone | (exposure >= 125.0), 0.0, found)


@helper
def _reserve(timber: Timber, point: Real) -> Real:
    minutes = point / _POINTS_A_MINUTE
    return _capacity(timber, minutes, minutes) - load_effect(timber.block)


_failure_point = failure_search(_reserve, _reserve)


@helper
def _parametric_charring(block: Block, minutes: float) -> Real:
    """The time in which the standard fire chars as deep as the parametric one has by now (A.1 to A.7)."""
    fire_load, opening, absorptivity = given(block, Slot.q_t), given(block, Slot.O), given(block, Slot.b_wall)
    root, steady = sqrt(parametric.time_scale(opening, absorptivity)), 0.009 * fire_load / opening
    speed, time = 1.5 * (0.2 * root - 0.04) / (0.16 * root + 0.08), minimum(3.0 * steady, minutes)
    charring = where(time <= steady, time, 1.5 * time - time * time / (4.0 * steady) - 0.25 * steady)
    flag(block, Slot.fire_out_of_range, parametric.out_of_range(block) | (steady > _LONGEST_CHARRING))
    exists = (speed >= 0.0) & (fire_load >= 0.0) & (opening > 0.0) & (absorptivity > 0.0)
    return where(exists, speed * charring, math.nan)


@helper
def _timber(block: Block) -> Timber:
    exists, is_column = given(block, Slot.fm) > 0.0, has(block, Slot.fc)
    if is_column:
        exists &= (given(block, Slot.fc) > 0.0) & (given(block, Slot.E) > 0.0)
    side = given(block, Slot.charring if is_column else Slot.charring_side)
    bottom = given(block, Slot.charring if is_column else Slot.charring_bottom)
    return Timber(block, is_column, where(exists & (side >= 0.0) & (bottom >= 0.0), side, math.nan), bottom)


@step
def timber_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """The capacity at `time`, or the fire resistance time."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        timber, minutes = _timber(block), spread(setting(block, Slot.time))
        charring = minutes
        if has(block, Slot.t_f):
            last = setting(block, Slot.duration)
            minutes = _failure_point(timber, spread(_POINTS_A_MINUTE * last)) / _POINTS_A_MINUTE
            charring = minimum(minutes, last)
            put(block, Slot.t_f, minutes)
        else:
            if has(block, Slot.q_t):
                charring = _parametric_charring(block, setting(block, Slot.time))
                too_deep = 4.0 * charring * timber.side_rate > setting(block, Slot.width)
                too_deep |= 4.0 * charring * timber.bottom_rate > setting(block, Slot.depth)
                flag(block, Slot.out_of_range, too_deep)
            put(block, Slot.R, _capacity(timber, minutes, charring))
        put(block, Slot.S, load_effect(block))
        put(block, Slot.residual_area, _residual_area(timber, charring))
        flag(block, Slot.beyond_equivalence, _residual_area(timber, charring) < 0.75)


@step
def equivalent_time_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """t_e = 2·β_par·t₀/β, and the final char depth."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        minutes = _parametric_charring(block, math.inf)
        put(block, Slot.t_e, where(minutes > setting(block, Slot.duration), math.inf, minutes))
        put(block, Slot.peak, minutes * setting(block, Slot.factor))
