"""Plain sampling as a script: for `auto`, for inverse design, and where no other plan can be made."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from mcengine.methods.intervals import proportion_interval
from mcengine.methods.rare_events.sampling.batches import FLOATS_IN_A_BATCH
from mcengine.methods.rare_events.sampling.pilot import Pilot
from mcengine.methods.rare_events.sampling.sampler import ProbabilitySampler
from mcengine.methods.rare_events.sampling.tally import Probability, ProbabilityTally
from mcengine.methods.scripts.draws import Draws
from mcengine.methods.scripts.evaluator import Evaluator


@dataclass(kw_only=True)
class PlainSampler(ProbabilitySampler):
    LABEL: ClassVar[str] = "plain sampling"
    method: str = "monte-carlo"

    def sample(self, model: Evaluator, draws: Draws, count: int) -> ProbabilityTally:
        points = draws.normal(model.dimension, count)
        margins = self.event.margin(model(points))
        invalid = points[:, np.isnan(margins)]
        tally = ProbabilityTally.of(np.ones(np.count_nonzero(margins <= 0)), count, 1.0)
        return tally.with_invalid(model, invalid, np.ones(invalid.shape[1]))

    @property
    def failure_count(self) -> int:
        tally = self.tally
        return (
            -1
            if not tally
            else tally.count - tally.hits - tally.invalid
            if self.event.opposite
            else tally.hits
        )

    def probability(self, *, with_interval: bool = True) -> Probability:
        count, hits, invalid = self.tally.count, self.tally.hits, self.tally.invalid
        if not count:
            return Probability()
        ends = proportion_interval(*np.array([hits, hits + invalid, count])).tolist()
        value = hits / (count - invalid) if count > invalid else math.nan
        return Probability(value, ends[0], ends[1], math.sqrt((1 - value) / hits) if hits else math.inf, 0.0)


def patience_of(model: Evaluator) -> int:
    """The evaluations after which an event that has not occurred is given up."""
    return 10**4 if model.problem.study.runs_user_code else 10**6


def plan(model: Evaluator, pilot: Pilot) -> PlainSampler:
    largest = FLOATS_IN_A_BATCH // max(model.dimension, 4)
    return PlainSampler(
        purpose=pilot.purpose, event=pilot.event, smallest=1024, largest=largest, reference=1.0
    )


def last_resort(model: Evaluator, pilot: Pilot) -> PlainSampler:
    """Where a method has not found the event, plain samples still bound its probability."""
    return replace(plan(model, pilot), patience=patience_of(model), is_last_resort=True)
