"""Choosing the method that needs the fewest evaluations, among those that cover all the failure seen.

Cost is counted in evaluations, never in seconds: the choice must not depend on the machine.
"""

from mcengine.methods import importance, subset
from mcengine.methods.auto.checks import LEVEL_SAMPLES, first_pass
from mcengine.methods.casework.model import Model
from mcengine.methods.sampling import plain
from mcengine.methods.sampling.cross_entropy import Adapted
from mcengine.methods.sampling.pilot import Pilot
from mcengine.methods.sampling.regions import Regions
from mcengine.methods.sampling.tally import Run

_FREQUENT = 0.12
_RARELY_SAMPLED = 1000.0
"""A point with this many times the mean weight lies where a run would seldom look."""


def _covers(adapted: Adapted, descent: subset.Descent | None) -> bool:
    """Whether the mixture reaches the failures that subset simulation has found."""
    if descent is None:
        return True
    weights = adapted.mixture.guarded(adapted.beta).weights(descent.points)
    missed = (weights > _RARELY_SAMPLED * adapted.probability).mean() * descent.probability
    return bool(missed <= 0.01 * adapted.probability)


def _shape(regions: Regions) -> str:
    if not regions.is_complete:
        return "very many regions of failure"
    count, others = len(regions.design_points), len(regions.others)
    found = f"{count or 'no'} design point{'s' * (count > 1)}"
    return f"{found} and {others} further cluster{'s' * (others > 1)} of failures" if others else found


def plan(model: Model, pilot: Pilot) -> Run:
    side = "survival" if pilot.event.opposite else "failure"
    if pilot.share >= _FREQUENT or not model.dimension:
        reason = f"plain sampling, because {side} is frequent"
        reason = reason if model.dimension else "plain sampling, because nothing is random"
        return plain.plan(model, pilot) | {"reason": reason, "patience": 0}
    g, size = model.function(pilot.event), int(LEVEL_SAMPLES * pilot.effort)
    descent = subset.descend(g, model.dimension, pilot.draws, size)
    if on_pulses := importance.run_on_pulses(model, pilot):
        reason = "importance sampling, with a region of failure for each pulse of the combined loads"
        check = first_pass(model, pilot.purpose, pilot.event, descent)
        return on_pulses | {"reason": reason, "first_pass": check}
    regions = importance.explore(model, pilot, [descent.points] if descent else [])
    adapted = importance.adapted_to(model, pilot, regions)
    # The evaluations that would give a coefficient of variation of 1.
    costs, runs, shape = dict[str, float](), dict[str, Run](), _shape(regions)
    if descent:
        costs["subset simulation"] = 2 * descent.cov**2 * descent.evaluations
        runs["subset simulation"] = subset.run_with(model, pilot.purpose, pilot.event, descent, size // 2)
    if adapted and (not descent or _covers(adapted, descent)):
        costs["importance sampling"] = adapted.variance
        runs["importance sampling"] = importance.run_with(model, pilot, adapted.mixture, adapted.beta)
        if descent and descent.probability < adapted.probability / 3 and adapted.variance < 100:
            del costs["subset simulation"]  # it has missed a region
    elif adapted:
        shape += ", more than importance sampling covers"
    if not (seen := adapted or descent):
        reason = f"plain sampling, because no search found {side}"
        return plain.last_resort(model, pilot) | {"reason": reason}
    costs["plain sampling"] = 1 / max(seen.probability, descent.probability if descent else 0.0) - 1
    runs["plain sampling"] = plain.plan(model, pilot) | {"patience": plain.patience_of(model)}
    best, *others = sorted(costs, key=lambda name: costs[name])
    needs = {
        name: f"{max(cost, 0.1) / (model.analysis.precision or 1) ** 2:.1g}" for name, cost in costs.items()
    }
    reason = f"{best}, because the pilot found {shape} and expects it to need {needs[best]} evaluations"
    reason += "".join(f", {name} {needs[name]}" for name in others)
    run = runs[best] | {
        "reason": reason,
        "first_pass": first_pass(model, pilot.purpose, pilot.event, descent),
    }
    if adapted:
        run = importance.remarks_on(model, pilot, regions, adapted.mixture) | run
        run["is_complete"] = regions.is_complete or bool(descent)
        run["centres"] = [component.mean.tolist() for component in adapted.mixture.components]
        if best == "subset simulation" and "importance sampling" in runs:
            run["rival"] = runs["importance sampling"]
    return run
