"""A design point in the user's terms: variables, sensitivity factors and partial factors."""

import math
from functools import lru_cache

import numpy as np

from mcengine.laws.law import Law
from mcengine.laws.modified import innermost
from mcengine.methods.first_order.design_point import DesignPoint
from mcengine.methods.first_order.work import FoundLimitState
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Evaluator
from mcengine.problem.points import nominal_point


def discrete_variables(model: Evaluator) -> list[str]:
    variables = model.problem.study.cases[model.case].variables
    laws = {name: variable.law for name, variable in variables.items() if variable.is_random}
    return [name for name, law in laws.items() if isinstance(law, Law) and innermost(law).discrete]


def alphas_by_variable(model: Evaluator, found: DesignPoint) -> dict[str, float]:
    """Dependent variables get the gradient by their own normal scores, which no order of names changes."""
    case, lines = (
        model.problem.study.cases[model.case],
        {axis: k for k, axis in enumerate(model.problem.axes)},
    )
    by_name: dict[str, float] = {}
    for block in case.distinct_blocks:
        own = [lines[axis] for axis in block.axes]
        by_name |= block.by_variable(found.alpha[own], found.point[own])
    is_turned = any(found.alpha[lines[name]] != x if name in lines else True for name, x in by_name.items())
    length = (norm(np.array([by_name[name] for name in sorted(by_name)])) if is_turned else 0.0) or 1.0
    return {name: by_name[name] / length + 0.0 for name in case.random_laws}


@lru_cache(maxsize=256)
def _fractile(law: Law, p: float) -> float:
    return float(law.quantile(p))


def add_implied_factors(model: Evaluator, point: FoundLimitState) -> None:
    """Against each nominal value; without one, against the 5 % fractile of a resistance or 95 % of a load."""
    assert point.alpha is not None and point.design_point is not None
    nominal = dict(
        zip(model.problem.variables, nominal_point(model.problem, model.case).tolist(), strict=True)
    )
    references, factors = {}, {}
    for name, law in model.problem.study.cases[model.case].random_laws.items():
        alpha, value, reference = (
            point.alpha[name],
            point.design_point.get(name, math.nan),
            nominal[name],
        )
        if math.isnan(reference) and law is not None and alpha:
            reference = _fractile(law, 0.05 if alpha > 0 else 0.95)
        ratio = value / reference if alpha and value * reference > 0 else math.nan
        # A negative variable that raises g is a load too: failure lies at a greater magnitude.
        references[name], factors[name] = reference, 1 / ratio if alpha * reference > 0 else ratio
    point.characteristic_point, point.partial_factors = references, factors
