"""Importance sampling from a mixture of normal densities, one for each region of failure."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Model
from mcengine.methods.sampling import plain
from mcengine.methods.sampling.combined_loads import has_pulses, pulse_regions
from mcengine.methods.sampling.cross_entropy import Adapted, adapt
from mcengine.methods.sampling.findings import report
from mcengine.methods.sampling.mixture import Mixture
from mcengine.methods.sampling.pilot import Pilot
from mcengine.methods.sampling.regions import Regions, design_points, search_widely
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, new_run
from mcengine.methods.sampling.script import Sampling
from mcengine.methods.sampling.tally import Run, Tally, invalid_part, tally_of

__all__ = ["reliability", "remainder", "report"]

_MOST_LINES = 8


def explore(model: Model, pilot: Pilot, known: Sequence[np.ndarray] = ()) -> Regions:
    regions, g = design_points(model, pilot.event), model.function(pilot.event)
    # An event that plain samples show often has no region that the guards would miss.
    if pilot.share < 0.1:
        step = model.analysis.form_settings.step
        search_widely(g, regions, pilot.draws, step=step, effort=pilot.effort, known=known)
    return regions


def adapted_to(model: Model, pilot: Pilot, regions: Regions) -> Adapted | None:
    """Where the regions are too many, one wide density may still cover them all."""
    regions = regions if regions.is_complete else Regions(model.dimension)
    size = max(1024, 10 * model.dimension, 200 * len(regions.centres)) * max(pilot.effort, 0.25)
    return adapt(model.function(pilot.event), regions.mixture(), pilot.draws, int(size), beta=regions.beta)


def remarks_on(model: Model, pilot: Pilot, regions: Regions, mixture: Mixture) -> Run:
    nearest = min((one.beta for one in regions.design_points), default=None)
    return {
        "flags": model.flags_at(mixture.components[int(np.argmax(mixture.shares))].mean),
        "form_beta": -nearest if nearest and pilot.event.opposite else nearest,
        "is_complete": regions.is_complete,
        "patience": plain.patience_of(model),
    }


def run_with(model: Model, pilot: Pilot, mixture: Mixture, beta: float) -> Run:
    largest = FLOATS_IN_A_BATCH // max(model.dimension, 2 * len(mixture.shares), 4)
    plan = {"mixture": mixture.guarded(beta).stored(), "reference": float(special.ndtr(-beta))}
    return new_run("importance", pilot.purpose, pilot.event, smallest=1024, largest=largest, **plan)


def run_on_pulses(model: Model, pilot: Pilot) -> Run | None:
    """The plan for combined loads, if the nested algorithm finds their regions of failure."""
    if not has_pulses(model) or pilot.event.opposite:
        return None
    mixture, beta = pulse_regions(model, pilot.purpose)
    if mixture is None or beta is None:
        return None
    run = run_with(model, pilot, mixture, beta) | remarks_on(model, pilot, Regions(model.dimension), mixture)
    # Every batch must reach every region. Lines can check a few regions only.
    regions = len(mixture.shares)
    sizes = dict.fromkeys(("smallest", "largest", "fewest"), 2 ** max(10, (8 * regions).bit_length()))
    centres = [component.mean.tolist() for component in mixture.components if regions <= _MOST_LINES]
    return run | sizes | {"nested_beta": beta, "centres": centres}


def plan(model: Model, pilot: Pilot) -> Run:
    density = model.analysis.importance.density if model.analysis.importance else "adaptive"
    if not model.dimension:
        return plain.last_resort(model, pilot)
    if density != "cross-entropy" and (run := run_on_pulses(model, pilot)):
        return run
    regions = Regions(model.dimension) if density == "cross-entropy" else explore(model, pilot)
    mixture, beta = regions.mixture(), regions.beta
    if density != "design-points" or not (regions.design_points and regions.is_complete):
        if not (adapted := adapted_to(model, pilot, regions)):
            return plain.last_resort(model, pilot)
        mixture, beta = adapted.mixture, adapted.beta
    return run_with(model, pilot, mixture, beta) | remarks_on(model, pilot, regions, mixture)


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    points, drawn = Mixture.read(run["mixture"]).draw(draws, count)
    margins = Event(*run["event"]).margin(model(points))
    tally = tally_of(drawn.weights(points.compress(margins <= 0, axis=1)), count, run["reference"])
    if (invalid := np.isnan(margins)).any():
        tally |= invalid_part(model, points[:, invalid], drawn.weights(points[:, invalid]))
    return tally


_SCRIPT = Sampling(plan)
reliability, remainder = _SCRIPT.reliability, _SCRIPT.remainder
