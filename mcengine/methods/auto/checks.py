"""Checking an answer by a method that rests on other assumptions.

Subset simulation follows the level of g and needs no design point; importance and line sampling go
where searches have found failure, whatever the level of g on the way.
"""

import math
from typing import Any

import numpy as np

from mcengine.methods import line, subset
from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Model
from mcengine.methods.casework.script import Steps
from mcengine.methods.intervals import Z
from mcengine.methods.sampling.fractiles import fractile_of
from mcengine.methods.sampling.mixture import Mixture
from mcengine.methods.sampling.pilot import effort_of
from mcengine.methods.sampling.runs import carry_out, is_precise
from mcengine.methods.sampling.tally import Probability, Run, probability_of

_CLOSE = 2.5
_APART = 4.0
_ENOUGH = 0.25
_PRECISION = 0.04
"""What the second method is run to if it agrees, and if it does not."""
_REPLICATE_SAMPLES = 200
LEVEL_SAMPLES = 2000
_MOST_EVALUATIONS = 100_000
_TOO_ROUGH = 0.4
"""An estimate with a greater coefficient of variation confirms nothing."""


def first_pass(model: Model, purpose: str, event: Event, descent: subset.Descent | None) -> Run | None:
    """The estimate of one pass of subset simulation, with a plan for more."""
    if descent is None:
        return None
    run = subset.run_with(model, f"{purpose} check", event, descent, _REPLICATE_SAMPLES)
    return run | {"cov": descent.cov}


def _distance(one: Probability, other: Probability) -> float:
    """In standard errors."""
    if not (one.value > 0 and other.value > 0):
        return math.inf
    return abs(math.log(one.value / other.value)) / max(math.hypot(one.cov, other.cov), 1e-9)


def _agrees(own: Probability, other: Probability, limit: float) -> bool | None:
    """None if the other estimate is too rough to tell."""
    if other.value > 0 and _distance(own, other) > limit:
        return False
    return True if other.cov <= _TOO_ROUGH else None


def _verdict(
    run: Run, own: Probability, method: str, other: Probability, agrees: bool | None
) -> dict[str, Any]:
    if run["event"][2]:
        own, other = own.complement(), other.complement()
    numbers = {"pf": other.value, "pf_interval": [other.lower, other.upper], "against": own.value}
    return {"method": method, "agrees": agrees, "count": run["tally"]["count"]} | numbers


def _claim(run: Run) -> tuple[Event, Probability] | None:
    """The event whose probability the run claims to know; None if there is nothing to check."""
    if run["method"] != "fractile":
        return (Event(*run["event"]), probability_of(run)) if run["tally"]["hits"] else None
    found = fractile_of(run)
    if not found.lower < found.value < found.upper or found.value in run["edges"]:
        return None
    claimed = Probability(run["tail"], cov=found.tail_cov)
    return Event(*run["event"])._replace(threshold=found.value), claimed


def _second_run(model: Model, own: Probability, other: Run) -> Steps[Probability]:
    most = max(
        _MOST_EVALUATIONS / (4 if model.problem.study.runs_user_code else 1) // other.get("cost", 1),
        other["fewest"],
    )

    def is_done(run: Run) -> bool:
        found = probability_of(run, with_interval=False)
        return (found.cov <= _ENOUGH and _distance(own, found) <= _CLOSE) or is_precise(run, _PRECISION)

    yield from carry_out(model, other, is_done, most)
    return probability_of(other)


def _by_first_pass(run: Run, own: Probability) -> tuple[dict[str, Any], float]:
    """The pilot's own pass of subset simulation, and by how many standard errors it is the higher."""
    value, cov = run["first_pass"]["reference"], run["first_pass"]["cov"]
    rough = Probability(value, value * math.exp(-Z * cov), min(value * math.exp(Z * cov), 1.0), cov)
    excess = math.copysign(_distance(own, rough), value - own.value)
    return _verdict(run, own, "subset", rough, _agrees(own, rough, _CLOSE)), excess


def _by_subset(model: Model, run: Run, event: Event, own: Probability) -> Steps[dict[str, Any]]:
    """Or by importance sampling, if the run itself is subset simulation and that can be done."""
    if "first_pass" not in run:
        draws = Draws(model.analysis.seed, f"{run['purpose']} check")
        descent = subset.descend(model.function(event), model.dimension, draws, LEVEL_SAMPLES)
        run["first_pass"] = first_pass(model, run["purpose"], event, descent)
        yield
    if not (second := run.get("rival") or run["first_pass"]):
        return _verdict(run, own, "subset", Probability(), None)
    other = yield from _second_run(model, own, second)
    return _verdict(run, own, second["method"], other, _agrees(own, other, _APART))


def _by_lines(model: Model, run: Run, event: Event, own: Probability) -> Steps[dict[str, Any]]:
    if "lines_check" not in run:
        mixture = Mixture.read(run["mixture"]).components[:-1] if "mixture" in run else []
        centres = [np.array(centre) for centre in run.get("centres", [part.mean for part in mixture])]
        effort = 0.1 if run["method"] == "fractile" else 0.5 * effort_of(model)
        purpose = f"{run['purpose']} check"
        run["lines_check"] = line.run_along(model, purpose, event, centres, effort) if centres else None
        yield
    other = (yield from _second_run(model, own, run["lines_check"])) if run["lines_check"] else Probability()
    return _verdict(run, own, "line", other, _agrees(own, other, _APART))


def check(model: Model, run: Run) -> Steps[None]:
    """The cheapest check comes first. One that cannot tell, or finds less, may have missed a region."""
    if not run["tally"] or run.get("check", {}).get("count") == run["tally"]["count"] or not model.dimension:
        return
    if not (claim := _claim(run)):
        return
    event, own = claim
    if run["method"] == "fractile" and run.setdefault("checked_at", event.threshold) != event.threshold:
        run.pop("first_pass", None)
        run.pop("lines_check", None)
        run["checked_at"] = event.threshold
    methods, overruled = [_by_lines, _by_subset], None
    if run.get("rival"):
        methods.reverse()
    elif run["method"] != "fractile" and run.get("first_pass"):
        verdict, excess = _by_first_pass(run, own)
        if verdict["agrees"]:
            run["check"] = verdict
            return
        # Lines go where the run itself went, so a sign of more elsewhere is followed up first.
        if excess > _CLOSE:
            methods.reverse()
        overruled = "subset" if excess < -_APART else None
    verdicts = []
    for method in methods:
        verdicts.append(verdict := (yield from method(model, run, event, own)))
        found_more = (verdict["pf"] > verdict["against"]) != event.opposite
        if verdict["agrees"] or (verdict["agrees"] is False and found_more):
            run["check"] = verdict | {"overruled": overruled if overruled != verdict["method"] else None}
            return
        overruled = verdict["method"] if verdict["agrees"] is False else overruled
    run["check"] = next((verdict for verdict in verdicts if verdict["agrees"] is False), verdicts[-1])
