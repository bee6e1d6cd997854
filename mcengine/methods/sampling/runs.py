"""Carrying out a plan: batch after batch, on a grid that no worker count or break can move."""

import importlib
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from scipy import special

from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Exhausted, Model
from mcengine.methods.casework.script import Index, Steps
from mcengine.methods.sampling.tally import Run, Tally, failure_of, merged, probability_of

FLOATS_IN_A_BATCH = 2**18
_STEADY = 0.04
_FEWEST_HITS = 20
_SAMPLERS = {
    "monte-carlo": "sampling.plain",
    "importance": "importance",
    "subset": "subset",
    "line": "line",
    "fractile": "sampling.fractiles",
    "sensitivity": "sensitivity",
}


class Batch(NamedTuple):
    plan: Run
    start: int
    size: int


def new_run(method: str, purpose: str, event: Event, *, smallest: int, largest: int, **plan: Any) -> Run:
    """Batches have from `smallest` to `largest` units. A unit takes one evaluation, or about `cost`."""
    sizes = {"smallest": min(smallest, max(largest, 1)), "largest": max(largest, 1), "fewest": smallest}
    return (
        {"method": method, "purpose": purpose, "event": list(event), "tally": {}, "history": []}
        | sizes
        | plan
    )


def _sample(model: Model, batch: Batch) -> Tally:
    module = importlib.import_module(f"mcengine.methods.{_SAMPLERS[batch.plan['method']]}")
    draws = Draws(model.analysis.seed, f"{batch.plan['purpose']} {batch.plan['method']} {batch.start}")
    return module.sample(model, batch.plan, draws, batch.size)


def _batches(run: Run, most: float) -> Iterator[Batch]:
    """Each adds a quarter at most, so a goal is overshot by no more."""
    plan = {key: x for key, x in run.items() if key not in ("tally", "history")}
    start = run["tally"].get("count", 0)
    while start < most:
        size = min(max(2 ** max(start.bit_length() - 3, 0), run["smallest"]), run["largest"])
        size = int(min(size - start % size, most - start))
        yield Batch(plan, start, size)
        start += size


def carry_out(
    model: Model,
    run: Run,
    is_done: Callable[[Run], bool],
    most: float = math.inf,
    row: Callable[[Run], list[float]] | None = None,
) -> Steps[None]:
    """Sample until `is_done`, or up to `most` units. `row` gives what the run's history records."""
    count = run["tally"].get("count", 0)
    if count >= most or (count >= run["fewest"] and is_done(run)):
        return
    # Samples can use the ceiling to the last evaluation; lines and replicates end with a whole batch.
    within = most if "cost" in run else min(most, count + model.meter.room)
    for more in model.each(_sample, _batches(run, within)):
        run["tally"] = merged(run["tally"], more)
        count, history = run["tally"]["count"], run["history"]
        if row and (not history or count >= 1.24 * history[-1][0]):
            history.append([count, *row(run)])
        yield
        if count >= most or (count >= run["fewest"] and is_done(run)):
            return
    raise Exhausted


def is_precise(run: Run, target: float) -> bool:
    """A variance that rests on a few units is not believed until it is far below the target."""
    found = probability_of(run, with_interval=False)
    if run["tally"]["hits"] < min(_FEWEST_HITS, run["fewest"]):
        return False
    return found.cov <= (target if found.unsteadiness <= _STEADY else target / 3)


def has_given_up(run: Run) -> bool:
    """More samples will not help if none shows the event, most are invalid, or regions are left out."""
    tally = run["tally"]
    if tally["count"] * run.get("cost", 1) < run.get("patience", math.inf):
        return False
    return (
        tally["hits"] < 3
        or tally.get("invalid_sum", 0.0) > 10 * tally["sum"]
        or not run.get("is_complete", True)
    )


def index_of(run: Run) -> Index:
    """From the smaller of the two probabilities, which keeps its digits."""
    found, sign = probability_of(run, with_interval=False), -1 if run["event"][2] else 1
    beta = -float(special.ndtri(found.value))
    if not math.isfinite(beta):
        return Index(sign * beta)
    return Index(sign * beta, found.cov * found.value * math.sqrt(2 * math.pi) * math.exp(beta * beta / 2))


def _is_aside(run: Run, aim: float) -> bool:
    beta, error = index_of(run)
    if math.isinf(beta):
        return run["tally"]["count"] * special.ndtr(-abs(aim)) > 10
    return run["tally"]["hits"] >= 10 and abs(beta - aim) > 8 * error


def estimate_probability(model: Model, run: Run, aim: float | None = None) -> Steps[None]:
    """To the study's target_cov, or else with its number of samples."""
    target = model.analysis.precision

    def is_done(run: Run) -> bool:
        if aim is not None and _is_aside(run, aim):
            return True
        return target is not None and (is_precise(run, target) or has_given_up(run))

    samples = model.analysis.sample_limit
    units = max(-(-samples // run["samples_each"]), run["fewest"]) if "samples_each" in run else samples
    yield from carry_out(
        model, run, is_done, math.inf if target else units, lambda run: [*failure_of(run)[:3]]
    )
