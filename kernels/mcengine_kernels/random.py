"""Stream 1. Counter-based random numbers: Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011).

A stream is four 32-bit words: the generator's key and the upper half of its counter. The lower
half follows from the sample's index alone:

- Uniforms 2k and 2k + 1 are the two halves of counter k.
- Normals come in tiles of 256, from 96 counters. Lane j < 32 of tile t takes four radii of 52 bits from
  the halves of counters 96t + j and 96t + 32 + j, and four angles from the words of 96t + 64 + j.
  Radius and angle k give samples 256t + 64k + j and 256t + 64k + 32 + j.
"""

import math
from typing import Any

from mcengine_kernels.compilation import Pointer, helper, layout, step
from mcengine_kernels.lanes import WIDTH, Real, lanewise, load, sqrt, store, where
from mcengine_kernels.tracing import (
    CROWDED_WIDTH,
    INTEGER,
    align,
    lane_numbers,
    load_lanes,
    on_stack,
    shuffle,
    store_lanes,
)
from mcengine_kernels.vector_math import ONE_BITS, log_positive, sin_cos_reduced

STREAM_VERSION = 1
"""The version of the stream in this file, and that of a study that names none."""

_WORD = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_INCREMENTS = (0x9E3779B9, 0xBB67AE85)
_PAIRS = 32
_TILE = 8 * _PAIRS
_ROWS = layout("key0 key1 counter2 counter3 target complement")


def philox_words(counter: Any, stream: Pointer) -> tuple[Any, Any, Any, Any]:
    key0, key1 = stream[0], stream[1]
    c0, c1, c2, c3 = align(counter, counter >> 32, stream[2], stream[3])
    # A word's upper 32 bits hold litter, which the multiplication ignores.
    for _ in range(10):
        first, second = (c0 & _WORD) * _MULTIPLIERS[0], (c2 & _WORD) * _MULTIPLIERS[1]
        c0, c1, c2, c3 = (second >> 32) ^ c1 ^ key0, second, (first >> 32) ^ c3 ^ key1, first
        key0, key1 = key0 + _KEY_INCREMENTS[0], key1 + _KEY_INCREMENTS[1]
    return c0, c1, c2, c3


@lanewise
def philox(counter: Any, stream: Pointer) -> tuple[Any, Any]:
    """The 128 random bits for a counter, as two 64-bit integers."""
    c0, c1, c2, c3 = philox_words(counter, stream)
    return (c0 << 32) | (c1 & _WORD), (c2 << 32) | (c3 & _WORD)


@lanewise
def unit_interval(bits: Any) -> Real:
    """(k + ½)/2⁵² from the upper 52 bits: never 0 or 1, and 1 − u is exact."""
    return ((bits >> 12) | ONE_BITS).as_float_bits() - (1.0 - 2.0**-53)


@lanewise
def _own_copy(stream: Pointer) -> Pointer:
    """No store can change this copy, so the rounds' keys are computed once, outside the loops."""
    copy = on_stack(stream, INTEGER, 4)
    store_lanes(copy, 0, load_lanes(stream, 0, 4))
    return copy


@lanewise
def _store_uniforms(work: Pointer, position: int, pair: Any, stream: Pointer) -> None:
    even, odd = map(unit_interval, philox(lane_numbers(pair, CROWDED_WIDTH) + pair, stream))
    order = [k // 2 + (k % 2) * CROWDED_WIDTH for k in range(2 * CROWDED_WIDTH)]
    store_lanes(work, position, shuffle(even, odd, order[:CROWDED_WIDTH]))
    store_lanes(work, position + CROWDED_WIDTH, shuffle(even, odd, order[CROWDED_WIDTH:]))


@lanewise
def _store_tile_bits(work: Pointer, position: int, counter: Any, stream: Pointer) -> None:
    """For some lanes of a tile: each quarter's bits of the radius, and after them those of the angle."""
    counters = lane_numbers(counter, CROWDED_WIDTH) + counter
    angles = philox_words(counters + 2 * _PAIRS, stream)
    for half in range(2):
        for k, radius in enumerate(philox(counters + half * _PAIRS, stream), start=2 * half):
            store_lanes(work, position + 2 * k * _PAIRS, radius.as_float_bits())
            angle = (angles[k] << 32) | (radius & 3)
            store_lanes(work, position + (2 * k + 1) * _PAIRS, angle.as_float_bits())


@lanewise
def _bits_to_squared_radius(work: Pointer, position: int) -> None:
    store(work, position, -2.0 * log_positive(unit_interval(load(work, position).bits())))


@lanewise
def _polar_to_normals(work: Pointer, position: int) -> None:
    # The root is taken here, so that the divider works beside the polynomials.
    radius, bits = (
        sqrt(load_lanes(work, position, CROWDED_WIDTH)),
        load_lanes(work, position + _PAIRS, CROWDED_WIDTH).bits(),
    )
    centred = ((bits >> 12) | ONE_BITS).as_float_bits() - (1.5 - 2.0**-33)
    sine, cosine = sin_cos_reduced(centred * (math.pi / 2))
    # Two spare bits of the radius mirror this quarter of the circle onto all four.
    signed = (radius.bits() ^ (bits << 63)).as_float_bits()
    swapped = (bits & 2) != 0
    store_lanes(work, position, signed * where(swapped, sine, cosine))
    store_lanes(work, position + _PAIRS, signed * where(swapped, cosine, sine))


@helper
def drop_samples_before_start(work: Pointer, row: int, surplus: int, count: int) -> None:
    if surplus:
        for position in range(row, row + count, WIDTH):
            store(work, position, load(work, position + surplus))


@step
def draw_normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Standard normals by Box and Muller (1958). rows: the stream's four words, the row to fill."""
    row, surplus = rows[_ROWS.target], start % _TILE
    stream = _own_copy(rows)
    end = row + surplus + count
    for tile in range(row, end, _TILE):
        first = (start + tile - row) // _TILE * 3 * _PAIRS
        for lane in range(0, _PAIRS, CROWDED_WIDTH):
            _store_tile_bits(work, tile + lane, first + lane, stream)
    for quarter in range(row, end, 2 * _PAIRS):
        for lane in range(0, _PAIRS, WIDTH):
            _bits_to_squared_radius(work, quarter + lane)
    for quarter in range(row, end, 2 * _PAIRS):
        for lane in range(0, _PAIRS, CROWDED_WIDTH):
            _polar_to_normals(work, quarter + lane)
    drop_samples_before_start(work, row, surplus, count)


@step
def draw_uniform(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Uniforms and their complements. rows: the stream's four words, the rows of p and q."""
    row, complement = rows[_ROWS.target], rows[_ROWS.complement]
    stream = _own_copy(rows)
    for position in range(row, row + count + (start & 1), 2 * CROWDED_WIDTH):
        _store_uniforms(work, position, (start >> 1) + ((position - row) >> 1), stream)
    drop_samples_before_start(work, row, start & 1, count)
    for i in range(0, count, WIDTH):
        store(work, complement + i, 1.0 - load(work, row + i))
