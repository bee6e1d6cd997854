"""Frequency, damping and impact increment from a measured record (Rösli 1960, extended to samples)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.models.checks import need_finite, need_positive
from mcengine.records import Record, frozen_numbers

_CLEAN_UP = "Cut the record to the free decay with start and end, or filter it with low_pass."


@dataclass(frozen=True)
class FreeDecay(Record):
    """From the first and the last peak that has a trough after it, at the times `start` and `end`."""

    frequency: float
    log_decrement: float
    damping_ratio: float
    cycles: int
    start: float
    end: float
    warnings: tuple[str, ...]


def _filtered(times: np.ndarray, values: np.ndarray, low_pass: float) -> tuple[np.ndarray, np.ndarray]:
    from scipy.signal import butter, sosfiltfilt

    interval = (times[-1] - times[0]) / (len(times) - 1)
    if np.abs(np.diff(times) - interval).max() > 0.5 * interval:
        raise InputError("The record has gaps or uneven steps, so it cannot be filtered. Resample it first.")
    if not 0 < low_pass < 0.5 / interval:
        raise InputError(
            f"low_pass is {low_pass:g} Hz. Give less than half the rate of {1 / interval:.4g} Hz."
        )
    # The filter rings at both ends.
    edge = math.ceil(3 / (low_pass * interval))
    if len(times) < 2 * edge + 16:
        raise InputError(f"The record is too short for low_pass = {low_pass:g} Hz. Raise it.")
    smooth = sosfiltfilt(butter(4, low_pass, fs=1 / interval, output="sos"), values)
    return times[edge:-edge], smooth[edge:-edge]


def _prepared(
    times: Any, values: Any, start: float | None, end: float | None, low_pass: float | None
) -> tuple[np.ndarray, np.ndarray]:
    t, x = frozen_numbers(times, "times"), frozen_numbers(values, "values")
    if len(t) != len(x) or len(t) < 5:
        raise InputError("A record needs five or more samples. Give a time for each value.")
    for k in np.flatnonzero(np.diff(t) <= 0):
        raise InputError(f"The time does not rise after {t[k]:g} s. Give one record in order, or its rate.")
    if low_pass is not None:
        t, x = _filtered(t, x, low_pass)
    kept = (t >= (-math.inf if start is None else start)) & (t <= (math.inf if end is None else end))
    if kept.sum() < 5:
        raise InputError(
            f"Too little lies between start and end. The record runs from {t[0]:g} to {t[-1]:g} s."
        )
    return t[kept], x[kept]


def _peaks(t: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times and heights of the local maxima, by a parabola through three points; a flat top counts as one."""
    from scipy.signal import find_peaks

    _, tops = find_peaks(x, plateau_size=1)
    left, right = tops["left_edges"], tops["right_edges"]
    middle = (t[left] + t[right]) / 2
    before, after = middle - t[left - 1], t[right + 1] - middle
    rise, fall = (x[left] - x[left - 1]) / before, (x[right + 1] - x[right]) / after
    bend = (fall - rise) / (before + after)
    slope = rise + bend * before
    return middle - slope / (2 * bend), x[left] - slope**2 / (4 * bend)


