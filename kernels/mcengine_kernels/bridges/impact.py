"""The impact increment φ of one vehicle (Rösli 1960), in N, mm and Hz."""

import math

from mcengine_kernels.compilation import Pointer, layout, shared, step_with
from mcengine_kernels.lanes import WIDTH, Real, load, maximum, minimum, sqrt, store, where

GRAVITY = 9810.0
_OBSTACLE = layout("P f h flexibility phi P_total frequency_out_of_range")
_TRAVEL = layout("P f phi P_total frequency_out_of_range")


@shared
def squared_increment(frequency: Real, height: Real, deflection: Real) -> Real:
    """φ² of a load that drops through `height` on a bridge that it deflects statically by `deflection`."""
    circular = 2.0 * math.pi * frequency
    square = circular * circular
    return 1.0 + 2.0 * height * square / (deflection * square + GRAVITY)


@step_with(_OBSTACLE)
def obstacle(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    for i in range(0, count, WIDTH):
        weight, frequency = load(work, rows[_OBSTACLE.P] + i), load(work, rows[_OBSTACLE.f] + i)
        height, flexibility = load(work, rows[_OBSTACLE.h] + i), load(work, rows[_OBSTACLE.flexibility] + i)
        exists = (weight >= 0.0) & (frequency > 0.0) & (height >= 0.0) & (flexibility >= 0.0)
        increment = where(exists, sqrt(squared_increment(frequency, height, weight * flexibility)), math.nan)
        store(work, rows[_OBSTACLE.phi] + i, increment)
        store(work, rows[_OBSTACLE.P_total] + i, weight * (1.0 + increment))
        store(
            work,
            rows[_OBSTACLE.frequency_out_of_range] + i,
            where((frequency < 1.0) | (frequency > 10.0), 1.0, 0.0),
        )


@step_with(_TRAVEL)
def travel(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """values: φ up to 5 Hz, and φ from 10 Hz on."""
    for i in range(0, count, WIDTH):
        weight, frequency = load(work, rows[_TRAVEL.P] + i), load(work, rows[_TRAVEL.f] + i)
        stiff = minimum(maximum(0.2 * frequency - 1.0, 0.0), 1.0)
        exists = (weight >= 0.0) & (frequency > 0.0)
        increment = where(exists, values[0] + (values[1] - values[0]) * stiff, math.nan)
        store(work, rows[_TRAVEL.phi] + i, increment)
        store(work, rows[_TRAVEL.P_total] + i, weight * (1.0 + increment))
        store(
            work,
            rows[_TRAVEL.frequency_out_of_range] + i,
            where((frequency < 1.0) | (frequency > 10.0), 1.0, 0.0),
        )
