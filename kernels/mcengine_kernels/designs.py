"""Stratified designs in which any sample follows from its index alone."""

from numba import uint32, uint64

from mcengine_kernels.compilation import Pointer, helper, layout, step
from mcengine_kernels.lanes import BLOCK, WIDTH, advanced, load, store

REPLICATES = 32
"""Independent repetitions of a design, from whose scatter the intervals follow."""

_GOLDEN = 0x9E3779B97F4A7C15
_ROUNDS = 6
_CUBE = layout("word0 word1 word2 word3 size within p q")
_SOBOL = layout("word0 word1 word2 word3 within p q")


@helper
def _mix(state: int, counter: int) -> int:
    """SplitMix64 of Steele, Lea and Flood (2014): 64 random bits for a state and a counter."""
    x = uint64(state) + (uint64(counter) + uint64(1)) * uint64(_GOLDEN)
    x = (x ^ (x >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> uint64(27))) * uint64(0x94D049BB133111EB)
    return x ^ (x >> uint64(31))


@helper
def _key(stream: Pointer, number: int) -> int:
    return _mix(_mix((stream[0] << 32) | stream[1], number), (stream[2] << 32) | stream[3])


@helper
def _shuffle(cells: Pointer, size: int, key: int) -> None:
    """Fisher and Yates' shuffle of 0 to size − 1."""
    for k in range(size):
        other = int(((_mix(key, k) >> uint64(11)) * uint64(k + 1)) >> uint64(53))
        cells[k] = cells[other]
        cells[other] = k


@helper
def _permuted(index: int, size: int, half_bits: int, key: int) -> int:
    """One entry of a keyed permutation: a Feistel network, walked until it lands below size."""
    mask = (1 << half_bits) - 1
    while True:
        left, right = index >> half_bits, index & mask
        for round_number in range(_ROUNDS):
            left, right = right, left ^ (int(_mix(key, right * 8 + round_number) >> uint64(32)) & mask)
        index = (left << half_bits) | right
        if index < size:
            # The random rotation makes every cell exactly as likely as any other.
            index += int(_mix(key, -1) % uint64(size))
            return index - size if index >= size else index


@helper
def _place_within_cells(within: Pointer, p: Pointer, q: Pointer, cells: float, count: int) -> None:
    """p holds each sample's cell on entry."""
    for i in range(0, count, WIDTH):
        cell, offset = load(p, i), load(within, i)
        store(p, i, (cell + offset) / cells)
        store(q, i, ((cells - 1.0 - cell) + (1.0 - offset)) / cells)


@step
def latin_hypercube(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: the stream's four words, the size of a hypercube, a row of uniforms, then p and q."""
    size, p, q = rows[_CUBE.size], advanced(work, rows[_CUBE.p]), advanced(work, rows[_CUBE.q])
    half_bits = 1
    while 1 << (2 * half_bits) < size:
        half_bits += 1
    for cube in range(start // size, (start + count - 1) // size + 1):
        key, first = _key(rows, cube), cube * size - start
        if size <= BLOCK:
            _shuffle(q, size, key)
        for i in range(max(first, 0), min(first + size, count)):
            p[i] = q[i - first] if size <= BLOCK else _permuted(i - first, size, half_bits, key)
    _place_within_cells(advanced(work, rows[_CUBE.within]), p, q, float(size), count)


@helper
def _reversed_bits(x: int) -> int:
    x = ((x >> 1) & 0x55555555) | ((x & 0x55555555) << 1)
    x = ((x >> 2) & 0x33333333) | ((x & 0x33333333) << 2)
    x = ((x >> 4) & 0x0F0F0F0F) | ((x & 0x0F0F0F0F) << 4)
    x = ((x >> 8) & 0x00FF00FF) | ((x & 0x00FF00FF) << 8)
    return ((x >> 16) & 0xFFFF) | ((x & 0xFFFF) << 16)


@helper
def _scrambled(backwards: int, key: int) -> int:
    """A nested scramble in the manner of Laine and Karras (2011): each bit moves only higher ones."""
    offset, factor = uint32(key), uint32(key >> uint64(32)) | uint32(1)
    x = uint32(uint32(backwards) + offset)
    x = uint32(x ^ uint32(x * uint32(0x6C50B47C)))
    x = uint32(x * factor)
    x = uint32(x ^ uint32(x * uint32(0xB82F1E52)))
    x = uint32(x ^ uint32(x * uint32(0xC7AFE638)))
    return int(uint32(x ^ uint32(x * uint32(0x8D22F6E6))))


@step
def sobol(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Sample i is point i // REPLICATES of the sequence with scramble number i % REPLICATES.

    rows: the stream's four words, a row of uniforms, then p and q. values: 32 direction numbers.
    """
    p, q = advanced(work, rows[_SOBOL.p]), advanced(work, rows[_SOBOL.q])
    for index in range(start // REPLICATES, (start + count - 1) // REPLICATES + 1):
        point = 0
        for bit in range(32):
            point ^= int(values[bit]) * ((index >> bit) & 1)
        # After 2³² points the sequence starts again with new scrambles.
        backwards, state, first = _reversed_bits(point), _key(rows, index >> 32), index * REPLICATES - start
        for i in range(max(first, 0), min(first + REPLICATES, count)):
            p[i] = _reversed_bits(_scrambled(backwards, _mix(state, i - first)))
    _place_within_cells(advanced(work, rows[_SOBOL.within]), p, q, 2.0**32, count)
