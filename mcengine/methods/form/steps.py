"""The script of FORM and SORM."""

import math
from typing import Any

import numpy as np
from scipy import special

from mcengine.methods.casework.algebra import project
from mcengine.methods.casework.model import Event, Function, Model
from mcengine.methods.casework.script import Index, Parts, Steps, fractile_key, fractiles_wanted
from mcengine.methods.design_point import DesignPoint, find_design_points, find_fractile
from mcengine.methods.design_point.curvature import curvatures, mean_bend, second_order_betas
from mcengine.methods.design_point.secant import with_secants
from mcengine.methods.design_point.systems import system_bounds, system_probability
from mcengine.methods.form.points import described, discrete_variables, implied_factors, laws_of
from mcengine.methods.linearised import variance_shares
from mcengine.study.series import OPEN_END

HEADLINE = "hohenbichler"
_CURVATURE_STEP = 0.02
_ROUNDS = 12


def _second_order(model: Model, g: Function, found: DesignPoint) -> dict[str, Any]:
    step = max(_CURVATURE_STEP, model.analysis.form_settings.step * 3, 0.3 * (found.surface == "rough"))
    principal = curvatures(g, found, step)
    return {"curvatures": principal.tolist(), "betas": second_order_betas(found.beta, principal)}


def _further(model: Model, found: list[DesignPoint]) -> dict[str, Any]:
    """The other design points, and the index of the union of all their half-spaces."""
    if len(found) < 2:
        return {}
    side = math.copysign(1.0, found[0].beta)
    betas, alphas = np.array([abs(one.beta) for one in found]), side * np.array([one.alpha for one in found])
    union = system_bounds(betas, alphas, [[k] for k in range(len(found))])[1]
    others = [{"beta": one.beta, **described(model, one)} for one in found[1:]]
    return {"further": others, "union_beta": -side * float(special.ndtri(union))}


def _outputs_at(model: Model, point: np.ndarray) -> dict[str, float]:
    series = model.problem.study.series
    names = [name for name in series.outputs if name not in series.limit_states]
    values = model(point[:, None])[:, 0] if names else np.empty(0)
    return {name: float(values[series.shown[name]]) for name in names}


def _limit_state(model: Model, name: str) -> dict[str, Any]:
    settings, g = model.analysis.form_settings, model.function(Event(model.line(name)))
    found = find_design_points(g, model.dimension, starts=settings.starts, step=settings.step)
    nearest = found[0]
    if settings.variant == "secant" and nearest.converged:
        laws = laws_of(model)
        nearest = with_secants(g, nearest, [laws.get(axis) for axis in model.problem.axes], settings.step)
    part: dict[str, Any] = {"converged": nearest.converged, "surface": nearest.surface}
    part |= {"beta": nearest.beta, "form_beta": nearest.beta}
    if not nearest.converged:
        return part | {"stopped_at": model.describe(nearest.point)}
    part |= described(model, nearest) | {"direction": nearest.alpha.tolist()} | _further(model, found)
    part["flags"] = model.flags_at(nearest.point)
    part["design_point_outputs"] = _outputs_at(model, nearest.point)
    if model.analysis.method == "sorm":
        part |= _second_order(model, g, nearest)
        return part | {"beta": math.nan if nearest.surface == "corner" else part["betas"][HEADLINE]}
    return part | {"bend": mean_bend(g, nearest)}


def _system(model: Model, components: list[dict[str, Any]]) -> dict[str, Any]:
    series = model.problem.study.series
    betas = np.array([part["beta"] for part in components])
    if np.isnan(betas).any():
        return {"beta": math.nan, "bounds": [math.nan] * 2}
    alphas = np.array([part["direction"] for part in components])
    cut_sets = [[series.limit_states.index(name) for name in cut_set] for cut_set in series.cut_sets]
    lower, upper = system_bounds(betas, alphas, cut_sets)
    pf = min(max(system_probability(betas, alphas, cut_sets), lower), upper)
    if model.analysis.form_settings.series == "sum":
        pf = min(float(special.ndtr(-betas).sum()), 1.0)
    correlation = project(alphas, alphas.T).tolist()
    return {"beta": -float(special.ndtri(pf)), "bounds": [lower, upper], "correlation": correlation}


def reliability(model: Model, parts: Parts, aim: float | None) -> Steps[Index]:
    series = model.problem.study.series
    for name in series.limit_states:
        if (key := f"limit state {name}") not in parts:
            parts[key] = _limit_state(model, name)
            yield
    components = [parts[f"limit state {name}"] for name in series.limit_states]
    if series.cut_sets and "system" not in parts:
        parts["system"] = _system(model, components)
    return Index(parts.get("system", components[0])["beta"])


def _fractile(model: Model, name: str, p: float) -> dict[str, Any]:
    """SORM moves the radius until its index at the value is the one wanted."""
    settings, output = model.analysis.form_settings, model.function(Event(model.line(name)))
    radius = beta = -float(special.ndtri(p))
    for _ in range(_ROUNDS):
        value, found = find_fractile(
            output, model.dimension, radius, starts=settings.starts, step=settings.step
        )
        if not found[0].converged or not math.isfinite(value):
            return {"value": math.nan, "surface": found[0].surface}
        if model.analysis.method != "sorm" or not found[0].alpha.any():
            break
        reached = _second_order(model, output, found[0])["betas"][HEADLINE]
        if not abs(beta - reached) >= 1e-3:
            value = value if math.isfinite(reached) else math.nan
            break
        radius += beta - reached
    else:
        value = math.nan
    if math.isnan(value):
        return {"value": value, "surface": "the curvatures are beyond the range of SORM"}
    point = found[0].point
    if name + OPEN_END in model.problem.series:
        limited, open_ended = model(point[:, None])[[model.line(name), model.line(name + OPEN_END)], 0]
        if limited != open_ended:
            return {"value": math.nan, "surface": "the output is censored where it ended"}
    part = {"value": value, "surface": found[0].surface, "flags": model.flags_at(point)}
    if model.analysis.method != "sorm" and found[0].alpha.any():
        part["bend"] = mean_bend(output, found[0])
    return part | described(model, found[0]) | _further(model, found) | {"form_beta": radius}


def remainder(model: Model, parts: Parts) -> Steps[None]:
    # Anew each time, since a nominal value may have changed.
    for name in model.problem.study.series.limit_states:
        if (part := parts[f"limit state {name}"])["converged"]:
            part |= implied_factors(model, part)
    for name, p in fractiles_wanted(model):
        if (key := fractile_key(name, p)) not in parts:
            parts[key] = _fractile(model, name, p)
            yield
    if "shares" not in parts:
        parts["discrete"] = discrete_variables(model)
        parts["shares"] = variance_shares(model, model.analysis.form_settings.step)
        yield
