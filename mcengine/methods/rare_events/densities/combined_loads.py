"""Sampling where loads come in pulses: failure then has one region for each pulse, all of them alike.

No search could find them one by one at a fair price. The nested algorithm's design point gives one, and
the others follow by symmetry.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from mcengine.errors import StudyError
from mcengine.laws.law import Law
from mcengine.methods.first_order.design_point import DesignPoint, find_design_points
from mcengine.methods.rare_events.densities.mixture import Mixture
from mcengine.methods.scripts.evaluator import Evaluator, limit_state_of
from mcengine.problem.problem import Problem
from mcengine.study.inputs.load_combination import SampledPeak, at_peak
from mcengine.study.series import SYSTEM

_MOST_AXES = 512
_NEGLIGIBLE = 1e-3


class PulseRegions(NamedTuple):
    mixture: Mixture | None
    form_beta: float | None


def _peaks(model: Evaluator) -> dict[str, SampledPeak]:
    variables = model.problem.study.cases[model.case].variables
    return {name: x.law for name, x in variables.items() if isinstance(x.law, SampledPeak)}


def has_pulses(model: Evaluator) -> bool:
    return bool(_peaks(model))


@lru_cache(maxsize=2)
def _first_order(problem: Problem) -> Problem | None:
    try:
        return Problem(problem.study.with_analysis(method="form"))
    except StudyError:
        return None


def _design_points(model: Evaluator, nested: Problem, name: str) -> list[DesignPoint]:
    """Of a limit state, or of those of a series system. None at all if a search fails."""
    series, settings = nested.study.series, model.analysis.form_settings
    if name == SYSTEM and any(len(cut_set) > 1 for cut_set in series.cut_sets):
        return []
    found = []
    for own in series.limit_states if name == SYSTEM else [name]:

        def g(points: np.ndarray, own: str = own) -> np.ndarray:
            model.meter.add(points.shape[1])
            return limit_state_of(nested, model.case, own)(points)

        found += find_design_points(g, len(nested.axes), starts=settings.starts, step=settings.step)
    return found if all(one.converged for one in found) else []


def _shifts(model: Evaluator, nested: Problem, found: DesignPoint) -> Iterator[dict[str, float]]:
    """The normal scores of one pulse of each load that matters at a design point; then of each alone."""
    variables = model.problem.study.cases[model.case].variables
    values = dict(
        zip(nested.variables, nested.to_physical(model.case, found.point[:, None])[:, 0], strict=True)
    )
    matters = {axis for axis, alpha in zip(nested.axes, found.alpha, strict=True) if abs(alpha) > 1e-6}
    scores: dict[str, float] = {}
    for name, peak in _peaks(model).items():
        for load, vector in zip(peak.loads, peak.pulses, strict=True):
            law = variables[vector].law
            for cause, value in ((name, values[at_peak(name, load)]), (load, values[load])):
                if cause in matters and variables[vector].is_random and isinstance(law, Law):
                    score = float(np.clip(law.to_standard(value), 0.0, 30.0)) if value else 0.0
                    scores[vector] = max(score, scores.get(vector, 0.0))
    yield scores
    # Long tails spread the peak far along the line on which the sum is the same.
    for vector in scores if len(scores) > 1 else ():
        yield {vector: math.hypot(*scores.values())}


def _centres(model: Evaluator, nested: Problem, found: DesignPoint) -> Iterator[tuple[np.ndarray, float]]:
    """With their shares of the region."""
    variables, lines = (
        model.problem.study.cases[model.case].variables,
        {x: k for k, x in enumerate(model.problem.axes)},
    )
    common = np.zeros(model.dimension)
    for axis, score in zip(nested.axes, found.point, strict=True):
        if axis in lines:
            common[lines[axis]] = score
    for number, scores in enumerate(_shifts(model, nested, found)):
        count = max((variables[vector].size for vector in scores), default=1)
        for k in range(count):
            centre = common.copy()
            for vector, score in scores.items():
                centre[lines[f"{vector}[{k * variables[vector].size // count}]"]] = score
            yield centre, (0.2 if number else 1.0) / count


def pulse_regions(model: Evaluator, name: str) -> PulseRegions:
    nested = None if model.problem.study.runs_user_code else _first_order(model.problem)
    if not nested or not (found := _design_points(model, nested, name)):
        return PulseRegions(None, None)
    beta = min(one.beta for one in found)
    if not 0 < beta < 25 or model.dimension > _MOST_AXES:
        return PulseRegions(None, beta)
    masses = special.ndtr([-one.beta for one in found]) / special.ndtr(-beta)
    pairs = [
        (centre, share * mass)
        for one, mass in zip(found, masses, strict=True)
        if mass > _NEGLIGIBLE
        for centre, share in _centres(model, nested, one)
    ]
    return PulseRegions(Mixture.around([x for x, _ in pairs], np.array([x for _, x in pairs])), beta)
