"""The blocks of a load combination: exact from its pulses, or to first order from one coordinate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcengine.laws.law import Law
from mcengine.laws.probabilities import special
from mcengine.plans.planner import Incidents, Planner, Row
from mcengine.plans.sources import Source
from mcengine.study.inputs.blocks import InputBlock, Rows, Scope
from mcengine.study.inputs.load_combination import MOST_LOADS, NestedPeak, SampledPeak, at_peak
from mcengine_kernels import program

_ANGLES = np.linspace(-1.0, 1.0, 17)
_REFINEMENTS = 4


def _plan_sampled(planner: Planner, pulses: Sequence[Sequence[Row]], factors: Sequence[Row]) -> list[Row]:
    from mcengine_kernels.pulses import peak

    (zero,) = planner.apply(program.fill, [], [0.0])
    rows: list[Row | int] = [zero, zero, 1] * (MOST_LOADS - len(pulses))
    for vector, factor, slower in zip(pulses, factors, [1, *map(len, pulses)], strict=False):
        rows += [vector[0], factor, len(vector) // slower]
    return planner.apply(peak, rows)


def _of_one(score: np.ndarray, count: int) -> np.ndarray:
    """The normal score of one value, from that of the largest of `count`."""
    if count == 1:
        return score
    return -special().ndtri(-np.expm1(special().log_ndtr(score) / count))


def _first_order(
    score: np.ndarray, laws: Sequence[Law], counts: Sequence[int], factors: np.ndarray, slower: int = 1
) -> np.ndarray:
    """The loads, as (load, point), at the peak that has this score within one of `slower` intervals.

    Rackwitz and Fiessler's iteration comes to rest where the sum is extreme on the circle whose radius
    is the score of one pulse. That place is searched for directly, which also copes with a load that
    is often absent.
    """
    radius = _of_one(score, counts[0] // slower)[:, None]
    if len(laws) == 1:
        return laws[0].from_standard(radius.T)
    points, repeated = np.arange(len(score)), np.repeat(factors, len(_ANGLES), axis=1)
    centre, reach = np.full(len(score), np.pi / 4), np.pi / 4
    for _ in range(_REFINEMENTS):
        angles = np.clip(centre[:, None] + reach * _ANGLES, 0.0, np.pi / 2)
        faster = _first_order(
            (radius * np.sin(angles)).ravel(), laws[1:], counts[1:], repeated[1:], counts[0]
        )
        loads = np.vstack([laws[0].from_standard((radius * np.cos(angles)).ravel()), faster])
        best = np.argmax((repeated * loads).sum(axis=0).reshape(angles.shape) * np.sign(radius), axis=1)
        centre, reach = angles[points, best], reach * (_ANGLES[1] - _ANGLES[0])
    return loads[:, points * len(_ANGLES) + best]


def _plan_nested(planner: Planner, law: NestedPeak, score: Row, factors: Sequence[Row]) -> list[Row]:
    """The peak, then each load in it."""

    def evaluate(rows: list[np.ndarray], start: int, incidents: Incidents) -> None:
        weights = np.array(rows[1 : 1 + len(factors)])
        with np.errstate(all="ignore"):
            loads = _first_order(rows[0], law.laws, law.counts, weights)
            total = np.where((weights >= 0).all(axis=0), (weights * loads).sum(axis=0), np.nan)
        for row, values in zip(rows[1 + len(factors) :], [total, *loads], strict=True):
            row[:] = values

    return planner.apply(evaluate, [score, *factors], results=1 + len(factors))


@dataclass(frozen=True)
class PeakOfPulses(InputBlock):
    """It needs no random numbers but those of its pulses."""

    law: SampledPeak

    @property
    def axes(self) -> Sequence[str]:
        return ()

    def plan(self, name: str, scope: Scope, source: Source, known: Rows) -> Rows:
        return self.replan(name, scope, known)

    def replan(self, name: str, scope: Scope, known: Rows) -> Rows:
        factors = [rows[0] for rows in scope.values_of(self.law.formulas, known).values()]
        return {name: _plan_sampled(scope.planner, [known[vector] for vector in self.law.pulses], factors)}


@dataclass(frozen=True)
class FirstOrderPeak(InputBlock):
    """One normal gives the peak, and each load's value in it."""

    name: str
    law: NestedPeak

    @property
    def axes(self) -> Sequence[str]:
        return (self.name,)

    @property
    def names(self) -> list[str]:
        return [self.name, *(at_peak(self.name, load) for load in self.law.loads)]

    def plan(self, name: str, scope: Scope, source: Source, known: Rows) -> Rows:
        factors = [rows[0] for rows in scope.values_of(self.law.formulas, known).values()]
        found = _plan_nested(scope.planner, self.law, source.normal(self.name), factors)
        return {own: [row] for own, row in zip(self.names, found, strict=True)}
