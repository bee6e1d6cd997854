"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

Space is divided among the regions of failure, each with its own direction. A unit is one random
line for each; it is scanned for every crossing of the limit state, and integrated exactly.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from mcengine.methods import importance
from mcengine.methods.casework.algebra import norm, project, squared_lengths
from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Model
from mcengine.methods.sampling import plain
from mcengine.methods.sampling.findings import report
from mcengine.methods.sampling.lines import along_lines
from mcengine.methods.sampling.pilot import Pilot
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, new_run
from mcengine.methods.sampling.script import Sampling
from mcengine.methods.sampling.tally import Run, Tally, invalid_part, tally_of

__all__ = ["reliability", "remainder", "report"]

_RESOLUTION = 1e-4
"""No interval claims to know a distance better than this."""
_SPACINGS = (1.0, 0.25, 0.0625)
_TRIAL_LINES = 32


def _lines(model: Model, run: Run, k: int, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lines of one region through these points, which lie across its direction."""
    ways, distances = np.array(run["ways"]), np.array(run["distances"])
    others = np.arange(len(ways)) != k
    # A point belongs to the region whose plane it is farthest beyond.
    leads = project(ways[others], bases) + (distances[k] - distances[others])[:, None]
    starts = (leads / (1 - project(ways[k], ways[others].T))[:, None]).max(axis=0, initial=-np.inf)
    # One place lies just beyond the design point, so that the lines near it see however thin a region.
    anchor, reach, spacing = distances[k] + 1e-3, max(distances[k] + 3, 5.5), run["spacing"]
    steps = np.arange(-round((reach + anchor) / spacing), round((reach - anchor) / spacing) + 1)
    grid = anchor + spacing * steps
    return along_lines(model.function(Event(*run["event"])), bases, ways[k], grid, starts)


def _across(way: np.ndarray, draws: Draws, count: int) -> np.ndarray:
    points = draws.normal(len(way), count)
    return points - way[:, None] * project(way, points)


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    """Some lines lie far out, where a surface that bends towards the origin holds rare, great values.

    Only their departure from the usual value is weighted, so that a plane stays free of scatter.
    """
    totals, invalid, across = np.zeros((2, count)), [], model.dimension - 1
    width, far = 1 + 1.3 / max(across, 1) ** 0.5, count // 3
    for k, (way, usual) in enumerate(zip(run["ways"], run["usual"], strict=True)):
        bases = _across(np.array(way), draws, count)
        bases[:, :far] *= width
        ratio = np.exp(0.5 * squared_lengths(bases) * (1 - width**-2) - across * math.log(width))
        found, points = _lines(model, run, k, bases)
        totals += (found - [[usual], [0.0]]) / (1 + far / count * (ratio - 1)) + [[usual], [0.0]]
        invalid.append(points)
    return tally_of(totals[0], count, run["reference"]) | invalid_part(model, np.hstack(invalid), totals[1])


def run_along(model: Model, purpose: str, event: Event, centres: Sequence[np.ndarray], effort: float) -> Run:
    """Trial lines show how finely the lines must be scanned."""
    ways, distances = list[np.ndarray](), list[float]()
    for centre in sorted(centres, key=norm):
        way = centre / norm(centre) if centre.any() else np.eye(1, model.dimension)[0]
        if all(way.dot(known) < 0.97 for known in ways):
            ways.append(way)
            distances.append(norm(centre))
    plan: Run = {"ways": [way.tolist() for way in ways], "distances": distances}
    draws, count = Draws(model.analysis.seed, f"{purpose} trial lines"), max(int(_TRIAL_LINES * effort), 3)
    bases = [_across(way, draws, count) for way in ways]

    def trial(spacing: float) -> np.ndarray:
        run = plan | {"event": event, "spacing": spacing}
        return np.array([_lines(model, run, k, own)[0][0] for k, own in enumerate(bases)])

    spacing, coarse = _SPACINGS[0], trial(_SPACINGS[0])
    for finer in _SPACINGS[1:]:
        if (fine := trial(finer)).any() and np.abs(fine - coarse).sum() <= 2e-3 * fine.sum():
            break
        spacing, coarse = finer, fine
    places, guess = 2 * max(distances[-1] + 3, 5.5) / spacing, float(coarse.sum()) / count
    plan["reference"] = guess if guess > 1e-140 else float(special.ndtr(-distances[0]))
    plan |= {"spacing": spacing, "usual": np.median(coarse, axis=1).tolist()}
    plan |= {"cost": int(len(ways) * (places + 6)), "resolution": _RESOLUTION * (distances[0] + 1)}
    largest = int(FLOATS_IN_A_BATCH / (places * max(model.dimension, 2)))
    return new_run("line", purpose, event, smallest=max(int(512 * effort**2), 18), largest=largest, **plan)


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
