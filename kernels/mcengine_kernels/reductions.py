"""Steps that add a block of one output to its running summary.

A summary is one record of floats, laid out by the constants below, followed by 32-bit counts.
Everything in it merges exactly, whatever the chunks were.
"""

import math
from typing import Any

from mcengine_kernels.compilation import Pointer, helper, layout, step
from mcengine_kernels.lanes import (
    WIDTH,
    Real,
    advanced,
    any_lane,
    first_lanes,
    floats_at,
    floor,
    fma,
    lane_max,
    lane_min,
    lane_sum,
    lanewise,
    load,
    spread,
    store,
    where,
)
from mcengine_kernels.tracing import CROWDED_WIDTH, FLOAT, WORD, load_lanes, store_lanes
from mcengine_kernels.vector_math import ONE_BITS

EXTREMES = 512
"""How many of the smallest and of the largest values are kept."""

ANCHORS, SHARPNESS, GAIN, OFFSET, CENTRE, INVERSE_SCALE, BINNING_LENGTH = 0, 3, 6, 7, 8, 9, 10
SUM, SQUARES = 10, 12  # each a rounded sum and what the rounding lost
NANS, NONPOSITIVE, FRACTIONAL = 14, 15, 16
LOWEST, HIGHEST = 17, 19  # each the extreme (negated for the highest) and how often it occurred
INVALID, FIRST_INVALID = 21, 22  # of the whole case; kept in its first record
LOW_HEAP = 24
HIGH_HEAP = LOW_HEAP + EXTREMES
RECORD_LENGTH = HIGH_HEAP + EXTREMES
COARSE_BINS = 128
REPLICATE_LENGTH = 2 + COARSE_BINS
_LAG = 4 * CROWDED_WIDTH
_SERIES = layout("x scratch bins replicates run_length record")
_INVALID = layout("record_length count series")


def _coordinate(x: Real, record: Pointer) -> Real:
    """The position on the axis of bins: three signed logarithms, linear within each octave."""
    total = record[OFFSET]
    for k in range(3):
        distance = (x - record[ANCHORS + k]).bits()
        sign = distance & -(2**63)
        octaves = fma((distance ^ sign).as_float_bits(), record[SHARPNESS + k], 1.0).bits() - ONE_BITS
        # Without AVX-512 only the unsigned conversion is vector code.
        signed = (octaves.converted("uitofp", FLOAT).bits() | sign).as_float_bits()
        total = fma(signed, record[GAIN], total)
    return total


@lanewise
def _as_counts(pointer: Pointer) -> Pointer:
    return pointer.converted("bitcast", WORD.as_pointer())


@lanewise
def _store_bins(x: Pointer, numbers: Pointer, i: int, record: Pointer, bins: Any) -> None:
    value = load_lanes(x, i, CROWDED_WIDTH)
    position, last = _coordinate(value, record), bins - 1.0
    position = where(position > 0.0, position, 0.0)
    position = where(position < last, position, last)
    store_lanes(numbers, i, where(value == value, position, bins.to_float()).converted("fptosi", WORD))


@helper
def _add_exactly(record: Pointer, field: int, term: float) -> None:
    """Knuth's two-sum: the order in which blocks are added then leaves no trace."""
    old = record[field]
    total = old + term
    part = total - old
    record[field] = total
    record[field + 1] += (old - (total - part)) + (term - part)


@helper
def _replace_largest(heap: Pointer, value: float) -> None:
    parent, child = 0, 1
    while child < EXTREMES:
        if child + 1 < EXTREMES and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= value:
            break
        heap[parent] = heap[child]
        parent, child = child, 2 * child + 1
    heap[parent] = value


@helper
def _keep_smallest(
    x: Pointer, count: int, sign: float, least: float, extreme: Pointer, heap: Pointer
) -> None:
    if least <= extreme[0]:
        ties = spread(0.0)
        for i in range(0, count, WIDTH):
            ties += where((sign * load(x, i) == least) & first_lanes(count - i), 1.0, 0.0)
        extreme[1] = lane_sum(ties) + (extreme[1] if least == extreme[0] else 0.0)
        extreme[0] = least
    if least < heap[0]:
        for i in range(0, count, WIDTH):
            if any_lane(sign * load(x, i) < heap[0]):
                for k in range(i, min(i + WIDTH, count)):
                    if sign * x[k] < heap[0]:
                        _replace_largest(heap, sign * x[k])


