"""Runs of heavy vehicles in a stream, 64 vehicles to a word.

Vehicles 64w + j and 64w + 32 + j are the two halves of counter 32w + j, whatever the vector width.
"""

from typing import Any

from llvmlite import ir

from mcengine_kernels.compilation import Pointer, kernel
from mcengine_kernels.lanes import WIDTH, lanewise
from mcengine_kernels.random import philox
from mcengine_kernels.tracing import INTEGER, Value, lane_numbers

RESOLUTION = 2**53


@lanewise
def _heavy_vehicles(word: Any, stream: Pointer, threshold: Any) -> Any:
    builder, bits = word.builder, word * 0
    for lane in range(0, 32, WIDTH):
        for half, draw in enumerate(philox(lane_numbers(word) + (word * 32 + lane), stream)):
            heavy = builder.bitcast(((draw >> 11) < threshold).raw, ir.IntType(WIDTH))
            bits = bits | (Value(builder, builder.zext(heavy, INTEGER)) << (32 * half + lane))
    return bits


@lanewise
def _lowest_bit(bits: Any) -> Any:
    return Value(bits.builder, bits.builder.cttz(bits.raw, ir.IntType(1)(0)))


@kernel
def count_runs(stream: Pointer, threshold: int, start: int, end: int, began: int, counts: Pointer) -> int:
    """Add the runs that end among these vehicles to `counts`, by length; the last entry takes longer ones.

    `began` is the first vehicle of the run that is open at `start`, or −1. Returns the same for `end`.
    A vehicle is heavy with probability `threshold / RESOLUTION`.
    """
    for word in range(start >> 6, (end + 63) >> 6):
        first, heavy = word << 6, _heavy_vehicles(word, stream, threshold)
        changes = heavy ^ ((heavy << 1) | (1 if began >= 0 else 0))
        if start > first:
            changes &= -1 << (start - first)
        if end < first + 64:
            changes &= ~(-1 << (end - first))
        while changes:
            vehicle = first + _lowest_bit(changes)
            changes &= changes - 1
            if began < 0:
                began = vehicle
            else:
                counts[min(vehicle - began, len(counts) - 1)] += 1
                began = -1
    return began
