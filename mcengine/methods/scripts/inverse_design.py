"""Inverse design: the value of a parameter at which a method finds the target β."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from mcengine.errors import StudyError
from mcengine.methods.estimates import Solved
from mcengine.methods.intervals import Z
from mcengine.methods.scripts.evaluator import Evaluator
from mcengine.methods.scripts.script import CaseEstimates, Resumable, Script
from mcengine.methods.scripts.variants import first_guess
from mcengine.problem.points import nominal_outputs
from mcengine.records import Absent, decode, strict
from mcengine.store.records import Run

_TRIALS = 50
_TOLERANCE = 2e-6
_SMALL_STEP = 5e-3
"""The β of a system or of branches is integrated on a lattice, and so moves in steps smaller than this."""
_LONGEST_STEP = 1.5


class _Trial(NamedTuple):
    place: float
    excess: float
    """β less the target: NaN if there is none."""
    error: float


@dataclass(frozen=True)
class Solution:
    value: float
    interval: list[float] | None


@dataclass
class Search:
    current: Any = field(default_factory=dict)
    """The method's work on the latest trial, and in the end that on the solution."""
    trials: list[_Trial] = field(default_factory=list)
    solution: Absent[Solution] = None
    failure: Absent[str] = None
    nominal: dict[str, float] = field(default_factory=dict)


class _Scale(NamedTuple):
    """A parameter that keeps its sign is searched by its logarithm."""

    unit: float
    logarithmic: bool
    lowest: float = -math.inf
    highest: float = math.inf

    @classmethod
    def of(cls, guess: float, between: Sequence[float]) -> "_Scale":
        if not between:
            return cls(guess or 1.0, bool(guess))
        low, high = between
        scale = cls(low, True) if low > 0 else cls((high - low) / 4, False)
        return scale._replace(lowest=scale.place(low), highest=scale.place(high))

    def place(self, value: float) -> float:
        return math.log(value / self.unit) if self.logarithmic else value / self.unit

    def clipped(self, place: float) -> float:
        return min(max(place, self.lowest), self.highest)

    def value(self, place: float) -> float:
        return float(f"{self.unit * (math.exp(place) if self.logarithmic else place):.14g}")


def _secant(one: _Trial, other: _Trial) -> float:
    rise = other.excess - one.excess
    return one.place - one.excess * (other.place - one.place) / rise if 0 < abs(rise) < math.inf else math.nan


def _slope(trials: Sequence[_Trial], found: _Trial) -> float:
    """From the nearest trial whose β differs by much more than the noise."""
    apart = [
        t for t in trials if 6 * math.hypot(t.error, found.error) < abs(t.excess - found.excess) < math.inf
    ]
    other = min(apart, key=lambda trial: abs(trial.place - found.place), default=None)
    return (other.excess - found.excess) / (other.place - found.place) if other else math.nan


def _within(trials: Sequence[_Trial], low: _Trial, high: _Trial) -> float | None:
    last, width = trials[-1], high.place - low.place
    if width < 1e-9:
        return None
    place = _secant(last, trials[-2])
    stalls = len(trials) > 3 and not abs(last.excess) < 0.5 * abs(trials[-3].excess)
    if low.place < place < high.place and not stalls:
        return place
    return low.place + (0.38 if math.isnan(last.excess) and len(trials) % 2 else 0.5) * width


def _downhill(trials: Sequence[_Trial], stride: float) -> list[float]:
    """Where β has been seen to approach the target, but short of any value that gave no β."""
    valid = sorted((t for t in trials if not math.isnan(t.excess)), key=lambda trial: abs(trial.excess))
    if len(valid) < 2 or not abs(valid[0].excess) < abs(valid[-1].excess) - 1e-9:
        return []
    best, longest = valid[0].place, max(_LONGEST_STEP, stride)
    step = 1.05 * (_secant(valid[0], valid[1]) - best)
    step = (
        min(max(step, -longest), longest) if abs(step) > 0 else math.copysign(stride, best - valid[-1].place)
    )
    blocked = [t.place - best for t in trials if math.isnan(t.excess) and 0 < (t.place - best) / step < 1.001]
    return [best + (min(blocked, key=abs) / 2 if blocked else step)]


def _outwards(trials: Sequence[_Trial], scale: _Scale) -> float | None:
    places = [trial.place for trial in trials]
    low, high = min(places), max(places)
    stride = min(max(high - low, 0.1), 2 * _LONGEST_STEP if scale.logarithmic else math.inf)
    choices = _downhill(trials, stride) + [high + stride, low - stride][:: 1 if len(trials) % 2 else -1]
    return next(
        (x for x in map(scale.clipped, choices) if all(abs(x - place) > 1e-9 for place in places)), None
    )


def _is_near(trial: _Trial) -> bool:
    """Within the noise of sampling, where the sign of the excess proves nothing."""
    return abs(trial.excess) < 4 * trial.error


