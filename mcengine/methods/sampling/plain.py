"""Plain sampling as a script: for `auto`, for inverse design, and where no other plan can be made."""

import numpy as np

from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Model
from mcengine.methods.sampling.findings import report
from mcengine.methods.sampling.pilot import Pilot
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, new_run
from mcengine.methods.sampling.script import Sampling
from mcengine.methods.sampling.tally import Run, Tally, invalid_part, tally_of

__all__ = ["reliability", "remainder", "report"]


def patience_of(model: Model) -> int:
    """The evaluations after which an event that has not occurred is given up."""
    return 10**4 if model.problem.study.runs_user_code else 10**6


def plan(model: Model, pilot: Pilot) -> Run:
    largest = FLOATS_IN_A_BATCH // max(model.dimension, 4)
    return new_run("monte-carlo", pilot.purpose, pilot.event, smallest=1024, largest=largest, reference=1.0)


def last_resort(model: Model, pilot: Pilot) -> Run:
    """Where a method has not found the event, plain samples still bound its probability."""
    return plan(model, pilot) | {"patience": patience_of(model), "is_last_resort": True}


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    points = draws.normal(model.dimension, count)
    margins = Event(*run["event"]).margin(model(points))
    invalid = points[:, np.isnan(margins)]
    tally = tally_of(np.ones(np.count_nonzero(margins <= 0)), count, 1.0)
    return tally | invalid_part(model, invalid, np.ones(invalid.shape[1]))


_SCRIPT = Sampling(plan)
reliability, remainder = _SCRIPT.reliability, _SCRIPT.remainder