def _swings(t: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The time and height of each peak that has a trough after it, and the level of that trough."""
    (times, heights), (trough_times, depths) = _peaks(t, x), _peaks(t, -x)
    following = np.searchsorted(trough_times, times)
    complete = following < len(trough_times)
    return times[complete], heights[complete], -depths[following[complete]]


def _doubts(x: np.ndarray, amplitudes: np.ndarray, samples_per_cycle: float) -> list[str]:
    doubts, logarithms = [], np.log(amplitudes)
    drop = logarithms[0] - logarithms[-1]
    stray = np.abs(logarithms - np.linspace(logarithms[0], logarithms[-1], len(logarithms))).max()
    if drop <= 0:
        doubts.append(f"The amplitude does not fall, so this is no free decay. {_CLEAN_UP}")
    elif stray > 0.05 * drop:
        doubts.append(
            f"The amplitudes stray by {100 * math.expm1(stray):.2g} % from one exponential decay (noise, "
            f"a second mode, or damping that is not viscous), so δ depends on the cycles used. {_CLEAN_UP}"
        )
    if samples_per_cycle < 10:
        doubts.append(
            f"A cycle has only {samples_per_cycle:.2g} samples, so the peaks are rough. Sample faster."
        )
    if np.diff(np.unique(x)).min() > 0.05 * amplitudes[-1] and samples_per_cycle >= 10:
        doubts.append("The last cycles are near the record's resolution. Set an earlier end.")
    return doubts


def free_decay(
    times: Any,
    values: Any,
    *,
    start: float | None = None,
    end: float | None = None,
    low_pass: float | None = None,
) -> FreeDecay:
    """Frequency and logarithmic decrement of one viscously damped mode; times in s, `low_pass` in Hz.

    An amplitude is half the drop from a peak to the next trough, so a static offset does no harm.
    """
    t, x = _prepared(times, values, start, end, low_pass)
    peaks, heights, troughs = _swings(t, x)
    if len(peaks) < 3:
        raise InputError("The record holds fewer than three peaks with their troughs. Give a longer one.")
    periods, cycles = np.diff(peaks), len(peaks) - 1
    uneven = np.abs(periods / np.median(periods) - 1) > 0.25
    if uneven.any():
        raise InputError(
            f"The peaks are unevenly spaced from {peaks[np.argmax(uneven)]:.4g} s on. {_CLEAN_UP}"
        )
    amplitudes, frequency = (heights - troughs) / 2, float(cycles / (peaks[-1] - peaks[0]))
    decrement = math.log(amplitudes[0] / amplitudes[-1]) / cycles
    warnings = _doubts(x, amplitudes, (len(t) - 1) / (t[-1] - t[0]) / frequency)
    if not 0.1 <= frequency <= 100:
        warnings.append(f"{frequency:.3g} Hz is unlikely for a bridge. Check that the times are in seconds.")
    ratio = decrement / math.hypot(math.tau, decrement)
    return FreeDecay(frequency, decrement, ratio, cycles, float(peaks[0]), float(peaks[-1]), tuple(warnings))


def measured_increment(peak: float, *, trough: float | None = None, static: float | None = None) -> float:
    """φ from the largest deflection and either the next trough or the static deflection.

    >>> round(measured_increment(2.90, static=0.95), 2)
    2.05
    """
    if trough is not None and static is None:
        need_finite(-math.inf, trough=trough)
        static = (peak + trough) / 2
        if not static > 0.05 * peak:
            raise InputError("The record swings about zero, so it shows no static deflection. Give static.")
    elif static is None or trough is not None:
        raise InputError("φ needs either the trough or the static deflection. Give exactly one of them.")
    need_positive(peak=peak, static=static)
    if peak < static:
        raise InputError(
            f"The static deflection {static:g} exceeds the peak {peak:g}. Give both in one unit."
        )
    return peak / static - 1


def record_increment(
    times: Any, values: Any, *, static: float | None = None, low_pass: float | None = None
) -> float:
    """φ at the largest deflection of a record, in either direction. Zero must be the unloaded bridge."""
    t, x = _prepared(times, values, None, None, low_pass)
    x = x if x.max() >= -x.min() else -x
    _, heights, troughs = _swings(t, x)
    if not len(heights) or heights.max() < x.max():
        raise InputError("The largest deflection is no peak with a trough after it. Give the whole crossing.")
    k = int(np.argmax(heights))
    if static is not None:
        return measured_increment(float(heights[k]), static=abs(static))
    # A ripple of noise beside the peak would pass for the trough, and give a φ near zero.
    peak_times, trough_times = _peaks(t, x)[0], _peaks(t, -x)[0]
    top = peak_times[k]
    if np.count_nonzero((t > top) & (t < trough_times[trough_times > top][0])) < 4:
        raise InputError(
            "The trough follows the peak within four samples, like noise. Give low_pass or static."
        )
    return measured_increment(float(heights[k]), trough=float(troughs[k]))
