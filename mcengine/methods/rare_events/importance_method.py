"""Importance sampling as a method of its own. Other methods and the survey use its plans too."""

from mcengine.methods.rare_events.importance import Importance, plan_density
from mcengine.methods.rare_events.sampling.pilot import Pilot
from mcengine.methods.rare_events.sampling.sampler import ProbabilitySampler
from mcengine.methods.rare_events.script import Sampling
from mcengine.methods.scripts.evaluator import Evaluator
from mcengine.methods.scripts.method import reliability_method


def _searches(model: Evaluator) -> bool:
    return model.analysis.settings(Importance).density != "cross-entropy"


def _plan(model: Evaluator, pilot: Pilot) -> ProbabilitySampler:
    return plan_density(model, pilot, model.analysis.settings(Importance).density)


IMPORTANCE = reliability_method(
    Sampling(_plan, searches=_searches, is_surveyed=lambda model: not _searches(model), fractile_note=""),
    name="importance",
    settings=Importance,
    reads=frozenset({"form"}),
)
