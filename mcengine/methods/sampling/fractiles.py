"""Fractiles by importance sampling: the weights are summed in fine bins around a first estimate."""

import math
from typing import NamedTuple

import numpy as np

from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Function, Model
from mcengine.methods.casework.script import Steps
from mcengine.methods.design_point import find_fractile
from mcengine.methods.intervals import Z
from mcengine.methods.sampling.cross_entropy import Adapted, adapt, beta_of, weighted_fractile
from mcengine.methods.sampling.mixture import Mixture
from mcengine.methods.sampling.pilot import effort_of
from mcengine.methods.sampling.regions import Regions, search_widely
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, carry_out, new_run
from mcengine.methods.sampling.tally import Run, Tally, invalid_bound, invalid_part
from mcengine.study.series import OPEN_END

_EDGES = 128
_RANGE = 8.0
"""The bins reach from this factor below the tail's probability to this factor above."""
_CENTRAL = 0.1
_COMMON = 0.02
"""In a tail this heavy the wide component meets every region, so none need be searched for."""
_LOOSEST = 0.05


class Fractile(NamedTuple):
    value: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    tail_cov: float = math.inf
    """Of the probability beyond the value."""

    @property
    def cov(self) -> float:
        width = self.upper - self.lower
        return (
            0.0 if self.upper == self.lower else width / (2 * Z * abs(self.value)) if self.value else math.inf
        )


def _regions(model: Model, signed: Function, tail: float, draws: Draws) -> Regions:
    regions, settings = Regions(model.dimension), model.analysis.form_settings
    density = model.analysis.importance and model.analysis.importance.density
    if tail >= _CENTRAL or density == "cross-entropy":
        return regions
    starts = settings.starts if tail < _COMMON else 1
    value, found = find_fractile(signed, model.dimension, beta_of(tail), starts=starts, step=settings.step)
    for one in found if math.isfinite(value) and found[0].alpha.any() else []:
        regions.add(one)
    if regions.centres and tail < _COMMON:
        effort = 0.4 * effort_of(model)
        search_widely(lambda u: signed(u) - value, regions, draws, step=settings.step, effort=effort)
    return regions


