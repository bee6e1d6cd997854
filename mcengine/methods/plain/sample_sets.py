"""The first n samples of some cases, as raw values or as summaries, behind one interface.

Series are numbered through: case by case, and within a case in the study's order.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcengine.methods.plain.axis import edges_at
from mcengine.methods.plain.summary import HEAPS, PILOT, Summaries
from mcengine_kernels import reductions as r
from mcengine_kernels.designs import REPLICATES


class Ranked(NamedTuple):
    """Order statistics. The true ones lie between `floor` and `ceiling`."""

    value: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    resolved: np.ndarray
    """Whether `value` is within a tenth of a standard error."""


class RawSamples:
    def __init__(self, summaries: Summaries, cases: Sequence[int], count: int) -> None:
        self.count, self._run_length = count, summaries.run_length
        values = summaries.pilot[cases, :, :count]
        broken = np.isnan(values).any(axis=1)
        self.invalid, self.first_invalid = broken.sum(axis=1), broken.argmax(axis=1)
        self._values = x = values.reshape(-1, count)
        self._valid = ~np.isnan(x)
        self.valid, self.nonpositive = self._valid.sum(axis=1), (x <= 0).sum(axis=1)
        self.low, self.high = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
        scale = np.ldexp(1.0, np.frexp(np.fmax(np.abs(self.low), np.abs(self.high)))[1] - 1)
        self.mean = scale * np.nansum(x / scale[:, None], axis=1) / self.valid
        self.mean = np.where(self.low == self.high, self.low, self.mean)
        self._deviations = np.where(self._valid, x - self.mean[:, None], 0.0)
        self.std = scale * np.sqrt(
            np.square(self._deviations / scale[:, None]).sum(axis=1) / (self.valid - 1)
        )

    @cached_property
    def _ordered(self) -> np.ndarray:
        return np.sort(self._values, axis=1)

    def ranked(self, ranks: np.ndarray) -> Ranked:
        values = np.take_along_axis(self._ordered, ranks - 1, axis=1)
        return Ranked(values, values, values, np.ones(ranks.shape, dtype=bool))

    def _by_replicate(self, terms: np.ndarray) -> np.ndarray:
        owner = np.arange(self.count) // self._run_length % REPLICATES
        return np.stack([terms[..., owner == k].sum(axis=-1) for k in range(REPLICATES)], axis=-1)

    def replicates(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each series and replicate: valid samples, summed deviations from the mean, values ≤ 0."""
        valid, deviations, nonpositive = map(
            self._by_replicate, (self._valid, self._deviations, self._values <= 0)
        )
        return valid, deviations, nonpositive

    def replicates_below(self, series: int, rank: int) -> np.ndarray:
        """For one or more thresholds near a rank: each replicate's samples below it."""
        return self._by_replicate(self._values[series] <= self._ordered[series, rank - 1])[None]

    def count_below(self, series: int, thresholds: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._ordered[series], thresholds)


