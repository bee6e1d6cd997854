"""Inverse design: the value of a parameter at which a method finds the target β."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mcengine.errors import StudyError
from mcengine.methods.casework.model import Model
from mcengine.methods.casework.script import Parts, Report, Script, Steps
from mcengine.methods.casework.variants import first_guess
from mcengine.methods.intervals import Z
from mcengine.problem.points import nominal_outputs
from mcengine.store.records import Description

_TRIALS = 50
_TOLERANCE = 2e-6
_LONGEST_STEP = 1.5


class _Trial(NamedTuple):
    place: float
    excess: float
    """β less the target: NaN if there is none."""
    error: float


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


def _solution(trials: Sequence[_Trial], scale: _Scale) -> dict[str, object] | None:
    """With sampling, a trial counts if the target lies in its own interval."""
    last = trials[-1]
    if not abs(last.excess) <= max(1.9 * last.error, _TOLERANCE) < math.inf:
        return None
    if not last.error:
        return {"value": scale.value(last.place), "interval": None}
    if math.isnan(slope := _slope(trials, last)):
        return None
    if abs(last.excess) > last.error and sum(map(_is_near, trials)) < 3:
        return None
    ends = [scale.value(last.place - (last.excess + z * last.error) / slope) for z in (-Z, Z)]
    return {"value": scale.value(last.place), "interval": sorted(ends)}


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


def solve(model: Model, parts: Parts, script: Script) -> Steps[None]:
    """`parts["current"]` is the work on the latest trial, and in the end that on the solution."""
    settings, target = model.analysis.solve_for, model.problem.study.cases[model.case].target_beta
    assert settings and target is not None
    guess = first_guess(model.root, model.case)
    if settings.between:
        guess = min(max(guess, settings.between[0]), settings.between[1])
    # Aiming just above the target keeps a method without noise on its safe side.
    scale, aim = _Scale.of(guess, settings.between), target + _TOLERANCE
    if math.isinf(target):
        parts["failure"] = "no β is required"
    while not {"solution", "failure"} & parts.keys():
        trials = [_Trial(*trial) for trial in parts.get("trials", [])]
        place = _next_place(trials, scale) if trials else scale.place(guess)
        if place is None or len(trials) >= _TRIALS:
            parts["failure"] = _failure(trials, scale, aim)
            return
        try:
            moved = model.at(scale.value(place))
        except StudyError:  # the value is outside what a law or the member allows
            beta, error = math.nan, 0.0
        else:
            beta, error = yield from script.reliability(moved, parts.setdefault("current", {}), aim)
        trials.append(_Trial(place, beta - aim, error))
        parts["trials"] = [list(trial) for trial in trials]
        if solution := _solution(trials, scale):
            parts["solution"] = solution
        else:
            parts["current"] = {}
        yield
    if "solution" in parts:
        solved = model.at(parts["solution"]["value"])
        parts["nominal"] = nominal_outputs(solved.problem, 0)
        yield from script.remainder(solved, parts["current"])


def report_solution(description: Description, parts: Parts, script: Script) -> Report:
    name = description.analysis["solve_for"]["parameter"]
    solution = parts.get("solution", {"value": math.nan, "interval": None})
    report = script.report(description, parts["current"] if "solution" in parts else {})
    report.values["solved_value"] = solution["value"]
    report.values["solved_value_interval"] = solution["interval"] or [math.nan] * 2
    report.details["solved"] = {"parameter": name, **solution, "converged": "solution" in parts}
    report.details["nominal"] = parts.get("nominal", {})
    if "failure" in parts:
        report.warn(
            f"No value of {name} gives the target β: {parts['failure']}. "
            "Start from another value, or give the range to search as `between`.",
            unreliable=True,
        )
    return report