@step
def summarise(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: the output, a scratch row that receives the bin numbers, the number of bins.

    values: the record. Bin 0 and the last bin are open-ended; one more count takes the NaNs.
    """
    x, bins = advanced(work, rows[_SERIES.x]), rows[_SERIES.bins]
    numbers = _as_counts(advanced(work, rows[_SERIES.scratch]))
    counts, counted = _as_counts(advanced(values, RECORD_LENGTH)), 0
    for i in range(0, count, CROWDED_WIDTH):
        _store_bins(x, numbers, i, values, bins)
        # Counting keeps the scalar units busy while the vector units find the next bins.
        if i >= _LAG:
            for k in range(CROWDED_WIDTH):
                counts[numbers[counted + k]] += 1
            counted += CROWDED_WIDTH
    for i in range(counted, count):
        counts[numbers[i]] += 1

    total, squares = spread(0.0), spread(0.0)
    least, most = spread(math.inf), spread(-math.inf)
    centre, inverse_scale = values[CENTRE], values[INVERSE_SCALE]
    store(x, count, math.nan)
    for i in range(0, count, WIDTH):
        value = load(x, i)
        deviation = where(value == value, (value - centre) * inverse_scale, 0.0)
        total += deviation
        squares = fma(deviation, deviation, squares)
        least, most = where(value < least, value, least), where(value > most, value, most)
    _add_exactly(values, SUM, lane_sum(total))
    _add_exactly(values, SQUARES, lane_sum(squares))
    values[NANS] = counts[bins]

    smallest = lane_min(least)
    if smallest <= 0.0:
        total = spread(0.0)
        for i in range(0, count, WIDTH):
            total += where(load(x, i) <= 0.0, 1.0, 0.0)
        values[NONPOSITIVE] += lane_sum(total)
    if values[FRACTIONAL] == 0.0:
        for i in range(0, count, WIDTH):
            if any_lane(floor(load(x, i)) < load(x, i)):
                values[FRACTIONAL] = 1.0
    for side in range(2):
        extreme = advanced(values, HIGHEST if side else LOWEST)
        heap = advanced(values, HIGH_HEAP if side else LOW_HEAP)
        _keep_smallest(x, count, 1.0 - 2.0 * side, -lane_max(most) if side else smallest, extreme, heap)


@step
def count_invalid(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Count the samples in which any output is NaN, and note the first.

    rows: the length of a record with its counts, the number of outputs, their rows.
    values: the first of the case's records, which `summarise` has just updated.
    """
    nans = 0.0
    for k in range(rows[_INVALID.count]):
        nans += values[k * rows[_INVALID.record_length] + NANS]
    # The spare field remembers how many NaNs earlier blocks held.
    if nans == values[FIRST_INVALID + 1]:
        return
    values[FIRST_INVALID + 1] = nans
    for i in range(count):
        for k in range(rows[_INVALID.count]):
            if math.isnan(work[rows[_INVALID.series + k] + i]):
                if values[INVALID] == 0.0:
                    values[FIRST_INVALID] = start + i
                values[INVALID] += 1.0
                break


@step
def summarise_replicates(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """Sums and coarse counts for each replicate of a stratified design; run it after `summarise`.

    rows: as for `summarise`, then the replicates, their run length, and the address of the record.
    values: for each replicate the sum of deviations, the count of values ≤ 0, and `COARSE_BINS` counts.
    """
    record, shift = floats_at(rows[_SERIES.record]), 0
    numbers = _as_counts(advanced(work, rows[_SERIES.scratch]))
    while rows[_SERIES.bins] >> shift > COARSE_BINS:
        shift += 1
    replicate, left = (
        (start // rows[_SERIES.run_length]) % rows[_SERIES.replicates],
        rows[_SERIES.run_length] - start % rows[_SERIES.run_length],
    )
    for i in range(count):
        x, own = work[rows[_SERIES.x] + i], advanced(values, replicate * REPLICATE_LENGTH)
        if x == x:
            own[0] += (x - record[CENTRE]) * record[INVERSE_SCALE]
            own[1] += x <= 0.0
            own[2 + (numbers[i] >> shift)] += 1.0
        left -= 1
        if left == 0:
            replicate, left = (
                replicate + 1 if replicate + 1 < rows[_SERIES.replicates] else 0,
                rows[_SERIES.run_length],
            )
