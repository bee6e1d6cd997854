"""The impact increment φ of one vehicle (Rösli 1960), in N, mm and Hz."""

import math

from mcengine_kernels.compilation import Pointer, shared, step
from mcengine_kernels.lanes import WIDTH, Real, load, maximum, minimum, sqrt, store, where

GRAVITY = 9810.0


@shared
def squared_increment(frequency: Real, height: Real, deflection: Real) -> Real:
    """φ² of a load that drops through `height` on a bridge that it deflects statically by `deflection`."""
    circular = 2.0 * math.pi * frequency
    square = circular * circular
    return 1.0 + 2.0 * height * square / (deflection * square + GRAVITY)


@step
def obstacle(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: P, f, h, the flexibility; φ, the total load, the flag of the frequency."""
    for i in range(0, count, WIDTH):
        weight, frequency = load(work, rows[0] + i), load(work, rows[1] + i)
        height, flexibility = load(work, rows[2] + i), load(work, rows[3] + i)
        exists = (weight >= 0.0) & (frequency > 0.0) & (height >= 0.0) & (flexibility >= 0.0)
        increment = where(exists, sqrt(squared_increment(frequency, height, weight * flexibility)), math.nan)
        store(work, rows[4] + i, increment)
        store(work, rows[5] + i, weight * (1.0 + increment))
        store(work, rows[6] + i, where((frequency < 1.0) | (frequency > 10.0), 1.0, 0.0))


@step
def travel(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: P, f; φ, the total load, the flag. values: φ up to 5 Hz, and φ from 10 Hz on."""
    for i in range(0, count, WIDTH):
        weight, frequency = load(work, rows[0] + i), load(work, rows[1] + i)
        stiff = minimum(maximum(0.2 * frequency - 1.0, 0.0), 1.0)
        exists = (weight >= 0.0) & (frequency > 0.0)
        increment = where(exists, values[0] + (values[1] - values[0]) * stiff, math.nan)
        store(work, rows[2] + i, increment)
        store(work, rows[3] + i, weight * (1.0 + increment))
        store(work, rows[4] + i, where((frequency < 1.0) | (frequency > 10.0), 1.0, 0.0))