class BinnedSamples:
    def __init__(self, summaries: Summaries, cases: Sequence[int], count: int) -> None:
        self.count, self._summaries = count, summaries
        self._places = [(case, series) for case in cases for series in range(summaries.shape[1])]
        records = summaries.records[cases, :, : r.LOW_HEAP]
        self.invalid, self.first_invalid = records[:, 0, r.INVALID], records[:, 0, r.FIRST_INVALID]
        self._fields = f = records.reshape(-1, r.LOW_HEAP).T
        self.valid, self.nonpositive = (count - f[r.NANS]).astype(np.int64), f[r.NONPOSITIVE]
        self.low, self.high = (np.where(self.valid > 0, x, np.nan) for x in (f[r.LOWEST], -f[r.HIGHEST]))
        total, squares = f[r.SUM] + f[r.SUM + 1], f[r.SQUARES] + f[r.SQUARES + 1]
        self._shift = total / self.valid
        self.mean = f[r.CENTRE] + self._shift / f[r.INVERSE_SCALE]
        infinite = np.where(np.isinf(self.low), self.low, 0.0) + np.where(np.isinf(self.high), self.high, 0.0)
        self.mean = np.where(infinite == 0.0, self.mean, infinite)
        self.std = (
            np.sqrt(np.maximum(squares - total * self._shift, 0.0) / (self.valid - 1)) / f[r.INVERSE_SCALE]
        )

    def ranked(self, ranks: np.ndarray) -> Ranked:
        found = [self._ranked(series, own) for series, own in enumerate(ranks)]
        return Ranked(*(np.array(column) for column in zip(*found, strict=True)))

    def _ranked(self, series: int, ranks: np.ndarray) -> Ranked:
        summaries, place, valid = self._summaries, self._places[series], self.valid[series]
        record, low, high = summaries.records[place], self.low[series], self.high[series]
        from_top = valid + 1 - ranks
        kept = [
            record[heap][np.clip(k, 1, r.EXTREMES) - 1]
            for heap, k in zip(HEAPS, (ranks, from_top), strict=True)
        ]
        at_ends = [ranks <= record[r.LOWEST + 1], from_top <= record[r.HIGHEST + 1]]
        known = [*at_ends, ranks <= r.EXTREMES, from_top <= r.EXTREMES]
        exact, is_exact = np.select(known, [low, high, kept[0], -kept[1]], np.nan), np.any(known, axis=0)
        if is_exact.all():
            return Ranked(exact, exact, exact, is_exact)
        binned = self._from_bins(series, ranks)
        value, floor, ceiling = (np.where(is_exact, exact, x) for x in binned[:3])
        return Ranked(value, floor, ceiling, is_exact | binned.resolved)

    def _from_bins(self, series: int, ranks: np.ndarray) -> Ranked:
        summaries, place, valid = self._summaries, self._places[series], self.valid[series]
        record, bins = summaries.records[place], summaries.bins
        # What is known exactly at either end takes no part in the interpolation.
        first, last = max(record[r.LOWEST + 1], r.EXTREMES), valid - max(record[r.HIGHEST + 1], r.EXTREMES)
        reach = record[HEAPS[0]][-1], -record[HEAPS[1]][-1]
        totals = np.cumsum(summaries.counts[place])
        around = np.searchsorted(totals, ranks)[:, None] + np.arange(-1, 3)
        below = np.clip(np.where(around > 0, totals[np.clip(around - 1, 0, bins - 1)], 0), first, last)
        whole = edges_at(record, around, bins)
        edges = np.clip(whole, *reach)
        counts, widths = np.diff(below), np.diff(edges)
        floor, ceiling, inside = edges[:, 1], edges[:, 2], counts[:, 1]
        value = floor + widths[:, 1] * (ranks - below[:, 1]) / (inside + 1)
        # In ranks: the scatter of the points within the bin, and what a sloping or peaked density adds.
        beside = np.where(
            widths[:, ::2] > 0, counts[:, ::2] * widths[:, 1:2] / widths[:, ::2], inside[:, None]
        )
        noise = 5.0 * np.sqrt(beside.sum(axis=1) + inside)
        slope, peak = np.abs(beside[:, 1] - beside[:, 0]), np.abs(inside - beside.mean(axis=1))
        error = 1.05 * np.sqrt(inside) + np.maximum(slope - noise, 0) / 16 + np.where(peak > noise, peak, 0)
        resolved = (error <= 0.1 * np.sqrt(ranks * (1 - ranks / valid))) & ~summaries.repeats[place]
        resolved &= (around[:, 1] > 0) & (around[:, 2] < bins)
        # Rounding moves an edge by a share of the whole bin, however little of it the samples fill.
        span = np.nan_to_num(np.diff(whole), nan=0.0, posinf=0.0).max(axis=1)
        resolved &= widths[:, 1] > 1e-3 * span
        margin = 1e-6 * np.maximum(widths[:, 1], span) + 4 * np.spacing(
            np.maximum(np.abs(floor), np.abs(ceiling))
        )
        floor, ceiling = np.fmax(floor - margin, reach[0]), np.fmin(ceiling + margin, reach[1])
        if not record[r.FRACTIONAL]:
            floor, ceiling = np.ceil(floor), np.floor(ceiling)
            value = np.clip(np.round(value), floor, ceiling)
        return Ranked(np.where(floor == ceiling, floor, value), floor, ceiling, resolved | (floor == ceiling))

    def replicates(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        sums = np.array([self._summaries.replicate_sums[place] for place in self._places])
        valid = sums[..., 2:].sum(axis=-1)
        return (
            valid,
            (sums[..., 0] - valid * self._shift[:, None]) / self._fields[r.INVERSE_SCALE, :, None],
            sums[..., 1],
        )

    def replicates_below(self, series: int, rank: int) -> np.ndarray:
        below = np.cumsum(self._summaries.replicate_sums[self._places[series]][:, 2:], axis=1).T
        coarse = int(np.searchsorted(below.sum(axis=1), rank))
        return below[max(coarse - 1, 0) : coarse + 1]

    def count_below(self, series: int, thresholds: np.ndarray) -> np.ndarray:
        """For thresholds that have no sample in their own bin."""
        summaries, place = self._summaries, self._places[series]
        edges = edges_at(summaries.records[place], np.arange(1, summaries.bins), summaries.bins)
        return np.append(0, np.cumsum(summaries.counts[place]))[np.searchsorted(edges, thresholds)]


SampleSet = RawSamples | BinnedSamples


def first_samples(summaries: Summaries, cases: Sequence[int], count: int) -> SampleSet:
    """`count` is that of the cases now, or any smaller one while their pilot is still held."""
    with np.errstate(all="ignore"):
        return (RawSamples if count <= PILOT else BinnedSamples)(summaries, list(cases), count)
