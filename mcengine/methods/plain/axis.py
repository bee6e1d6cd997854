"""The axis of bins that a pilot fixes for each series.

It is the sum of three signed logarithms, about the pilot's two ends and its median. So bins are
narrow where design values lie, and ever wider beyond, out to far more than the pilot has seen.
"""

import numpy as np

from mcengine_kernels.reductions import (
    ANCHORS,
    BINNING_LENGTH,
    CENTRE,
    GAIN,
    INVERSE_SCALE,
    OFFSET,
    SHARPNESS,
)

_MOST_BINS, _FEWEST_BINS, _COUNTS_IN_ALL = 16384, 1024, 2**24
_OCTAVE = 2.0**52
_HUGE = 1e300


def bin_count(series: int) -> int:
    """Very large sweeps get fewer bins, and so more often a second pass, to keep memory bounded."""
    bins = _MOST_BINS
    while bins > _FEWEST_BINS and bins * series > _COUNTS_IN_ALL:
        bins //= 2
    return bins


def _octaves(x: np.ndarray, anchors: np.ndarray, sharpness: np.ndarray) -> np.ndarray:
    distance = x[:, None] - anchors
    mantissa, exponent = np.frexp(1.0 + np.minimum(np.abs(distance) * sharpness, _HUGE))
    return np.copysign(exponent + 2.0 * mantissa - 2.0, distance).sum(axis=1)


def _shape_of(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The anchors, the width of the first octave about each, and the two ends of the axis."""
    low, high = ordered[0], ordered[-1]
    if high - low <= 2000 and np.all(ordered == np.floor(ordered)):
        width = max(high - low, 4.0)
        middle = (low + high) / 2 + 0.25
        return np.full(3, middle), np.full(3, width), middle + width * np.array([-16.0, 16.0])
    # Atoms at the ends are counted apart and need no bins.
    inner = ordered[(ordered > low) & (ordered < high)]
    values = np.unique(inner if len(inner) >= 32 else ordered)
    least = max(np.abs(values[[0, -1]]).min() * 1e-12, 1e-280)
    if len(values) == 1:
        return np.full(3, low), np.full(3, least * 1e3), low + least * np.array([-1e15, 1e15])
    near, middle, step = max(len(values) // 170, 1), len(values) // 2, max(len(values) // 20, 1)
    anchors = values[[0, middle, -1]]
    around_middle = (values[min(middle + step, len(values) - 1)] - values[max(middle - step, 0)]) / 2
    widths = np.maximum([values[near] - values[0], around_middle, values[-1] - values[-1 - near]], least)
    # A tail that grew by some factor over the last twelvefold drop in probability may go on so.
    spans = np.abs(anchors[[0, 2]] - anchors[1])
    growth = np.clip(spans / np.maximum(spans - widths[[0, 2]], least), 1.0, 1e3) ** 6
    reach = np.maximum(spans * np.maximum(growth, 4.0), widths[[0, 2]])
    return anchors, widths, np.array([min(anchors[1] - reach[0], low), max(anchors[1] + reach[1], high)])


def fit_axis(pilot: np.ndarray, bins: int) -> np.ndarray:
    """The head of a series' record: its axis, and the centre and scale of its moments."""
    ordered = np.sort(pilot[np.abs(pilot) < _HUGE])
    ordered = ordered if len(ordered) else np.zeros(1)
    with np.errstate(all="ignore"):
        anchors, widths, ends = _shape_of(ordered)
        first, last = _octaves(np.clip(ends, -_HUGE, _HUGE), anchors, 1.0 / widths)
    head = np.empty(BINNING_LENGTH)
    head[ANCHORS : ANCHORS + 3], head[SHARPNESS : SHARPNESS + 3] = anchors, 1.0 / widths
    head[GAIN] = (bins - 3) / max(last - first, 1e-3) / _OCTAVE
    head[OFFSET] = 1.5 - first * head[GAIN] * _OCTAVE
    head[CENTRE] = ordered[len(ordered) // 2]
    scale = max(ordered[-1] - ordered[0], abs(head[CENTRE]) * 1e-8) or 1.0
    head[INVERSE_SCALE] = np.ldexp(1.0, -max(int(np.frexp(scale)[1]), -1000))
    return head


def edges_at(head: np.ndarray, positions: np.ndarray, bins: int) -> np.ndarray:
    """The lower edges of some bins. The axis is straight between its knots, so this is exact."""
    anchors, sharpness = head[ANCHORS : ANCHORS + 3], head[SHARPNESS : SHARPNESS + 3]
    gain = head[GAIN] * _OCTAVE
    with np.errstate(all="ignore"):
        distances = (np.exp2(np.arange(min(bins / gain + 3, 1000))) - 1.0)[:, None] / sharpness
        knots = np.unique(np.clip([anchors - distances, anchors + distances], -_HUGE, _HUGE))
        edges = np.interp(positions, head[OFFSET] + gain * _octaves(knots, anchors, sharpness), knots)
    return np.where(positions <= 0, -np.inf, np.where(positions >= bins, np.inf, edges))