def _next_place(trials: Sequence[_Trial], scale: _Scale) -> float | None:
    if near := [trial for trial in trials if _is_near(trial)]:
        if math.isnan(slope := _slope(trials, near[-1])):
            # Ever farther to either side, until β differs enough to give a slope.
            probes = len(trials) - trials.index(near[0])
            return scale.clipped(near[0].place + 0.02 * (-1.6) ** min(probes, 12))
        return scale.clipped(near[-1].place - near[-1].excess / slope)
    valid = sorted(trial for trial in trials if not math.isnan(trial.excess))
    if brackets := [(a, b) for a, b in pairwise(valid) if (a.excess > 0) != (b.excess > 0)]:
        return _within(trials, *min(brackets, key=lambda pair: min(abs(end.excess) for end in pair)))
    return _outwards(trials, scale)


def _solution(trials: Sequence[_Trial], scale: _Scale) -> Solution | None:
    """With sampling, a trial counts if the target lies in its own interval."""
    last = trials[-1]
    is_on_step = any(t.excess < 0 and abs(t.place - last.place) < 1e-6 for t in trials)
    if is_on_step and not last.error and 0 < last.excess < _SMALL_STEP:
        return Solution(scale.value(last.place), None)
    if not abs(last.excess) <= max(1.9 * last.error, _TOLERANCE) < math.inf:
        return None
    if not last.error:
        return Solution(scale.value(last.place), None)
    if math.isnan(slope := _slope(trials, last)):
        return None
    if abs(last.excess) > last.error and sum(map(_is_near, trials)) < 3:
        return None
    ends = [scale.value(last.place - (last.excess + z * last.error) / slope) for z in (-Z, Z)]
    return Solution(scale.value(last.place), sorted(ends))


def _failure(trials: Sequence[_Trial], scale: _Scale, aim: float) -> str:
    betas = [trial.excess + aim for trial in trials if not math.isnan(trial.excess)]
    low, high = sorted(scale.value(extreme(trial.place for trial in trials)) for extreme in (min, max))
    if not betas:
        return f"no value from {low:.6g} to {high:.6g} gave a β"
    if min(betas) < aim < max(betas):
        closest = min((t for t in trials if not math.isnan(t.excess)), key=lambda trial: abs(trial.excess))
        if _is_near(closest):
            return (
                f"near {scale.value(closest.place):.6g} its slope is lost in the scatter of too few samples"
            )
        return f"β jumps across the target near {scale.value(trials[-1].place):.6g}"
    return f"from {low:.6g} to {high:.6g}, β only goes from {min(betas):.3g} to {max(betas):.3g}"


@dataclass(frozen=True)
class InverseDesign(Script[Search]):
    script: Script[Any]

    def decode(self, saved: Mapping[str, Any]) -> Search:
        work = decode(Search, saved)
        work.current = self.script.decode(work.current)
        return work

    def remainder(self, model: Evaluator, work: Search) -> Resumable[None]:
        settings, target = model.analysis.solve_for, model.problem.study.cases[model.case].target_beta
        assert settings and target is not None
        guess = first_guess(model.root, model.case)
        if settings.between:
            guess = min(max(guess, settings.between[0]), settings.between[1])
        # Aiming just above the target keeps a method without noise on its safe side.
        scale, aim, trials = _Scale.of(guess, settings.between), target + _TOLERANCE, work.trials
        if math.isinf(target):
            work.failure = "no β is required"
        while not (work.solution or work.failure):
            place = _next_place(trials, scale) if trials else scale.place(guess)
            if place is None or len(trials) >= _TRIALS:
                work.failure = _failure(trials, scale, aim)
                return
            try:
                moved = model.at(scale.value(place))
            except StudyError:  # the value is outside what a law or the member allows
                beta, error = math.nan, 0.0
            else:
                beta, error = yield from self.script.reliability(moved, work.current, aim)
            trials.append(_Trial(place, beta - aim, error))
            work.solution = _solution(trials, scale)
            if not work.solution:
                work.current = self.script.decode({})
            yield
        if work.solution:
            solved = model.at(work.solution.value)
            work.nominal = nominal_outputs(solved.problem, 0)
            yield from self.script.remainder(solved, work.current)

    def estimate(self, run: Run, work: Search) -> CaseEstimates:
        assert run.analysis.solve_for
        name, solution = run.analysis.solve_for["parameter"], work.solution or Solution(math.nan, None)
        found = self.script.estimate(run, work.current if work.solution else self.script.decode({}))
        found.values["solved_value"] = solution.value
        found.values["solved_value_interval"] = solution.interval or [math.nan] * 2
        found.details.solved = Solved(
            name, strict(solution.value), strict(solution.interval), bool(work.solution)
        )
        found.nominal = work.nominal
        if work.failure:
            found.warn(
                f"No value of {name} gives the target β: {work.failure}. "
                "Start from another value, or give the range to search as `between`.",
                unreliable=True,
            )
        return found
