"""Expectations of a law by Gauss-Legendre panels along the normal score."""

import math
from functools import lru_cache

import numpy as np

from mcengine.laws.probabilities import Numbers, Quantiles

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# A law with jumps needs many: 0.99 to this power is 2e-9.
_HERMITE_TERMS = 2000


def normal_rule(edges: Numbers) -> tuple[Numbers, Numbers]:
    """Scores and weights that integrate against the normal density between the given edges."""
    half = np.diff(edges)[:, None] / 2
    scores = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    return scores, (half * _WEIGHTS).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def _rule_for(law: Quantiles, reach: float, width: float) -> tuple[Numbers, Numbers, Numbers]:
    """Scores, weights and the law's values, with panels that end at its atoms and kinks."""
    edges = np.arange(-reach, reach + width / 2, width)
    breaks = np.asarray(getattr(law, "breaks", [law.mode] if hasattr(law, "mode") else []))
    if len(breaks):
        scores = law.to_standard(np.concatenate([breaks, np.nextafter(breaks, -math.inf)]))
        edges = np.union1d(edges, scores[np.abs(scores) < reach])
    scores, weights = normal_rule(edges)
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
