"""The regions in which an event of a study occurs, to first order: design points, branches and systems."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from mcengine.methods.first_order.design_point import DesignPoint, find_design_points
from mcengine.methods.first_order.design_point.branches import beyond_kinks, branches
from mcengine.methods.first_order.design_point.joint import Wedge, joint_design_point
from mcengine.methods.first_order.design_point.systems import system_bounds, system_probability
from mcengine.methods.scripts.evaluator import Evaluator, Event
from mcengine.methods.scripts.switches import Margins, switches_of

_MOST_OVERLAPPING = 10
_SAME = 1e-3


class FirstOrderRegions(NamedTuple):
    design_points: list[DesignPoint]
    """As `find_design_points` gives them."""
    branches: list[Wedge]
    """Empty unless jumps change the probability that the nearest design point gives."""


def index_of_branches(wedges: Sequence[Wedge]) -> float:
    return -float(special.ndtri(min(sum(wedge.probability for wedge in wedges), 1 - 1e-16)))


def _margins(model: Evaluator, event: Event, *, jumps: bool) -> Margins:
    return Margins(model, tuple(x for x in switches_of(model, event) if x.jumps == jumps))


def regions_of(model: Evaluator, event: Event) -> FirstOrderRegions:
    settings, g = model.analysis.form_settings, model.function(event)
    found = find_design_points(g, model.dimension, starts=settings.starts, step=settings.step)
    if not model.dimension:
        return FirstOrderRegions(found, [])
    if settings.starts > 1 and (kinks := _margins(model, event, jumps=False)).switches:
        found = beyond_kinks(g, kinks, found, settings.step)
    if not (jumps := _margins(model, event, jumps=True)).switches:
        return FirstOrderRegions(found, [])
    wedges = branches([g], jumps, model.dimension, settings.step, found[0])
    is_same = wedges and abs(index_of_branches(wedges) - found[0].beta) < _SAME / max(found[0].beta, 1.0)
    return FirstOrderRegions(found, [] if is_same else wedges)


def joint_regions(model: Evaluator, lines: Sequence[int]) -> list[Wedge]:
    """Where the limit states on these lines all fail. The list is empty if no search settles."""
    goals, step = [model.function(Event(line)) for line in lines], model.analysis.form_settings.step
    jumps = _margins(model, Event(lines[0], cut_sets=[[(line, 1.0) for line in lines]]), jumps=True)
    if jumps.switches and (wedges := branches(goals, jumps, model.dimension, step, None)):
        return wedges
    wedge = joint_design_point(goals, Margins(model, ()), np.zeros(model.dimension), step)
    return [wedge] if wedge else []


def union_of(wedges: Sequence[Wedge]) -> tuple[float, float, float]:
    """The probability of any of them, with its bounds. Of very many, the least likely are just added."""
    rest = 0.0
    if len(wedges) > _MOST_OVERLAPPING and any(len(wedge.betas) > 1 for wedge in wedges):
        ranked = sorted(((wedge.probability, wedge) for wedge in wedges), key=lambda pair: -pair[0])
        wedges = [wedge for _, wedge in ranked[:_MOST_OVERLAPPING]]
        rest = math.fsum(probability for probability, _ in ranked[_MOST_OVERLAPPING:])
    betas, alphas = np.hstack([x.betas for x in wedges]), np.vstack([x.alphas for x in wedges])
    ends = np.cumsum([len(wedge.betas) for wedge in wedges]).tolist()
    cut_sets = [range(end - len(wedge.betas), end) for end, wedge in zip(ends, wedges, strict=True)]
    lower, upper = system_bounds(betas, alphas, cut_sets)
    probability = min(max(system_probability(betas, alphas, cut_sets), lower), upper)
    return min(probability + rest, 1.0), lower, min(upper + rest, 1.0)
