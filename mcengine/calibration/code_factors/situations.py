"""The reliability of the design situations, for given values of their design parameter."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.calibration.code_factors.nominal_values import designed
from mcengine.calibration.code_factors.optimisation import Indices, penalties
from mcengine.methods.first_order.design_point import find_design_point, limit_state_of
from mcengine.methods.form import FORM
from mcengine.methods.intervals import Z
from mcengine.problem.problem import Problem
from mcengine.records import Record
from mcengine.results.records import Reliability, RunResult
from mcengine.results.results import Results
from mcengine.study.study import Study


@dataclass(frozen=True)
class Situation(Record):
    """`design` is the value of the design parameter. FORM adds the sensitivities and the design point."""

    parameters: Mapping[str, Any]
    weight: float
    design: float
    target_beta: float
    beta: float
    beta_interval: tuple[float | None, float | None] | None
    pf: float | None
    alpha: Mapping[str, float] | None
    design_point: Mapping[str, float] | None
    partial_factors: Mapping[str, float | None] | None


@dataclass(frozen=True)
class Assessment(Record):
    """The situations under one set of factors. The means are weighted, and so is the penalty."""

    factors: Mapping[str, float]
    mean_beta: float
    min_beta: float
    max_beta: float
    deviation: float
    """The root of the mean square of β − target."""
    penalty: float
    situations: tuple[Situation, ...]


def reliability_of(result: RunResult) -> list[Reliability]:
    return [case.reliability for case in result.cases if case.reliability]


def indices_of(result: RunResult) -> Indices:
    entries = reliability_of(result)
    ends = np.array([entry.beta_interval or (0.0, 0.0) for entry in entries], dtype=float)
    errors = np.nan_to_num((ends[:, 1] - ends[:, 0]) / (2 * Z), nan=1.0)
    return Indices(np.array([entry.beta for entry in entries], dtype=float), errors)


def assess(
    study: Study,
    factors: Mapping[str, float],
    sizes: np.ndarray,
    weights: np.ndarray,
    result: RunResult,
) -> Assessment:
    assert study.calibration
    betas = indices_of(result).beta
    situations = tuple(
        Situation(
            case.parameters,
            float(weight),
            float(size),
            case.target_beta or 0.0,
            float(beta),
            (entry.beta_interval[0], entry.beta_interval[1]) if entry.beta_interval else None,
            entry.pf,
            *(getattr(entry.point, key, None) for key in ("alpha", "design_point", "partial_factors")),
        )
        for case, weight, size, beta, entry in zip(
            study.cases, weights, sizes, betas, reliability_of(result), strict=True
        )
    )
    counted = weights > 0
    own, shares = betas[counted], weights[counted]
    deviations = own - np.array([one.target_beta for one in situations])[counted]
    return Assessment(
        dict(factors),
        float(shares @ own),
        float(own.min()),
        float(own.max()),
        math.sqrt(shares @ deviations**2),
        float(shares @ penalties(deviations, study.calibration.objective)),
        situations,
    )


class Analyser:
    """β for trial designs. All trials share the study's seed, and so their random numbers."""

    def __init__(self, study: Study, run: Callable[[Study], Results]) -> None:
        self._study, self._run = study, run
        self._points: dict[int, np.ndarray] = {}
        self.latest: Indices | None = None

    @property
    def can_hurry(self) -> bool:
        analysis = self._study.analysis
        is_plain_form = analysis.traits is FORM and analysis.form_settings.variant == "tangent"
        return is_plain_form and not self._study.series.cut_sets

    def in_full(self, sizes: np.ndarray) -> Indices:
        return indices_of(self._run(designed(self._study, sizes, {}))._result())

    def in_a_hurry(self, sizes: np.ndarray) -> Indices:
        """One search for each situation, from its last design point, with none of FORM's checks."""
        problem, betas = Problem(designed(self._study, sizes, {})), np.empty(len(sizes))
        step = self._study.analysis.form_settings.step
        for case in range(len(sizes)):
            g, start = limit_state_of(problem, case), self._points.get(case)
            found = find_design_point(g, len(problem.axes), start=start, step=step, verify=False)
            betas[case], self._points[case] = found.beta, found.point
        self.latest = Indices(betas, np.zeros(len(sizes)))
        return self.latest
