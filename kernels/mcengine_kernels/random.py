"""Counter-based random numbers: Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011).

A stream is four 32-bit words: the generator's key and the upper half of its counter. The lower
half counts pairs, so samples 2k and 2k + 1 of a stream come from counter k and from nothing else.
"""

import math
from typing import Any

from mcengine_kernels.compilation import Pointer, helper, step
from mcengine_kernels.lanes import WIDTH, Real, lanewise, load, sqrt, store, where
from mcengine_kernels.tracing import align, lane_numbers, shuffle
from mcengine_kernels.vector_math import ONE_BITS, log_positive, sin_cos_reduced

STREAM_VERSION = 1
"""Raised whenever a seed would give other numbers."""

_WORD = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_INCREMENTS = (0x9E3779B9, 0xBB67AE85)


@lanewise
def philox(counter: Any, stream: Pointer) -> tuple[Any, Any]:
    """The 128 random bits for a counter, as two 64-bit integers."""
    key0, key1 = stream[0], stream[1]
    c0, c1, c2, c3 = align(counter, counter >> 32, stream[2], stream[3])
    # A word's upper 32 bits hold litter, which the multiplication ignores.
    for _ in range(10):
        first, second = (c0 & _WORD) * _MULTIPLIERS[0], (c2 & _WORD) * _MULTIPLIERS[1]
        c0, c1, c2, c3 = (second >> 32) ^ c1 ^ key0, second, (first >> 32) ^ c3 ^ key1, first
        key0, key1 = key0 + _KEY_INCREMENTS[0], key1 + _KEY_INCREMENTS[1]
    return (c0 << 32) | (c1 & _WORD), (c2 << 32) | (c3 & _WORD)


@lanewise
def unit_interval(bits: Any) -> Real:
    """(k + ½)/2⁵² from the upper 52 bits: never 0 or 1, and 1 − u is exact."""
    return ((bits >> 12) | ONE_BITS).as_float_bits() - (1.0 - 2.0**-53)


@lanewise
def _store_random_bits(work: Pointer, position: int, pair: Any, stream: Pointer) -> None:
    for half, bits in enumerate(philox(lane_numbers(pair) + pair, stream)):
        store(work, position + half * WIDTH, bits.as_float_bits())


def _store_interleaved(work: Pointer, position: int, even: Real, odd: Real) -> None:
    order = [k // 2 + (k % 2) * WIDTH for k in range(2 * WIDTH)]
    store(work, position, shuffle(even, odd, order[:WIDTH]))
    store(work, position + WIDTH, shuffle(even, odd, order[WIDTH:]))


@lanewise
def _bits_to_uniforms(work: Pointer, position: int) -> None:
    even, odd = (unit_interval(load(work, position + half * WIDTH).bits()) for half in range(2))
    _store_interleaved(work, position, even, odd)


@lanewise
def _bits_to_radius(work: Pointer, position: int) -> None:
    store(work, position, sqrt(-2.0 * log_positive(unit_interval(load(work, position).bits()))))


@lanewise
def _radius_and_bits_to_normals(work: Pointer, position: int) -> None:
    radius, bits = load(work, position), load(work, position + WIDTH).bits()
    sine, cosine = sin_cos_reduced((unit_interval(bits) - 0.5) * (math.pi / 2))
    # Two spare bits mirror this quarter of the circle onto all four.
    signed = (radius.bits() ^ (bits << 63)).as_float_bits()
    swapped = (bits & 2) != 0
    even, odd = where(swapped, sine, cosine), where(swapped, cosine, sine)
    _store_interleaved(work, position, signed * even, signed * odd)


@helper
def _fill_with_bits(work: Pointer, row: int, stream: Pointer, start: int, count: int) -> int:
    end = row + count + (start & 1)
    for position in range(row, end, 2 * WIDTH):
        _store_random_bits(work, position, (start >> 1) + ((position - row) >> 1), stream)
    return end


@helper
def _drop_sample_before_start(work: Pointer, row: int, start: int, count: int) -> None:
    if start & 1:
        for position in range(row, row + count, WIDTH):
            store(work, position, load(work, position + 1))


@step
def draw_normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Standard normals by Box and Muller (1958). rows: the stream's four words, the row to fill."""
    row = rows[4]
    end = _fill_with_bits(work, row, rows, start, count)
    for position in range(row, end, 2 * WIDTH):
        _bits_to_radius(work, position)
    for position in range(row, end, 2 * WIDTH):
        _radius_and_bits_to_normals(work, position)
    _drop_sample_before_start(work, row, start, count)


@step
def draw_uniform(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Uniforms and their complements. rows: the stream's four words, the rows of p and q."""
    row, complement = rows[4], rows[5]
    for position in range(row, _fill_with_bits(work, row, rows, start, count), 2 * WIDTH):
        _bits_to_uniforms(work, position)
    _drop_sample_before_start(work, row, start, count)
    for i in range(0, count, WIDTH):
        store(work, complement + i, 1.0 - load(work, row + i))
