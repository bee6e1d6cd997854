"""FORM's β beside a sampled one, where the samples are made of pulses.

The nearest design point is then that of one pulse among many, so the nested algorithm is asked instead.
"""

from functools import lru_cache

from mcengine.errors import StudyError
from mcengine.methods.casework.model import Model, limit_state_of
from mcengine.methods.design_point import find_design_point
from mcengine.problem.problem import Problem
from mcengine.study.load_combination import SampledPeak
from mcengine.study.series import SYSTEM


def has_pulses(model: Model) -> bool:
    variables = model.problem.study.cases[model.case].variables
    return any(isinstance(variable.law, SampledPeak) for variable in variables.values())


@lru_cache(maxsize=2)
def _first_order(problem: Problem) -> Problem | None:
    try:
        return Problem(problem.study.with_analysis(method="form"))
    except StudyError:
        return None


def nested_beta(model: Model, name: str) -> float | None:
    """Of a limit state, or of the likeliest one in a series system."""
    series = model.problem.study.series
    is_series = name != SYSTEM or all(len(cut_set) == 1 for cut_set in series.cut_sets)
    if not is_series or model.problem.study.runs_user_code or not (problem := _first_order(model.problem)):
        return None
    found = [
        find_design_point(limit_state_of(problem, model.case, own), len(problem.axes))
        for own in (series.limit_states if name == SYSTEM else [name])
    ]
    return min(one.beta for one in found) if all(one.converged for one in found) else None
