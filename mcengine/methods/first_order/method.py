"""The script of FORM and SORM."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from mcengine.methods.estimates import FurtherPoint
from mcengine.methods.first_order.design_point import DesignPoint, find_design_points, find_fractile
from mcengine.methods.first_order.design_point.curvature import curvatures, mean_bend, second_order_betas
from mcengine.methods.first_order.design_point.secant import with_secants
from mcengine.methods.first_order.design_point.systems import system_bounds, system_probability
from mcengine.methods.first_order.findings import estimate
from mcengine.methods.first_order.points import add_implied_factors, alphas_by_variable, discrete_variables
from mcengine.methods.first_order.work import (
    FirstOrderWork,
    Found,
    FoundFractile,
    FoundLimitState,
    LinearSystem,
)
from mcengine.methods.scripts.algebra import project
from mcengine.methods.scripts.evaluator import Evaluator, Event, Function
from mcengine.methods.scripts.linearised import variance_shares
from mcengine.methods.scripts.method import reliability_method
from mcengine.methods.scripts.script import (
    CaseEstimates,
    Index,
    Resumable,
    Script,
    fractile_key,
    fractiles_wanted,
)
from mcengine.records import decode
from mcengine.store.records import Run
from mcengine.study.series import OPEN_END

HEADLINE = "hohenbichler"
_CURVATURE_STEP = 0.02
_ROUNDS = 12


def _curvatures(model: Evaluator, g: Function, found: DesignPoint) -> np.ndarray:
    step = max(_CURVATURE_STEP, model.analysis.form_settings.step * 3, 0.3 * (found.surface == "rough"))
    return curvatures(g, found, step)


def _describe(model: Evaluator, part: Found, nearest: DesignPoint, found: list[DesignPoint]) -> None:
    """With the other design points, and the index of the union of all their half-spaces."""
    part.alpha, part.design_point = alphas_by_variable(model, nearest), model.physical(nearest.point)
    part.flags = model.flags_at(nearest.point)
    if len(found) > 1:
        side = math.copysign(1.0, found[0].beta)
        betas, alphas = np.array([abs(x.beta) for x in found]), side * np.array([x.alpha for x in found])
        union = system_bounds(betas, alphas, [[k] for k in range(len(found))])[1]
        part.further = [
            FurtherPoint(x.beta, alphas_by_variable(model, x), model.physical(x.point)) for x in found[1:]
        ]
        part.union_beta = -side * float(special.ndtri(union))


def _outputs_at(model: Evaluator, point: np.ndarray) -> dict[str, float]:
    series = model.problem.study.series
    names = [name for name in series.outputs if name not in series.limit_states]
    values = model(point[:, None])[:, 0] if names else np.empty(0)
    return {name: float(values[series.shown[name]]) for name in names}


def _limit_state(model: Evaluator, name: str, second_order: bool) -> FoundLimitState:
    settings, g = model.analysis.form_settings, model.function(Event(model.line(name)))
    found = find_design_points(g, model.dimension, starts=settings.starts, step=settings.step)
    nearest = found[0]
    if settings.variant == "secant" and nearest.converged:
        laws = model.problem.study.cases[model.case].random_laws
        nearest = with_secants(g, nearest, [laws.get(axis) for axis in model.problem.axes], settings.step)
    part = FoundLimitState(
        converged=nearest.converged, surface=nearest.surface, beta=nearest.beta, form_beta=nearest.beta
    )
    if not nearest.converged:
        part.stopped_at = model.describe(nearest.point)
        return part
    _describe(model, part, nearest, found)
    part.direction, part.design_point_outputs = nearest.alpha.tolist(), _outputs_at(model, nearest.point)
    if second_order:
        principal = _curvatures(model, g, nearest)
        part.curvatures, part.betas = principal.tolist(), second_order_betas(nearest.beta, principal)
        part.beta = math.nan if nearest.surface == "corner" else part.betas[HEADLINE]
    else:
        part.bend = mean_bend(g, nearest)
    return part


def _system(model: Evaluator, components: list[FoundLimitState]) -> LinearSystem:
    series = model.problem.study.series
    betas = np.array([part.beta for part in components])
    if np.isnan(betas).any():
        return LinearSystem(math.nan, [math.nan] * 2)
    alphas = np.array([part.direction for part in components])
    cut_sets = [[series.limit_states.index(name) for name in cut_set] for cut_set in series.cut_sets]
    lower, upper = system_bounds(betas, alphas, cut_sets)
    pf = min(max(system_probability(betas, alphas, cut_sets), lower), upper)
    if model.analysis.form_settings.series == "sum":
        pf = min(float(special.ndtr(-betas).sum()), 1.0)
    return LinearSystem(-float(special.ndtri(pf)), [lower, upper], project(alphas, alphas.T).tolist())


def _fractile(model: Evaluator, name: str, p: float, second_order: bool) -> FoundFractile:
    """SORM moves the radius until its index at the value is the one wanted."""
    settings, output = model.analysis.form_settings, model.function(Event(model.line(name)))
    radius = beta = -float(special.ndtri(p))
    for _ in range(_ROUNDS):
        value, found = find_fractile(
            output, model.dimension, radius, starts=settings.starts, step=settings.step
        )
        if not found[0].converged or not math.isfinite(value):
            return FoundFractile(value=math.nan, surface=found[0].surface)
        if not second_order or not found[0].alpha.any():
            break
        reached = second_order_betas(found[0].beta, _curvatures(model, output, found[0]))[HEADLINE]
        if not abs(beta - reached) >= 1e-3:
            value = value if math.isfinite(reached) else math.nan
            break
        radius += beta - reached
    else:
        value = math.nan
    if math.isnan(value):
        return FoundFractile(value=value, surface="the curvatures are beyond the range of SORM")
    point = found[0].point
    if name + OPEN_END in model.problem.series:
        limited, open_ended = model(point[:, None])[[model.line(name), model.line(name + OPEN_END)], 0]
        if limited != open_ended:
            return FoundFractile(value=math.nan, surface="the output is censored where it ended")
    part = FoundFractile(value=value, surface=found[0].surface, form_beta=radius)
    _describe(model, part, found[0], found)
    if not second_order and found[0].alpha.any():
        part.bend = mean_bend(output, found[0])
    return part


@dataclass(frozen=True)
class FirstOrder(Script[FirstOrderWork]):
    second_order: bool
    """Whether each β is corrected for the curvatures at its design point."""

    def decode(self, saved: Mapping[str, Any]) -> FirstOrderWork:
        return decode(FirstOrderWork, saved)

    def reliability(self, model: Evaluator, work: FirstOrderWork, aim: float | None) -> Resumable[Index]:
        series = model.problem.study.series
        for name in series.limit_states:
            if name not in work.limit_states:
                work.limit_states[name] = _limit_state(model, name, self.second_order)
                yield
        components = [work.limit_states[name] for name in series.limit_states]
        if series.cut_sets and not work.system:
            work.system = _system(model, components)
        return Index((work.system or components[0]).beta)

    def remainder(self, model: Evaluator, work: FirstOrderWork) -> Resumable[None]:
        # Anew each time, since a nominal value may have changed.
        for part in work.limit_states.values():
            if part.converged:
                add_implied_factors(model, part)
        for name, p in fractiles_wanted(model):
            if (key := fractile_key(name, p)) not in work.fractiles:
                work.fractiles[key] = _fractile(model, name, p, self.second_order)
                yield
        if not work.shares:
            work.discrete = discrete_variables(model)
            work.shares = variance_shares(model, model.analysis.form_settings.step)
            yield

    def estimate(self, run: Run, work: FirstOrderWork) -> CaseEstimates:
        return estimate(run, work)


_SHARED = {"estimates": frozenset({"pf", "fractiles", "sensitivities"}), "is_first_order": True}
_READS = frozenset({"form", "form.series"})
FORM = reliability_method(FirstOrder(False), name="form", reads=_READS | {"form.variant"}, **_SHARED)
SORM = reliability_method(FirstOrder(True), name="sorm", reads=_READS, **_SHARED)
