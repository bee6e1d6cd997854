"""Which first-order results are checked by a survey, and what it finds."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from mcengine.methods.first_order.design_point import DesignPoint
from mcengine.methods.first_order.design_point.probes import leaves_plane
from mcengine.methods.first_order.work import Checked, FirstOrderWork, Found, FoundFractile
from mcengine.methods.scripts.evaluator import Evaluator, Event
from mcengine.methods.scripts.script import Index
from mcengine.methods.scripts.switches import may_jump
from mcengine.study.inputs.load_combination import NestedPeak
from mcengine.study.series import SYSTEM

Survey: TypeAlias = Callable[[Evaluator, str, float], Index | None]
"""A rough, sampled index of a series being at most a threshold."""

_NOTABLE_BEND = 0.15


def _is_doubtful(model: Evaluator, event: Event, part: Found, beta: float) -> bool:
    if model.analysis.form_settings.starts == 1:
        return False
    if part.further or part.surface != "smooth" or abs(part.bend) > _NOTABLE_BEND or not any(part.direction):
        return True
    if any(isinstance(x.law, NestedPeak) for x in model.problem.study.cases[model.case].variables.values()):
        return True
    return leaves_plane(model.function(event), DesignPoint.at(beta, np.array(part.direction)))


def check_limit_state(model: Evaluator, work: FirstOrderWork, name: str, survey: Survey) -> Checked:
    part, event = work.limit_states[name], Event(model.line(name))
    if not math.isfinite(part.beta):
        return Checked()
    jumps = may_jump(model, event)
    is_far_corrected = abs(part.beta - part.form_beta) > 2 * _NOTABLE_BEND
    if not (jumps or is_far_corrected or _is_doubtful(model, event, part, part.form_beta)):
        return Checked()
    return Checked(survey(model, name, 0.0), jumps, is_doubtful=True)


def check_system(model: Evaluator, work: FirstOrderWork, survey: Survey) -> Checked:
    checks = [part.checked for part in work.limit_states.values() if part.checked]
    is_joint = any(len(names) > 1 for names in model.problem.study.series.cut_sets)
    if not (work.system and math.isfinite(work.system.beta)):
        return Checked()
    if not (is_joint or any(check.is_doubtful for check in checks)):
        return Checked()
    return Checked(survey(model, SYSTEM, 0.0), any(check.jumps for check in checks), is_doubtful=True)


def check_fractile(model: Evaluator, name: str, p: float, part: FoundFractile, survey: Survey) -> Checked:
    """On an atom, any probability from that below the value to that up to it is met."""
    event = Event(model.line(name), part.value)
    if not (math.isfinite(part.value) and model.dimension):
        return Checked()
    jumps = may_jump(model, event)
    if not (jumps or _is_doubtful(model, event, part, part.form_beta)):
        return Checked()
    wanted, nudge = -float(special.ndtri(p)), 1e-12 * abs(part.value) + 1e-150
    below = survey(model, name, part.value - nudge)
    if below and below.beta < wanted:
        return Checked(below, jumps, is_doubtful=True)
    up_to = survey(model, name, part.value + nudge) if jumps or part.surface == "flat" else below
    return Checked(up_to if up_to and up_to.beta > wanted else None, jumps, is_doubtful=True)
