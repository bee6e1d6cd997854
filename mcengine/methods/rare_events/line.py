"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller, 2004).

Space is divided among the regions of failure, each with its own direction. A unit is one random
line for each; it is scanned for every crossing of the limit state, and integrated exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import special

from mcengine.methods.rare_events import importance, plain
from mcengine.methods.rare_events.line_integrals import along_lines
from mcengine.methods.rare_events.sampling.batches import FLOATS_IN_A_BATCH
from mcengine.methods.rare_events.sampling.pilot import Pilot
from mcengine.methods.rare_events.sampling.sampler import ProbabilitySampler
from mcengine.methods.rare_events.sampling.tally import ProbabilityTally
from mcengine.methods.rare_events.script import Sampling, always
from mcengine.methods.scripts.algebra import norm, project, squared_lengths
from mcengine.methods.scripts.draws import Draws
from mcengine.methods.scripts.evaluator import Evaluator, Event, Function
from mcengine.methods.scripts.method import reliability_method
from mcengine.methods.scripts.switches import Margins, switches_of

_RESOLUTION = 1e-4
"""No interval claims to know a distance better than this."""
_SPACINGS = (1.0, 0.25, 0.0625)
_TRIAL_LINES = 32
_MOST_WALLS = 8


def _across(way: np.ndarray, draws: Draws, count: int) -> np.ndarray:
    points = draws.normal(len(way), count)
    return points - way[:, None] * project(way, points)


def _walls(model: Evaluator, event: Event) -> list[Function]:
    """The margins of the study's comparisons. A law's steps all go one way, and so hide no sliver."""
    switches = [x for x in switches_of(model, event) if x.jumps and x.formula and not x.needs_members]
    return [Margins(model, (switch,)).first for switch in switches[:_MOST_WALLS]]


@dataclass(kw_only=True)
class LineSampler(ProbabilitySampler):
    """The lists go by region."""

    LABEL: ClassVar[str] = "line sampling"
    method: str = "line"
    ways: list[list[float]]
    distances: list[float]
    spacing: float
    usual: list[float]
    """The median probability of a line."""

    def lines(self, model: Evaluator, k: int, bases: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lines of one region through these points, which lie across its direction."""
        ways, distances = np.array(self.ways), np.array(self.distances)
        others = np.arange(len(ways)) != k
        # A point belongs to the region whose plane it is farthest beyond.
        leads = project(ways[others], bases) + (distances[k] - distances[others])[:, None]
        starts = (leads / (1 - project(ways[k], ways[others].T))[:, None]).max(axis=0, initial=-np.inf)
        # One place lies just beyond the design point, so that the lines near it see however thin a region.
        anchor, reach, spacing = distances[k] + 1e-3, max(distances[k] + 3, 5.5), self.spacing
        steps = np.arange(-round((reach + anchor) / spacing), round((reach - anchor) / spacing) + 1)
        grid = anchor + spacing * steps
        return along_lines(
            model.function(self.event), bases, ways[k], grid, starts, _walls(model, self.event)
        )

    def sample(self, model: Evaluator, draws: Draws, count: int) -> ProbabilityTally:
        """Some lines lie far out, where a surface that bends towards the origin holds rare, great values.

        Only their departure from the usual value is weighted, so that a plane stays free of scatter.
        """
        totals, invalid, across = np.zeros((2, count)), [], model.dimension - 1
        width, far = 1 + 1.3 / max(across, 1) ** 0.5, count // 3
        for k, (way, usual) in enumerate(zip(self.ways, self.usual, strict=True)):
            bases = _across(np.array(way), draws, count)
            bases[:, :far] *= width
            ratio = np.exp(0.5 * squared_lengths(bases) * (1 - width**-2) - across * math.log(width))
            found, points = self.lines(model, k, bases)
            totals += (found - [[usual], [0.0]]) / (1 + far / count * (ratio - 1)) + [[usual], [0.0]]
            invalid.append(points)
        return ProbabilityTally.of(totals[0], count, self.reference).with_invalid(
            model, np.hstack(invalid), totals[1]
        )


def sampler_along(
    model: Evaluator, purpose: str, event: Event, centres: Sequence[np.ndarray], effort: float
) -> LineSampler:
    """Trial lines show how finely the lines must be scanned."""
    ways, distances = list[np.ndarray](), list[float]()
    for centre in sorted(centres, key=norm):
        way = centre / norm(centre) if centre.any() else np.eye(1, model.dimension)[0]
        if all(way.dot(known) < 0.97 for known in ways):
            ways.append(way)
            distances.append(norm(centre))
    plan = LineSampler(
        purpose=purpose,
        event=event,
        smallest=1,
        largest=1,
        reference=1.0,
        ways=[way.tolist() for way in ways],
        distances=distances,
        spacing=0.0,
        usual=[],
    )
    draws, count = model.draws(f"{purpose} trial lines"), max(int(_TRIAL_LINES * effort), 3)
    bases = [_across(way, draws, count) for way in ways]

    def trial(spacing: float) -> np.ndarray:
        sampler = replace(plan, spacing=spacing)
        return np.array([sampler.lines(model, k, own)[0][0] for k, own in enumerate(bases)])

    spacing, coarse = _SPACINGS[0], trial(_SPACINGS[0])
    for finer in _SPACINGS[1:]:
        if (fine := trial(finer)).any() and np.abs(fine - coarse).sum() <= 2e-3 * fine.sum():
            break
        spacing, coarse = finer, fine
    places, guess = 2 * max(distances[-1] + 3, 5.5) / spacing, float(coarse.sum()) / count
    return replace(
        plan,
        smallest=max(int(512 * effort**2), 18),
        largest=int(FLOATS_IN_A_BATCH / (places * max(model.dimension, 2))),
        fewest=0,
        reference=guess if guess > 1e-140 else float(special.ndtr(-distances[0])),
        spacing=spacing,
        usual=np.median(coarse, axis=1).tolist(),
        cost=int(len(ways) * (places + 6)),
        resolution=_RESOLUTION * (distances[0] + 1),
    )


def plan(model: Evaluator, pilot: Pilot) -> ProbabilitySampler:
    if not model.dimension:
        return plain.last_resort(model, pilot)
    regions = importance.explore(model, pilot)
    mixture = regions.mixture()
    if regions.others or not (regions.design_points and regions.is_complete):
        if not (adapted := importance.adapted_to(model, pilot, regions)):
            return plain.last_resort(model, pilot)
        mixture = adapted.mixture
    centres = [component.mean for component in mixture.components]
    sampler = sampler_along(model, pilot.purpose, pilot.event, centres, pilot.effort)
    return importance.with_remarks(sampler, model, regions, mixture)


LINE = reliability_method(
    Sampling(plan, is_surveyed=always), name="line", reads=frozenset({"form"}), unbounded_cov=0.02
)
