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
from mcengine.methods.first_order.design_point import DesignPoint
from mcengine.methods.first_order.regions import index_of_branches, regions_of
from mcengine.methods.rare_events.densities.mixture import Mixture
from mcengine.methods.rare_events.densities.regions import Regions, search_widely
from mcengine.methods.rare_events.sampling.pilot import Pilot
from mcengine.methods.scripts.algebra import norm
from mcengine.methods.scripts.evaluator import Evaluator, Event, Place
from mcengine.problem.problem import Problem
from mcengine.study.inputs.load_combination import SampledPeak, at_peak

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


def first_order_model(model: Evaluator) -> Evaluator | None:
    """The same case with the nested algorithm in place of the pulses, on the same meter."""
    nested = None if model.problem.study.runs_user_code else _first_order(model.problem)
    return Evaluator(nested, Place(model.case), model.meter) if nested else None


def _design_points(nested: Evaluator, event: Event) -> tuple[list[tuple[DesignPoint, float]], float]:
    """Those of each cut set and branch with their probabilities, and FORM's β. None if a search fails."""
    found, beta = [], math.inf
    for part in [event._replace(cut_sets=[one]) for one in event.cut_sets] or [event]:
        points, wedges = regions_of(nested, part)
        if not (wedges or points[0].converged):
            return [], math.nan
        found += [(wedge.design_point, wedge.probability) for wedge in wedges]
        for one in points:
            if one.converged and all(norm(one.point - wedge.point) > 0.5 for wedge in wedges):
                found.append((one, float(special.ndtr(-one.beta))))
        beta = min(beta, index_of_branches(wedges) if wedges else points[0].beta)
    return found, beta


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


def _beside_pulses(model: Evaluator, pilot: Pilot, known: list[np.ndarray]) -> Iterator[np.ndarray]:
    """The centres of regions that the other variables reach with ordinary pulses, slope or no slope."""
    pulses = {vector for peak in _peaks(model).values() for vector in peak.pulses}
    free = np.array([axis.partition("[")[0] not in pulses for axis in model.problem.axes])
    if not free.any():
        return
    g, ordinary = model.function(pilot.event), pilot.draws.normal(model.dimension, 1)

    def on_free(points: np.ndarray) -> np.ndarray:
        whole = np.repeat(ordinary, points.shape[1], axis=1)
        whole[free] = points
        return g(whole)

    if on_free(np.zeros((free.sum(), 1)))[0] <= 0:
        return
    regions, reach = Regions(int(free.sum())), min(map(norm, known))
    search_widely(on_free, regions, pilot.draws, step=model.analysis.form_settings.step, effort=pilot.effort)
    for own in regions.centres:
        centre = np.zeros(model.dimension)
        centre[free] = own
        if norm(centre) < reach + 1.5 and all(norm(centre - other) > 1 for other in known):
            yield centre


def pulse_regions(model: Evaluator, pilot: Pilot) -> PulseRegions:
    if not (nested := first_order_model(model)):
        return PulseRegions(None, None)
    found, beta = _design_points(nested, pilot.event)
    if not found:
        return PulseRegions(None, None)
    if not 0 < beta < 25 or model.dimension > _MOST_AXES:
        return PulseRegions(None, beta)
    greatest = max(mass for _, mass in found)
    pairs = [
        (centre, share * mass)
        for one, mass in found
        if mass > _NEGLIGIBLE * greatest
        for centre, share in _centres(model, nested.problem, one)
    ]
    others = _beside_pulses(model, pilot, [centre for centre, _ in pairs])
    pairs += [(centre, max(float(special.ndtr(-norm(centre))), 0.1 * greatest)) for centre in others]
    return PulseRegions(Mixture.around([x for x, _ in pairs], np.array([x for _, x in pairs])), beta)
