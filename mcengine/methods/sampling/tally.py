"""Sums over independent units, each an unbiased estimate of one probability: samples, lines or replicates."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mcengine.methods.casework.model import Model
from mcengine.methods.intervals import proportion_interval, student

Tally: TypeAlias = dict[str, Any]
Run: TypeAlias = dict[str, Any]
"""A plan, which no longer changes, with its `tally` and `history`. All are JSON values.

Every plan has `method`, `purpose` (which selects the random numbers), `event`, and `reference`, a
guess at the probability.
"""


def tally_of(estimates: np.ndarray, count: int, reference: float) -> Tally:
    """`estimates` may leave out those that are 0."""
    zeros, squares = count - len(estimates), np.square(estimates / reference - 1)
    return {
        "count": count,
        "hits": int(np.count_nonzero(estimates)),
        "sum": float(estimates.sum()),
        "squares": float(squares.sum()) + zeros,
        "fourths": float(np.square(squares).sum()) + zeros,
    }


def invalid_part(model: Model, points: np.ndarray, weights: np.ndarray, count: int | None = None) -> Tally:
    """`points` are invalid, and `weights` are the units' estimates of the probability of being so."""
    if not points.size:
        return {}
    likeliest = points[:, np.argmin(np.square(points).sum(axis=0))]
    sums = {"invalid_sum": float(weights.sum()), "invalid_squares": float(np.square(weights).sum())}
    return sums | {"invalid": count or points.shape[1], "invalid_at": model.describe(likeliest)}


def merged(tally: Tally, more: Mapping[str, Any]) -> Tally:
    def add(own: Any, other: Any) -> Any:
        if isinstance(own, list):
            return np.add(own, other).tolist()
        return own if isinstance(own, str) else own + other

    return tally | {key: add(tally[key], x) if key in tally else x for key, x in more.items()}


def invalid_bound(tally: Tally) -> float:
    """An upper bound on the probability of an invalid evaluation, where one was seen."""
    return (tally.get("invalid_sum", 0.0) + 2 * math.sqrt(tally.get("invalid_squares", 0.0))) / tally["count"]


class Probability(NamedTuple):
    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    cov: float = math.inf
    unsteadiness: float = math.inf
    """The squared coefficient of variation of the variance: near 1 if one unit makes all of it."""

    def complement(self) -> "Probability":
        cov = (
            self.cov * self.value / (1 - self.value)
            if 0 < self.value < 1
            else math.inf
            if self.value
            else 0.0
        )
        return self._replace(value=1 - self.value, lower=1 - self.upper, upper=1 - self.lower, cov=cov)


def probability_of(run: Run, *, with_interval: bool = True) -> Probability:
    """Of the event as it is sampled, which may be the opposite of failure."""
    tally = run["tally"]
    if not (count := tally.get("count", 0)):
        return Probability()
    if run["method"] == "monte-carlo":
        hits, invalid = tally["hits"], tally.get("invalid", 0)
        ends = proportion_interval(*np.array([hits, hits + invalid, count])).tolist()
        value = hits / (count - invalid) if count > invalid else math.nan
        return Probability(value, ends[0], ends[1], math.sqrt((1 - value) / hits) if hits else math.inf, 0.0)
    value = tally["sum"] / count
    if not value > 0 or count < 2:
        return Probability(max(value, 0.0), 0.0, 1.0)
    ratio = value / run["reference"]
    variance = max(tally["squares"] / count - (ratio - 1) ** 2, 0.0) / (count - 1)
    floor = run.get("resolution", 0.0)
    cov = math.hypot(math.sqrt(variance) / ratio, floor)
    unsteadiness = tally["fourths"] / tally["squares"] ** 2 if cov > 2 * floor and tally["squares"] else 0.0
    # The estimate is skewed to the right, and its logarithm hardly.
    reach = float(student(count - 1)) if with_interval else 0.0
    # Johnson's (1978) allowance for skewed units, at the greatest skewness that their kurtosis permits.
    above = reach + (2 * reach**2 + 1) / 6 * math.sqrt(unsteadiness)
    upper = min(value * math.exp(min(above * cov, 50.0)) + invalid_bound(tally), 1.0)
    return Probability(min(value, 1.0), min(value * math.exp(-reach * cov), 1.0), upper, cov, unsteadiness)


def failure_of(run: Run) -> Probability:
    found = probability_of(run)
    return found.complement() if run["event"][2] and not math.isnan(found.value) else found
