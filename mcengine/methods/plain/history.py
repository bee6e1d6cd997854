"""The measures at the convergence points, each from exactly the first n samples."""

import bisect
from collections.abc import Sequence

import numpy as np

from mcengine.methods.plain.measures import FIELDS, Measures
from mcengine.methods.plain.state import PlainState, Snapshot
from mcengine.store.records import Run

POINTS = tuple(round(10 ** (k / 8)) if k % 8 else 10 ** (k // 8) for k in range(8, 129))
"""Eight a decade, from 10."""


def next_point(count: int) -> int:
    return POINTS[bisect.bisect_right(POINTS, count)]


def followed_probabilities(run: Run, fractiles: Sequence[float]) -> list[float]:
    return sorted({*fractiles, *run.design_probabilities})


class History:
    def __init__(self, run: Run, state: PlainState) -> None:
        self._snapshots = state.history
        self._shape = (len(run.cases), len(run.series.names))
        self._probabilities = state.followed

    def record(
        self, cases: Sequence[int], count: int, measures: Measures, probabilities: Sequence[float]
    ) -> None:
        self._probabilities += [p for p in probabilities if p not in self._probabilities]
        statistics, fractiles = self.at(count, self._probabilities)
        statistics[list(cases)] = measures.statistics.reshape(len(cases), -1, FIELDS)
        columns = [self._probabilities.index(p) for p in probabilities]
        where = np.ix_(np.array(cases), np.arange(self._shape[1]), np.array(columns, dtype=int))
        fractiles[where] = measures.fractiles.reshape(len(cases), self._shape[1], len(columns), 3)
        self._snapshots[count] = Snapshot(statistics, fractiles)

    def at(self, count: int, probabilities: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """A probability that was not followed at the time is NaN."""
        statistics, stored = self._snapshots.get(count) or Snapshot(
            np.full((*self._shape, FIELDS), np.nan), np.empty((*self._shape, 0, 3))
        )
        known = self._probabilities[: stored.shape[2]]
        if known == list(probabilities):
            return statistics, stored
        fractiles = np.full((*self._shape, len(probabilities), 3), np.nan)
        for column, p in enumerate(probabilities):
            if p in known:
                fractiles[:, :, column] = stored[:, :, known.index(p)]
        return statistics, fractiles
