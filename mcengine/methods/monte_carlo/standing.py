"""Where all cases stand now: their measures, with the fractiles that a second pass has made exact."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mcengine.methods.monte_carlo.derivation import precision
from mcengine.methods.monte_carlo.history import POINTS, followed_probabilities
from mcengine.methods.monte_carlo.measures import FIELDS, VALID, measure
from mcengine.methods.monte_carlo.summary import Summaries
from mcengine.methods.monte_carlo.tallies import Tally, tally_of
from mcengine.store.records import Description, State

_SERIES_AT_ONCE = 256


class Sought(NamedTuple):
    """An order statistic that is known only to lie between two values."""

    case: int
    series: int
    samples: int
    rank: int
    floor: float
    ceiling: float
    p: float
    resolved: bool

    @property
    def key(self) -> str:
        return f"{self.case} {self.series} {self.samples} {self.rank}"


class Standing:
    def __init__(self, description: Description, state: State, fractiles: Sequence[float]) -> None:
        self.description, self._reported = description, fractiles
        self.summaries = Summaries(description, state)
        self.probabilities = followed_probabilities(description, fractiles)
        shape = self.summaries.shape
        self.statistics = np.full((*shape, FIELDS), np.nan)
        self.statistics[..., : VALID + 2] = 0
        self.fractiles = np.full((*shape, len(self.probabilities), 3), np.nan)
        self.first_invalid = np.zeros(shape[0], dtype=np.int64)
        self.inexact: list[Sought] = []
        exact = state.values.get("exact", {})
        for cases, tally in self.tallies():
            measures = measure(tally, self.probabilities, self.summaries.run_length)
            self.statistics[cases] = measures.statistics.reshape(len(cases), -1, FIELDS)
            self.fractiles[cases] = measures.fractiles.reshape(len(cases), *self.fractiles.shape[1:])
            self.first_invalid[cases] = tally.first_invalid
            _, floor, ceiling, resolved = measures.estimates
            for flat, k in np.argwhere(floor < ceiling):
                case, series, p = cases[flat // shape[1]], int(flat % shape[1]), self.probabilities[k]
                bounds = float(floor[flat, k]), float(ceiling[flat, k])
                sought = Sought(
                    case, series, tally.count, int(measures.ranks[flat, k]), *bounds, p, resolved[flat, k]
                )
                if sought.key in exact:
                    value, interval = exact[sought.key], self.fractiles[case, series, k, 1:]
                    self.fractiles[case, series, k] = value, min(value, interval[0]), max(value, interval[1])
                elif self.is_reported(series, p):
                    self.inexact.append(sought)

    def tallies(self) -> Iterator[tuple[list[int], Tally]]:
        counts, step = self.summaries.count, max(1, _SERIES_AT_ONCE // self.summaries.shape[1])
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count).tolist()
            for first in range(0, len(alike), step):
                cases = alike[first : first + step]
                yield cases, tally_of(self.summaries, cases, int(count))

    def is_reported(self, series: int, p: float) -> bool:
        name = self.description.series[series].partition("<")[0]
        designs = [wanted for wanted in self.description.design_values if wanted["output"] == name]
        asked = p in self._reported or any(p in (wanted["p"], wanted["characteristic"]) for wanted in designs)
        return asked and name in self.description.outputs

    @property
    def precision(self) -> np.ndarray:
        return precision(self.description, self.statistics, self.fractiles, self.probabilities)

    @property
    def finished(self) -> np.ndarray:
        """Whether each case has its samples, or has met the target at a convergence point."""
        analysis, counts = self.description.analysis, self.summaries.count
        done = counts >= analysis["samples"]
        if analysis["target_cov"]:
            done |= np.isin(counts, POINTS) & (self.precision <= analysis["target_cov"])
        return done

    @property
    def to_replay(self) -> list[Sought]:
        """A user's own model is never called more often than asked."""
        if self.description.analysis["exact_fractiles"]:
            return self.inexact
        return [] if self.description.runs_user_code else [s for s in self.inexact if not s.resolved]
