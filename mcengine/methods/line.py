"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

Space is divided among the regions of failure, each with its own direction. A unit is one random
line for each; it is scanned for every crossing of the limit state, and integrated exactly.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from mcengine.methods import importance
from mcengine.methods.casework.algebra import norm, project
from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Function, Model
from mcengine.methods.sampling import plain
from mcengine.methods.sampling.findings import report
from mcengine.methods.sampling.pilot import Pilot
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, new_run
from mcengine.methods.sampling.script import Sampling
from mcengine.methods.sampling.tally import Run, Tally, invalid_part, tally_of

__all__ = ["reliability", "remainder", "report"]

_TOLERANCE = 1e-6
_RESOLUTION = 1e-4
"""No interval claims to know a distance better than this."""
_SPACINGS = (1.0, 0.25, 0.0625)
_TRIAL_LINES = 32


def _crossings(
    g: Function, bases: np.ndarray, way: np.ndarray, ends: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """The Illinois rule, bisecting when it stalls. Only a narrow bracket ends it, since g may jump."""
    ends, values, last_side = ends.copy(), values.copy(), np.full(ends.shape[1], -1)
    earlier = np.full((3, ends.shape[1]), np.inf)
    for step in range(100):
        if not (k := np.flatnonzero(ends[1] - ends[0] > 2.1 * _TOLERANCE)).size:
            break
        (low, high), (first, second) = ends[:, k], values[:, k]
        share = first / (first - second)
        share = np.where(np.isfinite(first - second) & (high - low < 0.5 * earlier[step % 3, k]), share, 0.5)
        earlier[step % 3, k] = high - low
        places = np.clip(low + share * (high - low), low + _TOLERANCE, high - _TOLERANCE)
        found = g(bases[:, k] + way[:, None] * places)
        side = ((found <= 0) != (first <= 0)).astype(int)
        values[1 - side, k] *= np.where(side == last_side[k], 0.5, 1.0)
        ends[side, k], values[side, k], last_side[k] = places, found, side
    return ends.mean(axis=0)


def _integrated(
    g: Function, bases: np.ndarray, way: np.ndarray, grid: np.ndarray, values: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The probability of the event on each line, from its start on. `values` is (line, place)."""
    inside = values <= 0
    lines, k = np.nonzero((inside[:, 1:] != inside[:, :-1]) & (grid[1:] > starts[:, None]))
    places = _crossings(
        g,
        bases[:, lines],
        way,
        np.array([grid[k], grid[k + 1]]),
        np.array([values[lines, k], values[lines, k + 1]]),
    )
    places, entering = np.maximum(places, starts[lines]), np.where(inside[lines, k], -1.0, 1.0)
    # Masses are counted from the nearer infinity, where they keep their digits.
    behind = places < 0
    total = np.bincount(
        lines, entering * np.where(behind, -1.0, 1.0) * special.ndtr(-np.abs(places)), len(starts)
    )
    first = inside[np.arange(len(starts)), np.maximum(np.searchsorted(grid, starts, side="right") - 1, 0)]
    wholes = np.bincount(lines, entering * behind, len(starts)) + first * (starts < 0)
    return np.maximum(
        total + first * np.where(starts < 0, -1.0, 1.0) * special.ndtr(-np.abs(starts)) + wholes, 0.0
    )


def _lines(
    model: Model, run: Run, normals: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each unit the probability of the event and that of being invalid; and the invalid points."""
    g, ways, distances = (
        model.function(Event(*run["event"])),
        np.array(run["ways"]),
        np.array(run["distances"]),
    )
    totals, invalid = np.zeros((2, normals[0].shape[1])), [np.empty((model.dimension, 0))]
    for k, (way, bases) in enumerate(zip(ways, normals, strict=True)):
        bases, others = bases - way[:, None] * project(way, bases), np.arange(len(ways)) != k
        # A point belongs to the region whose plane it is farthest beyond.
        leads = project(ways[others], bases) + (distances[k] - distances[others])[:, None]
        starts = (leads / (1 - project(way, ways[others].T))[:, None]).max(axis=0, initial=-np.inf)
        reach = max(distances[k] + 3, 5.5)
        grid = np.linspace(-reach, reach, math.ceil(2 * reach / run["spacing"]) + 1)
        # However thin a region is, the lines near its design point see it.
        grid[np.argmin(np.abs(grid - distances[k]))] = distances[k] + 1e-3
        points = (bases[:, :, None] + way[:, None, None] * grid).reshape(model.dimension, -1)
        values = g(points).reshape(-1, len(grid))
        certain = _integrated(
            lambda u: np.fmin(g(u), np.inf), bases, way, grid, np.fmin(values, np.inf), starts
        )
        totals[0] += certain
        if (unknown := np.isnan(values)).any():
            low = np.fmax(values, -np.inf)
            possible = _integrated(lambda u: np.fmax(g(u), -np.inf), bases, way, grid, low, starts)
            totals[1] += np.maximum(possible - certain, 0.0)
            invalid.append(points[:, unknown.ravel()])
    return totals[0], totals[1], np.hstack(invalid)


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    estimates, unknown, points = _lines(
        model, run, [draws.normal(model.dimension, count) for _ in run["ways"]]
    )
    return tally_of(estimates, count, run["reference"]) | invalid_part(model, points, unknown)


def run_along(model: Model, purpose: str, event: Event, centres: Sequence[np.ndarray], effort: float) -> Run:
    """Trial lines show how finely the lines must be scanned."""
    ways, distances = list[np.ndarray](), list[float]()
    for centre in sorted(centres, key=norm):
        way = centre / norm(centre) if centre.any() else np.eye(1, model.dimension)[0]
        if all(way.dot(known) < 0.97 for known in ways):
            ways.append(way)
            distances.append(norm(centre))
    run = {"event": list(event), "ways": [way.tolist() for way in ways], "distances": distances}
    draws, count = Draws(model.analysis.seed, f"{purpose} trial lines"), max(int(_TRIAL_LINES * effort), 4)
    normals = [draws.normal(model.dimension, count) for _ in ways]
    spacing, coarse = _SPACINGS[0], _lines(model, run | {"spacing": _SPACINGS[0]}, normals)[0]
    for finer in _SPACINGS[1:]:
        fine = _lines(model, run | {"spacing": finer}, normals)[0]
        if fine.any() and np.abs(fine - coarse).sum() <= 2e-3 * fine.sum():
            break
        spacing, coarse = finer, fine
    places = 2 * max(distances[-1] + 3, 5.5) / spacing
    reference = float(coarse.mean()) if coarse.mean() > 1e-140 else float(special.ndtr(-distances[0]))
    plan = {"ways": run["ways"], "distances": distances, "spacing": spacing, "reference": reference}
    plan |= {"cost": int(len(ways) * (places + 6)), "resolution": _RESOLUTION * (distances[0] + 1)}
    largest = int(2 * FLOATS_IN_A_BATCH / (places * max(model.dimension, 4)))
    return new_run("line", purpose, event, smallest=max(int(512 * effort**2), 24), largest=largest, **plan)


def plan(model: Model, pilot: Pilot) -> Run:
    if not model.dimension:
        return plain.last_resort(model, pilot)
    regions = importance.explore(model, pilot)
    mixture = regions.mixture()
    if regions.others or not (regions.design_points and regions.is_complete):
        if not (adapted := importance.adapted_to(model, pilot, regions)):
            return plain.last_resort(model, pilot)
        mixture = adapted.mixture
    centres = [component.mean for component in mixture.components]
    run = run_along(model, pilot.purpose, pilot.event, centres, pilot.effort)
    return run | importance.remarks_on(model, pilot, regions, mixture)


_SCRIPT = Sampling(plan)
reliability, remainder = _SCRIPT.reliability, _SCRIPT.remainder
