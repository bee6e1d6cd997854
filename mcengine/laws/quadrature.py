"""Expectations of a law by Gauss-Legendre panels along the normal score."""

import math
from functools import lru_cache

import numpy as np

from mcengine.laws.probabilities import Numbers, Quantiles

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# A law with jumps needs many: 0.99 to this power is 2e-9.
_HERMITE_TERMS = 2000
SERIES_REACH = 0.99
"""The correlation of the scores up to which that many terms serve any law."""


def normal_rule(edges: Numbers) -> tuple[Numbers, Numbers]:
    """Scores and weights that integrate against the normal density between the given edges."""
    half = np.diff(edges)[:, None] / 2
    scores = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    return scores, (half * _WEIGHTS).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def _edges(law: Quantiles, reach: float, width: float) -> Numbers:
    """Of panels that end at the law's atoms and kinks."""
    edges = np.arange(-reach, reach + width / 2, width)
    breaks = np.asarray(getattr(law, "breaks", [law.mode] if hasattr(law, "mode") else []))
    if len(breaks):
        scores = law.to_standard(np.concatenate([breaks, np.nextafter(breaks, -math.inf)]))
        edges = np.union1d(edges, scores[np.abs(scores) < reach])
    return edges


def _rule_for(law: Quantiles, reach: float, width: float) -> tuple[Numbers, Numbers, Numbers]:
    """Scores, weights and the law's values."""
    scores, weights = normal_rule(_edges(law, reach, width))
    x = law.from_standard(scores)
    reached = np.isfinite(x)
    return scores[reached], weights[reached], x[reached]


@lru_cache(maxsize=1024)
def hermite_coefficients(law: Quantiles) -> Numbers:
    """The standardised law, as a function of its score, in the orthonormal Hermite polynomials 1, 2, …"""
    scores, weights, x = _rule_for(law, 14.0, 0.25)
    weighted = weights * (x - law.mean) / law.std
    coefficients = np.zeros(_HERMITE_TERMS)
    previous, polynomial = np.ones_like(scores), scores
    for degree in range(1, _HERMITE_TERMS + 1):
        coefficients[degree - 1] = (weighted * polynomial).sum()
        if degree >= 20 and np.abs(coefficients[degree - 4 : degree]).max() < 1e-9:
            break
        previous, polynomial = (
            polynomial,
            (scores * polynomial - math.sqrt(degree) * previous) / math.sqrt(degree + 1),
        )
    return coefficients


def _staircase(law: Quantiles) -> tuple[Numbers, Numbers]:
    """The standardised law as a sum of steps: their scores and their heights."""
    edges = _edges(law, 8.0, 0.02)
    scores, weights = (part.reshape(len(edges) - 1, -1) for part in normal_rule(edges))
    heights = np.diff((weights * law.from_standard(scores)).sum(axis=1) / weights.sum(axis=1)) / law.std
    return edges[1:-1][np.abs(heights) > 1e-10], heights[np.abs(heights) > 1e-10]


@lru_cache(maxsize=64)
def correlation_gains(first: Quantiles, second: Quantiles, sign: float) -> tuple[Numbers, Numbers]:
    """Angles θ, and what Pearson's coefficient gains in size from `SERIES_REACH` to sin θ of this sign.

    Two steps gain the bivariate normal density at their scores (Plackett, 1954).
    """
    (a, first_heights), (b, second_heights) = _staircase(first), _staircase(second)
    i, j = np.nonzero(np.abs(a[:, None] - sign * b) < 1.0)
    a, b, heights = a[i], sign * b[j], first_heights[i] * second_heights[j]
    angles = np.linspace(math.asin(SERIES_REACH), math.pi / 2, 257)
    slopes = [
        (heights * np.exp(-np.square(a - b) / (2 * math.cos(x) ** 2) - a * b / (1 + math.sin(x)))).sum()
        for x in (angles[1:] + angles[:-1]) / 2
    ]
    return angles, np.append(0.0, np.cumsum(slopes * np.diff(angles))) / (2 * math.pi)


def moments(law: Quantiles) -> tuple[float, float]:
    """Mean and standard deviation; infinite where the integrand does not die away."""
    _, weights, x = _rule_for(law, 30.0, 0.25)
    median = float(law.from_standard(0.0))
    mean = median + weights @ (x - median)
    squares = weights * (x - mean) ** 2
    sizes = weights * np.abs(x - median)
    if max(sizes[0], sizes[-1]) > 1e-6 * sizes.sum():
        return math.nan if min(sizes[0], sizes[-1]) > 1e-6 * sizes.sum() else math.copysign(
            math.inf, mean
        ), math.inf
    return mean, math.sqrt(squares.sum()) if max(
        squares[0], squares[-1]
    ) <= 1e-6 * squares.sum() else math.inf