def _edges(adapted: Adapted, tail: float) -> list[float]:
    """Half are evenly spaced, half follow the samples; an atom gets a bin of its own."""
    values = adapted.values
    ends = [weighted_fractile(values, adapted.weights, p) for p in (tail / _RANGE, min(tail * _RANGE, 0.9))]
    seen, counts = np.unique(values[(values >= ends[0]) & (values <= ends[1])], return_counts=True)
    atoms, seen = seen[counts > 1][:_EDGES], seen[np.isfinite(seen)]
    even = np.linspace(seen[0], seen[-1], _EDGES // 2) if seen.size else seen
    edges = np.hstack([even, seen[:: len(seen) // (_EDGES // 2) + 1], atoms, np.nextafter(atoms, -np.inf)])
    return np.unique(edges).tolist()


def plan_fractile(model: Model, name: str, p: float) -> Run:
    """An upper fractile is sought as a lower one of the negative output."""
    line, sign, tail = model.line(name), 1.0 if p <= 0.5 else -1.0, min(p, 1 - p)
    purpose = f"{name} at {p!r}"
    draws = Draws(model.analysis.seed, f"{purpose} plan")

    def signed(points: np.ndarray) -> np.ndarray:
        return sign * model(points)[line]

    regions, adapted = _regions(model, signed, tail, draws), None
    if model.dimension:
        size = int(max(400 if tail < _COMMON else 256, 10 * model.dimension) * max(effort_of(model), 0.5))
        adapted = adapt(signed, regions.mixture(), draws, size, beta=beta_of(tail), tail=tail)
    largest = FLOATS_IN_A_BATCH // max(model.dimension, 4)
    run = new_run("fractile", purpose, Event(line, 0.0, sign < 0), smallest=256, largest=largest, tail=tail)
    if not model.dimension:
        return run | {"constant": float(model(np.empty((0, 1)))[line, 0])}
    if adapted is None or not (edges := _edges(adapted, tail)):
        return run
    lines = [line, *[model.line(other) for other in [name + OPEN_END] if other in model.problem.series]]
    flags = model.flags_at(adapted.mixture.components[int(np.argmax(adapted.mixture.shares))].mean)
    plan = {"mixture": adapted.mixture.guarded(adapted.beta).stored(), "edges": edges, "lines": lines}
    return run | plan | {"fewest": 512, "flags": flags, "is_complete": regions.is_complete}


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    points, drawn = Mixture.read(run["mixture"]).draw(draws, count)
    values = model(points)[run["lines"]] * (-1.0 if run["event"][2] else 1.0)
    edges, invalid = np.array(run["edges"]), np.isnan(values[0])
    bins = np.searchsorted(edges, values)
    weighed = np.flatnonzero((bins < len(edges)).any(axis=0) | invalid)
    weights, bins, invalid = drawn.weights(points[:, weighed]), bins[:, weighed], invalid[weighed]

    def sums(terms: np.ndarray) -> list[list[float]]:
        return [np.bincount(own, terms, len(edges) + 1)[:-1].tolist() for own in bins]

    tally = {"count": count, "sums": sums(weights), "squares": sums(np.square(weights))}
    return tally | invalid_part(model, points[:, weighed[invalid]], weights[invalid])


def _inverse(edges: np.ndarray, shares: np.ndarray, p: float) -> float:
    if not 0 < (k := int(np.searchsorted(shares, p))) < len(edges):
        return math.inf if k else -math.inf if edges[0] > -math.inf else edges[0]
    if np.nextafter(edges[k - 1], np.inf) == edges[k]:
        return float(edges[k])
    return float(edges[k - 1] + (edges[k] - edges[k - 1]) * (p - shares[k - 1]) / (shares[k] - shares[k - 1]))


def _of_line(run: Run, line: int) -> Fractile:
    tally, edges, tail = run["tally"], np.array(run["edges"]), run["tail"]
    shares, squares = (np.cumsum(tally[key][line]) / tally["count"] for key in ("sums", "squares"))
    k = min(int(np.searchsorted(shares, tail)), len(edges) - 1)
    cov = math.sqrt(max(squares[k] / shares[k] ** 2 - 1, 0.0) / tally["count"]) if shares[k] else 1.0
    factor = math.exp(Z * min(cov, 10.0))
    levels = (tail, tail / factor - invalid_bound(tally), tail * factor)
    value, lower, upper = (_inverse(edges, shares, level) for level in levels)
    return Fractile(value, lower, upper, cov)


def is_censored(run: Run) -> bool:
    """Whether the fractile moves with the times that were not simulated."""
    if len(run.get("lines", ())) < 2 or not run["tally"]:
        return False
    at_limit, open_ended = _of_line(run, 0), _of_line(run, 1)
    return not abs(at_limit.value - open_ended.value) <= 0.05 * (at_limit.upper - at_limit.lower)


def fractile_of(run: Run) -> Fractile:
    if "constant" in run:
        return Fractile(run["constant"], run["constant"], run["constant"], 0.0)
    if not run["tally"]:
        return Fractile()
    value, lower, upper, cov = _of_line(run, 0)
    if math.isinf(value) and not run["edges"][0] <= value <= run["edges"][-1]:
        value = math.nan
    if is_censored(run):
        other = _of_line(run, 1)
        value, lower, upper = math.nan, min(lower, other.lower), max(upper, other.upper)
    return (
        Fractile(0.0 - value, 0.0 - upper, 0.0 - lower, cov)
        if run["event"][2]
        else Fractile(value, lower, upper, cov)
    )


def estimate_fractile(model: Model, run: Run, is_design_value: bool) -> Steps[None]:
    """target_cov holds for a design value that is the study's aim; else for the probability beyond."""
    target = model.analysis.precision
    is_aim = is_design_value and not model.analysis.limit_state

    def is_done(run: Run) -> bool:
        found = fractile_of(run)
        if target is None or found.lower == found.upper:
            return target is not None
        # More samples narrow neither what is censored, nor what is invalid, nor what the bins have missed.
        is_stuck = math.isnan(found.value) or invalid_bound(run["tally"]) > found.tail_cov * run["tail"]
        if is_aim and not is_stuck:
            return found.tail_cov <= 2 * _LOOSEST and found.cov <= target
        return found.tail_cov <= max(target, _LOOSEST * (not is_design_value)) or found.tail_cov == 1.0

    if "edges" in run:
        most = math.inf if target else model.analysis.sample_limit
        yield from carry_out(model, run, is_done, most, lambda run: [*fractile_of(run)[:3]])
