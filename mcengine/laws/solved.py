"""Laws known by their probabilities alone, whose quantiles may rise steeply, jump or stand still.

A quantile is found by bisection. The kernels draw from polynomials on pieces of the normal score, which are
split wherever they miss it, so that the table is fine only where the law needs that.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcengine.errors import StudyError
from mcengine.laws.law import Law
from mcengine.laws.probabilities import Numbers, Recipe

_TERMS = 8
_NODES = -np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_CHECKS = np.array([-1 + 1e-6, 0.0, 1 - 1e-6])
_REACH, _SAMPLED = 24.0, 8.5
_GOAL, _GOAL_BEYOND_SAMPLES = 1e-10, 1e-5
"""Errors, as shifts of the normal score."""
_NARROWEST = 1e-9
_PARTS = 4
_MOST_PIECES = 20_000
_MAGNITUDE = np.int64(2**63 - 1)


def _in_order(bits: Numbers) -> Numbers:
    """Between the bits of a float and whole numbers that rise with it, either way."""
    return bits ^ ((bits >> 63) & _MAGNITUDE)


def _pieces(quantile: Callable[[Numbers], Numbers], edges: Numbers, resolution: float) -> Numbers | None:
    """For each piece its first score, its centre, 2 over its width, and the coefficients."""
    starts, widths, kept = edges[:-1], np.diff(edges), []
    while len(starts):
        if len(starts) > _MOST_PIECES:
            return None
        centres = starts + widths / 2
        x = quantile(centres[:, None] + np.concatenate([_NODES, _CHECKS]) * widths[:, None] / 2)
        finite, middle = (np.abs(x) < 1e300).all(axis=1), x[:, -2]
        rises = np.where(finite[:, None], x - middle[:, None], 0.0)
        terms = np.linalg.solve(np.vander(_NODES, increasing=True), rises[:, :_TERMS].T).T
        errors = np.abs(terms @ np.vander(_CHECKS, _TERMS, increasing=True).T - rises[:, _TERMS:]).max(axis=1)
        goal = np.where(np.abs(centres) < _SAMPLED, _GOAL, _GOAL_BEYOND_SAMPLES)
        fits = errors <= goal * np.ptp(rises, axis=1) / widths + 4e-15 * np.abs(middle) + resolution
        terms[~fits] = 0.0
        terms[:, 0] += middle
        done = fits | (widths < _NARROWEST)
        kept.append(np.column_stack([starts, centres, 2 / widths, terms])[done & finite])
        widths = np.repeat(widths[~done] / _PARTS, _PARTS)
        starts = np.repeat(starts[~done], _PARTS) + widths * (np.arange(len(widths)) % _PARTS)
    table = np.concatenate(kept)
    return table[np.argsort(table[:, 0])] if len(table) else None


@dataclass(frozen=True)
class Solved(Law):
    @property
    def breaks(self) -> Numbers:
        """Values at which the law has an atom or a kink, or changes its character."""
        return np.empty(0)

    @property
    @abstractmethod
    def resolution(self) -> float:
        """A distance too small to matter anywhere."""

    def invert(self, p: Numbers, q: Numbers) -> Numbers:
        p, q = np.broadcast_arrays(p, q)
        lower, upper = map(float, self.support)
        ends = _in_order(np.array([np.nextafter(lower, -math.inf), upper]).view(np.int64))
        low, high = (np.full(p.size, end) for end in ends)
        flat_p, flat_q = p.ravel(), q.ravel()
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + ((low | high) & 1)
            below, above = self.tails(_in_order(middle).view(float))
            # The margin keeps 1 − 0.7 from counting as less than 0.3.
            enough = np.where(flat_p < flat_q, below >= flat_p * (1 - 1e-15), above <= flat_q * (1 + 1e-15))
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        found = _in_order(high).view(float).reshape(p.shape)
        return np.select([np.isnan(p), q <= 0], [math.nan, upper], found + 0.0)

    @cached_property
    def _recipe(self) -> Recipe:
        scores = self.to_standard(np.concatenate([self.breaks, np.nextafter(self.breaks, -math.inf)]))
        reach = _SAMPLED if self.has_rough_quantiles else _REACH
        edges = np.union1d(np.arange(-reach, reach + 0.25, 0.5), scores[np.abs(scores) < reach])
        edges = edges[np.append(True, np.diff(edges) > 1e-12)]
        with np.errstate(all="ignore"):
            table = _pieces(self.from_standard, edges, self.resolution)
        if table is None:
            raise StudyError(f"the quantiles of {self} cannot be tabulated. Use milder parameters.")
        bounds = [float(end) for end in self.support]
        values = np.concatenate([[len(table), *bounds], table[:, 0], table[:, 1:].ravel()])
        return Recipe("piecewise", "normal", values)

    def recipe(self) -> Recipe:
        return self._recipe
