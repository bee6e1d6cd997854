"""The equivalent time by DIN V 18230 and by Pettersson (Hosser and Schneider 1988, 4.1, 5.2 and 5.3)."""

import math

from mcengine_kernels.compilation import Pointer, step
from mcengine_kernels.fire.slots import Block, Slot, flag, given, has, put, setting
from mcengine_kernels.lanes import WIDTH, sqrt, where

DIN, PETTERSSON, PER_FLOOR_AREA = range(3)
_MJ_PER_KWH = 3.6


@step
def formula_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """`factor` is the formula's coefficient, with any surcharge."""
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        formula, fire_load = setting(block, Slot.formula), given(block, Slot.q)
        if has(block, Slot.A_w):
            openings, enclosure = given(block, Slot.A_w), setting(block, Slot.enclosure_area)
            opening = openings * (math.sqrt(setting(block, Slot.opening_height)) / enclosure)
            opening = where((openings > 0.0) & (openings < enclosure), opening, math.nan)
            simple = (setting(block, Slot.floor_area) / enclosure) / sqrt(opening)
            venting, beyond = simple * sqrt(simple), opening <= 0.05
            put(block, Slot.opening_factor, opening)
            put(block, Slot.w_prime, simple)
            put(block, Slot.w, venting)
        else:
            simple = venting = given(block, Slot.w)
            beyond = venting != venting
        if formula == DIN:
            parts = given(block, Slot.m), given(block, Slot.c), given(block, Slot.geometry_factor)
            exists = (parts[0] >= 0.0) & (parts[1] >= 0.0) & (parts[2] >= 0.0) & (venting >= 0.0)
            minutes, beyond = (
                where(exists, parts[0] * parts[1] * parts[2] * venting, math.nan),
                parts[1] > 0.35,
            )
        else:
            minutes = simple * (_MJ_PER_KWH if formula == PETTERSSON else 1.0)
        put(
            block,
            Slot.t_e,
            where(fire_load >= 0.0, fire_load * minutes * setting(block, Slot.factor), math.nan),
        )
        flag(block, Slot.formula_out_of_range, beyond)


@step
def required_time_step(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    for i in range(0, count, WIDTH):
        block = Block(work, rows, values, i, count - i)
        put(block, Slot.t_required, setting(block, Slot.factor) * given(block, Slot.t_e))
