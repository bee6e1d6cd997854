"""Linearised variance shares: (σ_i·∂y/∂x_i)² over their sum, at the means."""

import math
from typing import Any

import numpy as np

from mcengine.methods.casework.model import Model
from mcengine.methods.casework.script import Report
from mcengine.problem.points import mean_point
from mcengine.problem.variables import elements
from mcengine.store.records import Description
from mcengine.study.laws.law import Law
from mcengine.study.series import OPEN_END

_AXES_AT_ONCE = 256


def _deviations(model: Model) -> dict[str, float] | None:
    """None if a variable has no standard deviation of its own."""
    found: dict[str, float] = {}
    for name, variable in model.problem.study.cases[model.case].variables.items():
        if variable.is_random:
            if not isinstance(variable.law, Law) or not math.isfinite(variable.law.std):
                return None
            found |= dict.fromkeys(elements(name, variable.size), float(variable.law.std))
    return found


def _correlation(model: Model, names: list[str]) -> tuple[list[int], np.ndarray]:
    copula = model.problem.study.cases[model.case].copula
    if copula is None:
        return [], np.empty((0, 0))
    matrix = copula.matrix.copy()
    for pair, given in copula.given.items() if copula.space == "physical" else ():
        if set(pair) <= set(copula.names):
            i, j = map(copula.names.index, pair)
            matrix[i, j] = matrix[j, i] = given
    return [names.index(name) for name in copula.names], matrix


def _outputs(model: Model, points: np.ndarray, *, physical: bool) -> np.ndarray:
    """NaN where an output is censored: the limit of a simulation is no value, and has no slope."""
    series, values = model.problem.study.series, model(points, physical=physical)
    for name in series.censored:
        own = values[model.line(name)]
        own[own != values[model.line(name + OPEN_END)]] = math.nan
    return values[: len(series.outputs)]


def variance_shares(model: Model, step: float) -> dict[str, Any]:
    """With correlation a share includes the variable's covariances, so that the shares still sum to 1.

    If a law depends on other variables or has no variance, the plane is that at the medians, in
    standard normal space.
    """
    problem, deviations = model.problem, _deviations(model)
    physical, outputs = deviations is not None, len(problem.study.series.outputs)
    centre = mean_point(problem, model.case) if physical else np.zeros(model.dimension)
    deviations = dict.fromkeys(problem.axes, 1.0) if deviations is None else deviations
    lines = {name: k for k, name in enumerate(problem.variables if physical else problem.axes)}
    names, slopes = list(deviations), np.zeros((outputs, len(deviations)))
    for first in range(0, len(names), _AXES_AT_ONCE):
        some = names[first : first + _AXES_AT_ONCE]
        offsets = np.zeros((len(centre), len(some)))
        offsets[[lines[name] for name in some], range(len(some))] = [step * deviations[name] for name in some]
        values = _outputs(model, centre[:, None] + np.hstack([offsets, -offsets]), physical=physical)
        slopes[:, first : first + len(some)] = (values[:, : len(some)] - values[:, len(some) :]) / (2 * step)
    coupled = slopes.copy()
    if physical:
        columns, matrix = _correlation(model, names)
        coupled[:, columns] = np.einsum("oi,ij->oj", slopes[:, columns], matrix)
    variance = (slopes * coupled).sum(axis=1)
    return {
        "names": names,
        "value": _outputs(model, centre[:, None], physical=physical)[:, 0].tolist(),
        "std": np.sqrt(variance).tolist(),
        "shares": (slopes * coupled / variance[:, None] + 0.0).tolist(),
    }


def report_shares(description: Description, part: dict[str, Any], report: Report) -> None:
    lines = {name: k for k, name in enumerate(description.variables)}
    shares = np.full((len(description.outputs), len(lines)), math.nan)
    shares[:, [lines[name] for name in part["names"]]] = np.reshape(
        part["shares"], (len(shares), len(part["names"]))
    )
    report.values |= {"variance_share": shares, "linear_mean": part["value"], "linear_std": part["std"]}
    for name, value, std, own in zip(
        description.outputs, part["value"], part["std"], part["shares"], strict=True
    ):
        if name not in description.labels and name not in description.flags:
            by_name = dict(zip(part["names"], own, strict=True))
            report.detail("outputs", name)["linearised"] = {
                "mean": value,
                "std": std,
                "variance_shares": by_name,
            }
