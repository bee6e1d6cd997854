"""One case of a problem as a function of points, and the events that methods ask about."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mcengine.problem.plan import Incidents
from mcengine.problem.problem import Problem

Function: TypeAlias = Callable[[np.ndarray], np.ndarray]
"""From points as (axis, point) to one value for each point."""

_VALUES_SHOWN = 12


class Exhausted(Exception):
    """The ceiling on evaluations is reached."""


class Model:
    """Calling it gives the series at points of standard normal space. It counts its evaluations."""

    def __init__(self, problem: Problem, case: int, limit: float = math.inf) -> None:
        self.problem, self.case, self.limit = problem, case, limit
        self.dimension = len(problem.axes)
        self.evaluations = 0
        self.incidents: list[str] = []
        """Why a user's own model failed, the first time it did."""

    def __call__(self, points: np.ndarray, *, physical: bool = False) -> np.ndarray:
        if self.evaluations + points.shape[1] > self.limit:
            raise Exhausted
        self.evaluations += points.shape[1]
        if not points.shape[1]:
            return np.empty((len(self.problem.series), 0))
        series, incidents = self._evaluate(points, physical)
        if incidents and not self.incidents:
            self.incidents.append(min(incidents)[1])
        return series

    def _evaluate(self, points: np.ndarray, physical: bool) -> tuple[np.ndarray, Incidents]:
        return evaluate(self.problem, self.case, points, physical)

    def function(self, event: "Event") -> Function:
        return lambda points: event.margin(self(points))

    def describe(self, point: np.ndarray) -> str:
        """The variables at a point, those farthest from their medians first."""
        problem = self.problem
        values = dict(zip(problem.variables, problem.to_physical(self.case, point[:, None]), strict=True))
        names = [problem.axes[k] for k in np.argsort(-np.abs(point), kind="stable")]
        shown = [f"{name} = {values[name][0]:.8g}" for name in names[:_VALUES_SHOWN]]
        return ", ".join(shown + ["…"] * (len(names) > _VALUES_SHOWN))


def evaluate(problem: Problem, case: int, points: np.ndarray, physical: bool) -> tuple[np.ndarray, Incidents]:
    incidents: Incidents = []
    return (problem.evaluate_physical if physical else problem.evaluate)(case, points, incidents), incidents


class Event(NamedTuple):
    """A series is at most `threshold`, or with `opposite` above it. Its fields are JSON values."""

    line: int
    threshold: float = 0.0
    opposite: bool = False
    cut_sets: Sequence[Sequence[tuple[int, float]]] = ()
    """Of a system: each limit state's line and scale, so that no unit outweighs another."""

    def margin(self, series: np.ndarray) -> np.ndarray:
        """At most 0 where the event occurs, and NaN where the model is invalid."""
        if self.cut_sets:
            sets = [np.max([series[line] / scale for line, scale in part], axis=0) for part in self.cut_sets]
            margin = np.min(sets, axis=0)
        else:
            margin = series[self.line] - self.threshold if self.threshold else series[self.line]
        # A margin of exactly 0 belongs to the event, and so not to its opposite.
        return 1e-300 - margin if self.opposite else margin


def limit_state_of(problem: Problem, case: int, name: str | None = None) -> Function:
    """A case's limit state, or another of its series, as a function in standard normal space."""
    line = problem.series.index(name or problem.study.series.limit_state or "")
    return lambda points: problem.evaluate(case, points)[line]
