"""The running summaries of a run, as arrays of the state, and how a task's part merges into them.

The first `PILOT` samples of a case are kept as they are. They then fix its bins, and go into them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcengine.methods.plain.axis import edges_at, fit_axis
from mcengine.methods.plain.state import PlainState
from mcengine.store.records import Run
from mcengine_kernels import reductions as r
from mcengine_kernels.designs import REPLICATES

PILOT = 4096
_TIES_OF_AN_ATOM = {1: 4, 2: 12}
"""By stream. A pilot of float32 variates holds up to 1.4 ties by chance, on average."""
HEAPS = (slice(r.LOW_HEAP, r.HIGH_HEAP), slice(r.HIGH_HEAP, r.RECORD_LENGTH))


class Part(NamedTuple):
    """The summaries of one range of samples, each as (case, series, …)."""

    records: np.ndarray
    counts: np.ndarray
    replicates: np.ndarray | None


def run_length_of(design: str, block_size: int) -> int:
    """Sample i belongs to replicate (i // run length) % REPLICATES. Plain sampling needs none: 0."""
    return {"random": 0, "lhs": block_size, "sobol": 1}[design]


def _add_exactly(totals: np.ndarray, terms: np.ndarray) -> None:
    """Add pairs of a rounded sum and its remainder, as the kernel does."""
    old, term = totals[..., 0].copy(), terms[..., 0]
    totals[..., 0] = total = old + term
    part = total - old
    totals[..., 1] += (old - (total - part)) + (term - part) + terms[..., 1]


class Summaries:
    def __init__(self, run: Run, state: PlainState) -> None:
        self.run, self._state, self.bins, self.count = run, state, state.bins, state.count
        self.shape = (len(run.cases), len(run.series.names))
        self.run_length = run_length_of(run.analysis.design, run.analysis.block_size)

    def _array(self, name: str, *shape: int, dtype: type = float) -> np.ndarray:
        if getattr(self._state, name) is None:
            setattr(self._state, name, np.zeros((*self.shape, *shape), dtype=dtype))
        return getattr(self._state, name)

    @property
    def pilot(self) -> np.ndarray:
        return self._array("pilot", PILOT)

    @property
    def records(self) -> np.ndarray:
        return self._array("records", r.RECORD_LENGTH)

    @property
    def counts(self) -> np.ndarray:
        return self._array("counts", self.bins, dtype=np.int64)

    @property
    def replicate_sums(self) -> np.ndarray:
        return self._array("replicates", REPLICATES, r.REPLICATE_LENGTH)

    @property
    def repeats(self) -> np.ndarray:
        """Whether the pilot has the same value many times, other than at its ends."""
        return self._array("repeats", dtype=bool)

    def add_raw(self, cases: Sequence[int], start: int, values: np.ndarray) -> None:
        self.pilot[cases, :, start : start + values.shape[-1]] = values
        self.count[list(cases)] += values.shape[-1]

    def axis_for(self, series: int, pilot: np.ndarray) -> np.ndarray:
        labels = self.run.series.labels.get(self.run.series.names[series])
        return fit_axis(np.arange(len(labels), dtype=float) if labels else pilot, self.bins)

    def bin_pilot(self, case: int) -> None:
        ties_of_an_atom = _TIES_OF_AN_ATOM[self.run.provenance.stream_version]
        for series, values in enumerate(self.pilot[case]):
            record, valid = self.records[case, series], ~np.isnan(values)
            record[:] = 0.0
            record[: r.BINNING_LENGTH] = self.axis_for(series, values)
            ordered = np.sort(values[valid])
            bins = bins_of(record, values[valid], self.bins)
            self.counts[case, series] = np.bincount(bins, minlength=self.bins)
            with np.errstate(all="ignore"):
                deviations = (values[valid] - record[r.CENTRE]) * record[r.INVERSE_SCALE]
                record[r.SUM], record[r.SQUARES] = deviations.sum(), np.square(deviations).sum()
            record[r.NANS], record[r.NONPOSITIVE] = PILOT - len(ordered), (ordered <= 0).sum()
            record[r.FRACTIONAL] = np.any(np.floor(ordered) < ordered)
            for field, heap, outward in zip(
                (r.LOWEST, r.HIGHEST), HEAPS, (ordered, -ordered[::-1]), strict=True
            ):
                record[heap] = np.append(outward, np.full(r.EXTREMES, np.inf))[: r.EXTREMES]
                record[field : field + 2] = record[heap][0], (outward == record[heap][0]).sum()
            inner = ordered[(ordered > record[r.LOWEST]) & (ordered < -record[r.HIGHEST])]
            self.repeats[case, series] = (inner[1:] == inner[:-1]).sum() >= ties_of_an_atom
            if self.run_length:
                owner = (np.arange(PILOT) // self.run_length % REPLICATES)[valid]
                sums = self.replicate_sums[case, series]
                sums[:] = 0.0
                with np.errstate(all="ignore"):
                    np.add.at(sums[:, 0], owner, deviations)
                np.add.at(sums[:, 1], owner, values[valid] <= 0)
                np.add.at(sums, (owner, 2 + bins // (self.bins // r.COARSE_BINS)), 1.0)
        invalid = np.flatnonzero(np.isnan(self.pilot[case]).any(axis=0))
        self.records[case, 0, r.INVALID : r.INVALID + 2] = len(invalid), invalid[0] if len(invalid) else 0

    def seeds(self, cases: Sequence[int]) -> np.ndarray:
        """What a task's records start from: the axis, the integer flag, and the extremes worth keeping."""
        fields = [*range(r.BINNING_LENGTH), r.FRACTIONAL, r.HIGH_HEAP - 1, r.RECORD_LENGTH - 1]
        return self.records[np.ix_(cases, range(self.shape[1]), fields)]

    def merge(self, cases: Sequence[int], count: int, seeds: np.ndarray, part: Part) -> None:
        """Parts must come in the order of their samples."""
        rows, new = list(cases), part.records
        old = self.records[rows]
        with np.errstate(all="ignore"):
            for field in (r.SUM, r.SQUARES):
                _add_exactly(old[..., field : field + 2], new[..., field : field + 2])
            if part.replicates is not None:
                self.replicate_sums[rows] += part.replicates
        old[..., r.FIRST_INVALID] = np.where(
            old[..., r.INVALID] > 0, old[..., r.FIRST_INVALID], new[..., r.FIRST_INVALID]
        )
        old[..., [r.NANS, r.NONPOSITIVE, r.INVALID]] += new[..., [r.NANS, r.NONPOSITIVE, r.INVALID]]
        old[..., r.FRACTIONAL] = np.maximum(old[..., r.FRACTIONAL], new[..., r.FRACTIONAL])
        for side, (field, heap) in enumerate(zip((r.LOWEST, r.HIGHEST), HEAPS, strict=True)):
            least = np.minimum(old[..., field], new[..., field])
            old[..., field + 1] = sum(
                np.where(x[..., field] == least, x[..., field + 1], 0.0) for x in (old, new)
            )
            old[..., field] = least
            found = np.where(new[..., heap] < seeds[..., side - 2, None], new[..., heap], np.inf)
            old[..., heap] = np.sort(np.concatenate([old[..., heap], found], axis=-1))[..., : r.EXTREMES]
        self.records[rows] = old
        for row, counts in zip(rows, part.counts, strict=True):
            self.counts[row] += counts
        self.count[rows] += count
        if self.count.min() > PILOT:
            self._state.pilot = None


def bins_of(head: np.ndarray, values: np.ndarray, bins: int) -> np.ndarray:
    return np.searchsorted(edges_at(head, np.arange(1, bins), bins), values, side="right")
