"""A system of linearised limit states: its failure probability, and bounds on it."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from mcengine.methods.scripts.algebra import norm, project

_POINTS = 2**14
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


@lru_cache(maxsize=16)
def _lattice(dimension: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Richtmyer's evenly spread points in the unit cube, and their normal scores."""
    primes: list[int] = []
    number = 2
    while len(primes) < dimension:
        primes += [number] * all(number % prime for prime in primes)
        number += 1
    points = np.abs(2 * (np.sqrt(primes)[:, None] * np.arange(1, count + 1) % 1) - 1)
    points = np.clip(points, 1e-12, 1 - 1e-12)
    return points, special.ndtri(points)


def _triangular(alphas: np.ndarray) -> np.ndarray:
    """The directions in an orthonormal basis that follows them one by one; they may be dependent."""
    basis: list[np.ndarray] = []
    for alpha in alphas:
        for vector in basis:
            alpha = alpha - vector.dot(alpha) * vector
        basis.append(alpha / norm(alpha) if norm(alpha) > 1e-7 else 0 * alpha)
    return np.tril(project(alphas, np.array(basis).T))


def system_probability(
    betas: np.ndarray, alphas: np.ndarray, cut_sets: Sequence[Sequence[int]], count: int = _POINTS
) -> float:
    """The sum over the cut sets of their probability, each point shared among the sets that fail in it.

    A cut set is integrated by conditioning on one limit state after another (Genz, 1992).
    """
    total = 0.0
    for cut_set in cut_sets:
        own = sorted(set(cut_set), key=lambda k: -betas[k])
        order = [*own, *(k for k in range(len(betas)) if k not in own)]
        factor, (uniform, scores) = _triangular(alphas[order]), _lattice(len(order), count)
        scores, weight, spanning = scores.copy(), np.ones(count), factor.any(axis=0)
        for row, k in enumerate(own):
            room = -betas[k] - project(factor[row, :row], scores[:row])
            share = special.ndtr(room / factor[row, row]) if factor[row, row] else 1.0 * (room >= -1e-9)
            weight *= share
            if factor[row, row]:
                scores[row] = special.ndtri(np.maximum(share * uniform[row], 1e-300))
        fails = np.ones((len(betas), count), dtype=bool)
        fails[order] = betas[order, None] + project(factor[:, spanning], scores[spanning]) <= 0
        fails[own] = True
        total += float(np.mean(weight / sum(fails[list(other)].all(axis=0) for other in cut_sets)))
    return total


def _both(first: float, second: float, correlation: float) -> float:
    """Φ₂(−β₁, −β₂; ρ), by integrating its derivative with respect to arcsin ρ."""
    end = math.asin(min(max(correlation, -1.0), 1.0))
    angle = end * (_NODES + 1) / 2
    exponent = (first**2 + second**2 - 2 * first * second * np.sin(angle)) / (2 * np.cos(angle) ** 2)
    gain = end / (4 * math.pi) * _WEIGHTS.dot(np.exp(-exponent))
    singles = special.ndtr([-first, -second])
    return float(np.clip(singles.prod() + gain, 0.0, singles.min()))


def system_bounds(
    betas: np.ndarray, alphas: np.ndarray, cut_sets: Sequence[Sequence[int]]
) -> tuple[float, float]:
    """Ditlevsen's (1979) bounds for a series system; else those from each cut set's pairs."""
    single, correlation = special.ndtr(-betas), project(alphas, alphas.T)

    def both(i: int, j: int) -> float:
        return float(single[i]) if i == j else _both(betas[i], betas[j], correlation[i, j])

    sets = [sorted(set(cut_set)) for cut_set in cut_sets]
    if all(len(members) == 1 for members in sets):
        order = sorted({members[0] for members in sets}, key=lambda k: betas[k])
        joint = [[both(i, j) for j in order[:n]] for n, i in enumerate(order)]
        lower = sum(max(single[i] - sum(row), 0.0) for i, row in zip(order, joint, strict=True))
        upper = sum(single[i] - max(row, default=0.0) for i, row in zip(order, joint, strict=True))
        return float(lower), min(float(upper), 1.0)
    highest = [min(both(i, j) for i in members for j in members) for members in sets]
    lowest = [
        most
        if len(members) < 3
        else single[members].prod()
        if (correlation[np.ix_(members, members)] > -1e-9).all()
        else max(single[members].sum() - len(members) + 1, 0.0)
        for members, most in zip(sets, highest, strict=True)
    ]
    return float(max(lowest)), min(sum(highest), 1.0)
