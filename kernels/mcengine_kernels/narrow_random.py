"""Stream 2: one 32-bit word for each variate, and the standard variate in float32 lanes.

A tile of 512 samples comes from 16 xoshiro128++ generators (Blackman and Vigna, 2021). Generator j of tile t
starts from the four words of Philox counter 2⁶² + 16t + j, and its k-th output is word 16k + j of the tile.
So any tile can be drawn alone, and the width of the vectors changes no bit.

- A law that needs a probability takes word i for sample i.
- Normals i and 256 + i take their radius from word i, and their angle from word 256 + i.
- Where a word lies in the outer 2⁻²⁰ of a tail, Philox counter 2⁶³ + the sample's index says where within its
  cell the probability lies, to 52 more bits, and the variate is computed in float64.

Location and scale are applied in float64. Each step's rows are the stream's four words and its result.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from mcengine_kernels import narrow_math
from mcengine_kernels.compilation import Pointer, helper, layout, step
from mcengine_kernels.lanes import BLOCK, Real, advanced, any_lane, fma, lanewise
from mcengine_kernels.random import drop_samples_before_start, philox, philox_words, unit_interval
from mcengine_kernels.tracing import (
    FLOAT,
    INTEGER,
    NARROW_FLOAT,
    NARROW_WIDTH,
    WORD,
    Value,
    call_on_integers,
    lane_numbers,
    load_lanes,
    loop,
    on_stack,
    store_lanes,
)
from mcengine_kernels.vector_math import cos, exp, log, log1p, sin

TILE = BLOCK
TAIL = 2**12
"""The words at either end whose variates get further bits."""
SMALL_SIGMA, LARGEST_SIGMA = narrow_math.SMALL_EXPONENT / 5.3, 12.0
"""The reach of the two lognormal steps. No float32 normal is beyond 5.3."""
_GENERATORS, _PAIRS = 16, TILE // 2
_SEEDS, _FURTHER_BITS = 2**62, -(2**63)
_ROWS = layout("key0 key1 counter2 counter3 target complement")


def _rotated(x: Value, bits: int) -> Value:
    return (x << bits) | (x >> (32 - bits))


@lanewise
def tile_words(stream: Pointer, tile: Any) -> Pointer:
    words = on_stack(tile, WORD, TILE)
    counters = lane_numbers(tile, _GENERATORS) + (tile * _GENERATORS + _SEEDS)

    def advance(k: Value, a: Value, b: Value, c: Value, d: Value) -> Sequence[Value]:
        store_lanes(words, k * _GENERATORS, _rotated(a + d, 7) + a)
        c, d = c ^ a, d ^ b
        return a ^ d, b ^ c, c ^ (b << 9), _rotated(d, 11)

    seeds = [word.converted("trunc", WORD) for word in philox_words(counters, stream)]
    loop(TILE // _GENERATORS, seeds, advance, tile.builder)
    return words


def _each_vector(words: Value, count: int, shift: int, body: Callable[[Value, Value], None]) -> Value:
    """`body(i, words from i on)` for the first so many. It gives whether any word + shift is in a tail."""

    def turn(k: Value, least: Value) -> Sequence[Value]:
        own = load_lanes(words, k * NARROW_WIDTH, NARROW_WIDTH)
        body(k * NARROW_WIDTH, own)
        return [call_on_integers("umin", least, own + shift)]

    start = Value(words.builder, WORD(-1)).spread(NARROW_WIDTH)
    (least,) = loop(count // NARROW_WIDTH, [start], turn, words.builder)
    return any_lane((least & -(TAIL + shift)) == 0)


def _store(target: Value, i: Value, x: Value, scale: Value, location: Value) -> None:
    store_lanes(target, i, fma(x.converted("fpext", FLOAT), scale, location))


def _normals(
    words: Value, target: Value, scale: Value, location: Value, shape: Callable[[Value], Value] | None
) -> Value:
    """Several short loops run faster than one long one, whose turns would not overlap."""
    narrow = on_stack(words, NARROW_FLOAT, TILE)
    in_tail = _each_vector(
        words, _PAIRS, 0, lambda i, own: store_lanes(narrow, i, narrow_math.exponential(own, 2.0))
    )

    def pair(i: Value, own: Value) -> None:
        square, angle = load_lanes(narrow, i, NARROW_WIDTH), load_lanes(words, i + _PAIRS, NARROW_WIDTH)
        for place, z in zip((i, i + _PAIRS), narrow_math.normal_pair(square, own, angle), strict=True):
            store_lanes(narrow, place, z) if shape else _store(target, place, z, scale, location)

    _each_vector(words, _PAIRS, 0, pair)
    if shape:
        _each_vector(
            words,
            TILE,
            0,
            lambda i, _: _store(target, i, shape(load_lanes(narrow, i, NARROW_WIDTH)), scale, location),
        )
    return in_tail


@lanewise
def _linear_normals(words: Pointer, target: Pointer, scale: Real, location: Real) -> Any:
    return _normals(words, target, scale, location, None)


@lanewise
def _expm1_of_normals(words: Pointer, target: Pointer, sigma: Real, scale: Real, location: Real) -> Any:
    narrow = sigma.converted("fptrunc", NARROW_FLOAT)
    return _normals(
        words, target, scale * sigma, location, lambda z: z * narrow_math.relative_expm1(z * narrow)
    )


@lanewise
def _exp_of_normals(words: Pointer, target: Pointer, sigma: Real, scale: Real, location: Real) -> Any:
    narrow = (sigma * (1 / math.log(2.0))).converted("fptrunc", NARROW_FLOAT)
    return _normals(words, target, scale, location, lambda z: narrow_math.exp2_of_product(z, narrow))


@lanewise
def _exponentials(words: Pointer, target: Pointer, flip: Any, scale: Real, location: Real) -> Any:
    mask = flip.converted("trunc", WORD)
    return _each_vector(
        words,
        TILE,
        TAIL,
        lambda i, own: _store(target, i, narrow_math.exponential(own ^ mask), scale, location),
    )


@lanewise
def _log_exponentials(words: Pointer, target: Pointer, flip: Any, scale: Real, location: Real) -> Any:
    narrow, mask = on_stack(words, NARROW_FLOAT, TILE), flip.converted("trunc", WORD)
    in_tail = _each_vector(
        words, TILE, TAIL, lambda i, own: store_lanes(narrow, i, narrow_math.exponential(own ^ mask))
    )
    _each_vector(
        words,
        TILE,
        0,
        lambda i, _: _store(target, i, narrow_math.log(load_lanes(narrow, i, NARROW_WIDTH)), scale, location),
    )
    return in_tail


@lanewise
def _uniforms(words: Pointer, p: Pointer, q: Pointer) -> Any:
    def both(i: Value, own: Value) -> None:
        centred = ((own | 1) ^ -(2**31)).converted("sitofp", FLOAT)
        store_lanes(p, i, fma(centred, 2.0**-32, 0.5))
        store_lanes(q, i, fma(centred, -(2.0**-32), 0.5))

    return _each_vector(words, TILE, TAIL, both)


@lanewise
def _word(words: Pointer, i: Any) -> Any:
    return words[i].converted("zext", INTEGER)


@helper
def refined(word: int, within: float) -> tuple[float, float]:
    """p and q of a word, `within` saying where they lie in its cell of 2⁻³¹."""
    return ((word >> 1) + within) * 2.0**-31, ((2**31 - 1 - (word >> 1)) + (1.0 - within)) * 2.0**-31


@helper
def _further(stream: Pointer, word: int, sample: int) -> tuple[float, float]:
    return refined(word, unit_interval(philox(sample + _FURTHER_BITS, stream)[0]))


@helper
def _is_in_tail(word: int) -> bool:
    return word < TAIL or word >= 2**32 - TAIL


@helper
def _refine_normals(
    words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer, is_log: bool
) -> None:
    for i in range(_PAIRS):
        word = _word(words, i)
        if word < TAIL:
            radius = math.sqrt(-2.0 * log(_further(stream, word, first + i)[0])) * (1 - 2 * (word & 1))
            angle = ((_word(words, i + _PAIRS) ^ 2**31) - 2**31) * (math.pi * 2.0**-32)
            for place, z in ((i, radius * sin(angle)), (i + _PAIRS, radius * cos(angle))):
                x = fma(z, values[1], values[0])
                target[place] = exp(x) + values[2] if is_log else x


@helper
def _refine_exponentials(
    words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer, is_log: bool
) -> None:
    for i in range(TILE):
        word = _word(words, i)
        if _is_in_tail(word):
            p, q = _further(stream, word, first + i)
            p, q = (q, p) if values[0] else (p, q)
            x = -log(p) if p < q else -log1p(-q)
            target[i] = fma(log(x) if is_log else x, values[2], values[1])


@helper
def normals_of(words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer) -> None:
    """values: mean, standard deviation."""
    if _linear_normals(words, target, values[1], values[0]):
        _refine_normals(words, target, stream, first, values, False)


@helper
def lognormals_of(words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer) -> None:
    """values: mean and standard deviation of the logarithm, shift. With expm1 a tiny σ keeps its digits."""
    median, sigma = exp(values[0]), values[1]
    if sigma <= SMALL_SIGMA:
        in_tail = _expm1_of_normals(words, target, sigma, median, median + values[2])
    else:
        in_tail = _exp_of_normals(words, target, sigma, median, values[2])
    if in_tail:
        _refine_normals(words, target, stream, first, values, True)


@helper
def exponentials_of(words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer) -> None:
    """a + b·E for an exponential E; values: whether E rises with p, a, b."""
    if _exponentials(words, target, -int(values[0]), values[2], values[1]):
        _refine_exponentials(words, target, stream, first, values, False)


@helper
def gumbels_of(words: Pointer, target: Pointer, stream: Pointer, first: int, values: Pointer) -> None:
    """a + b·ln E; values: as for `exponentials_of`."""
    if _log_exponentials(words, target, -int(values[0]), values[2], values[1]):
        _refine_exponentials(words, target, stream, first, values, True)


@helper
def uniforms_of(words: Pointer, p: Pointer, stream: Pointer, first: int, q: Pointer) -> None:
    if _uniforms(words, p, q):
        for i in range(TILE):
            word = _word(words, i)
            if _is_in_tail(word):
                p[i], q[i] = _further(stream, word, first + i)


@step
def draw_normal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    target, surplus = rows[_ROWS.target], start % TILE
    normals_of(tile_words(rows, start // TILE), advanced(work, target), rows, start - surplus, values)
    drop_samples_before_start(work, target, surplus, count)


@step
def draw_lognormal(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    target, surplus = rows[_ROWS.target], start % TILE
    lognormals_of(tile_words(rows, start // TILE), advanced(work, target), rows, start - surplus, values)
    drop_samples_before_start(work, target, surplus, count)


@step
def draw_exponential(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    target, surplus = rows[_ROWS.target], start % TILE
    exponentials_of(tile_words(rows, start // TILE), advanced(work, target), rows, start - surplus, values)
    drop_samples_before_start(work, target, surplus, count)


@step
def draw_gumbel(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    target, surplus = rows[_ROWS.target], start % TILE
    gumbels_of(tile_words(rows, start // TILE), advanced(work, target), rows, start - surplus, values)
    drop_samples_before_start(work, target, surplus, count)


@step
def draw_uniform(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Its results are p and q."""
    p, q, surplus = rows[_ROWS.target], rows[_ROWS.complement], start % TILE
    uniforms_of(tile_words(rows, start // TILE), advanced(work, p), rows, start - surplus, advanced(work, q))
    drop_samples_before_start(work, p, surplus, count)
    drop_samples_before_start(work, q, surplus, count)
