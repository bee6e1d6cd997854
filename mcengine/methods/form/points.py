"""A design point in the user's terms: variables, sensitivity factors and partial factors."""

import math
from typing import Any

import numpy as np

from mcengine.methods.casework.algebra import norm
from mcengine.methods.casework.model import Model
from mcengine.methods.design_point import DesignPoint
from mcengine.problem.points import nominal_point
from mcengine.problem.variables import elements
from mcengine.study.laws.law import Law
from mcengine.study.laws.modified import innermost


def laws_of(model: Model) -> dict[str, Law | None]:
    """The law of each random element of the case, or None if it depends on other variables."""
    return {
        element: variable.law if isinstance(variable.law, Law) else None
        for name, variable in model.problem.study.cases[model.case].variables.items()
        for element in elements(name, variable.size)
        if variable.is_random
    }


def discrete_variables(model: Model) -> list[str]:
    variables = model.problem.study.cases[model.case].variables
    laws = {name: variable.law for name, variable in variables.items() if variable.is_random}
    return [name for name, law in laws.items() if isinstance(law, Law) and innermost(law).discrete]


def _alphas(model: Model, alpha: np.ndarray) -> dict[str, float]:
    """Correlated variables get the gradient by their own normal scores, which no order of names changes."""
    copula, axes = model.problem.study.cases[model.case].copula, model.problem.axes
    if copula is not None and alpha.any():
        lines, alpha = [axes.index(name) for name in copula.names], alpha.copy()
        alpha[lines] = np.linalg.lstsq(copula.factor.T, alpha[lines])[0]
        alpha /= norm(alpha)
    by_axis = dict(zip(axes, (alpha + 0.0).tolist(), strict=True))
    return {name: by_axis[name] for name in laws_of(model)}


def described(model: Model, found: DesignPoint) -> dict[str, Any]:
    return {"alpha": _alphas(model, found.alpha), "design_point": model.physical(found.point)}


def implied_factors(model: Model, point: dict[str, Any]) -> dict[str, Any]:
    """Against each nominal value; without one, against the 5 % fractile of a resistance or 95 % of a load."""
    nominal = dict(
        zip(model.problem.variables, nominal_point(model.problem, model.case).tolist(), strict=True)
    )
    references, factors = {}, {}
    for name, law in laws_of(model).items():
        alpha, value, reference = (
            point["alpha"][name],
            point["design_point"].get(name, math.nan),
            nominal[name],
        )
        if math.isnan(reference) and law is not None and alpha:
            reference = float(law.quantile(0.05 if alpha > 0 else 0.95))
        ratio = value / reference if alpha and value * reference > 0 else math.nan
        # A negative variable that raises g is a load too: failure lies at a greater magnitude.
        references[name], factors[name] = reference, 1 / ratio if alpha * reference > 0 else ratio
    return {"characteristic_point": references, "partial_factors": factors}
