"""A survey: a short run of importance sampling over every region found, to check another method by."""

import math
from functools import lru_cache

from mcengine.errors import StudyError
from mcengine.methods.rare_events import importance
from mcengine.methods.rare_events.sampling.batches import index_of
from mcengine.methods.rare_events.sampling.pilot import take_pilot
from mcengine.methods.rare_events.sampling.tally import ProbabilityTally
from mcengine.methods.scripts.evaluator import Evaluator, Place
from mcengine.methods.scripts.script import Index
from mcengine.problem.problem import Problem
from mcengine.study.inputs.load_combination import NestedPeak

_BATCHES = 8
_BATCH = 4096
_TOO_ROUGH = 0.5


@lru_cache(maxsize=2)
def _with_pulses(problem: Problem) -> Problem | None:
    try:
        return Problem(problem.study.with_analysis(method="importance"))
    except StudyError:
        return None


def _sampled(model: Evaluator) -> Evaluator:
    """The nested algorithm is an approximation too, so the survey draws the pulses themselves if it can."""
    variables = model.problem.study.cases[model.case].variables.values()
    if any(isinstance(x.law, NestedPeak) for x in variables) and (problem := _with_pulses(model.problem)):
        return Evaluator(problem, Place(model.case), model.meter)
    return model


def survey(model: Evaluator, name: str, threshold: float = 0.0, precision: float = 0.05) -> Index | None:
    """The index of the series being at most the threshold; None if the samples cannot tell."""
    if not model.dimension:
        return None
    sampled, is_slow = _sampled(model), model.problem.study.runs_user_code
    pilot = take_pilot(sampled, name, threshold, most_effort=0.2 if is_slow else 0.5)
    sampler = importance.plan_density(sampled, pilot, "adaptive")
    size = min(max(int(_BATCH * pilot.effort**2 * 2), 256, sampler.fewest // 4), sampler.largest)
    for batch in range(_BATCHES):
        if batch and 4 * size > sampled.meter.room:
            break
        more = sampler.sample(sampled, sampled.draws(f"{name} survey {batch}"), size)
        assert isinstance(more, ProbabilityTally)
        sampler.tally += more
        if sampler.probability(with_interval=False).cov < precision * (1 + is_slow):
            break
    index = index_of(sampler)
    is_known = math.isfinite(index.beta) and sampler.probability(with_interval=False).cov < _TOO_ROUGH
    return index if is_known else None
