"""A study's outputs at values that the caller chooses."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from mcengine.errors import InputError
from mcengine.problem.points import mean_point, nominal_point
from mcengine.problem.problem import Problem
from mcengine.study.inputs.variables import Conditional, elements
from mcengine.study.study import Study
from mcengine.text import quoted, suggestion


def evaluate(
    study: Study,
    values: Mapping[str, Any] | None = None,
    *,
    at: Literal["mean", "nominal"] = "mean",
    case: int = 0,
) -> dict[str, Any]:
    """The outputs for given values of the variables; the others stand at their means or nominal values.

    Values are numbers, or arrays with one entry for each point. A vector variable takes one number
    for all its elements, or is given element by element as `x[0]`, `x[1]`, ….
    A censored time is +∞.

    >>> study = Study(variables={"R": {"dist": "normal", "mean": 4, "std": 1}}, outputs={"g": "R - 1"})
    >>> evaluate(study), evaluate(study, {"R": [2, 3]})
    ({'g': 3.0}, {'g': array([1., 2.])})
    """
    problem = Problem(study)
    points = variables_at(problem, values or {}, at, case)
    for name, variable in study.cases[case].variables.items():
        is_derived = isinstance(variable.law, Conditional) and not variable.is_random and not variable.size
        if is_derived and name in (values or {}):
            raise InputError(f"{quoted(name)} is a formula of other variables. Give their values instead.")
    shape = points.shape[1:]
    results = problem.evaluate_physical(case, points.reshape(len(points), int(np.prod(shape))))
    lines = study.series.shown.items()
    return {name: results[k].reshape(shape) if shape else float(results[k, 0]) for name, k in lines}


def variables_at(problem: Problem, values: Mapping[str, Any], at: str, case: int) -> np.ndarray:
    """A line for each of `Problem.variables`, in the shape of the given values."""
    cases = problem.study.cases
    if at not in ("mean", "nominal") or not 0 <= case < len(cases):
        raise InputError(f"at must be 'mean' or 'nominal', and case from 0 to {len(cases) - 1}.")
    variables, shape = cases[case].variables, np.broadcast_shapes(*map(np.shape, values.values()))
    points = np.multiply.outer((mean_point if at == "mean" else nominal_point)(problem, case), np.ones(shape))
    for name, value in values.items():
        if name not in variables and name not in problem.variables:
            raise InputError(f"{quoted(name)} is not a variable. {suggestion(name, variables)}")
        for element in elements(name, variables[name].size if name in variables else 0):
            points[problem.variables.index(element)] = value
    return points
