"""The partial factors that bring β nearest to its target.

The factors reach a situation's β through its design parameter alone. So β is interpolated in the
logarithm of that, the factors are optimised on these curves, and the curves are corrected at the
optimum until it stays. A handful of analyses for each situation suffice, however many factors there are.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from mcengine.calibration.code_factors.design_rule import DesignRule
from mcengine.errors import StudyError

_ASYMMETRY = 4.35
_PROBE = 0.1
_ROUNDS = 12
_TOLERANCE = 1e-4
_REACH = 3.0
"""In one round a factor changes by at most this ratio."""


class Indices(NamedTuple):
    """β in each situation, with its standard error."""

    beta: np.ndarray
    error: np.ndarray


class Optimum(NamedTuple):
    factors: dict[str, float]
    errors: dict[str, float]
    """At least the standard error, however the situations' errors are correlated."""
    failure: str
    warnings: list[str]


def penalties(deviation: np.ndarray, objective: str) -> np.ndarray:
    """Lind's asymmetric penalty grows faster below the target than above."""
    if objective == "squared":
        return deviation**2
    with np.errstate(all="ignore"):
        return _ASYMMETRY * deviation + np.expm1(-_ASYMMETRY * deviation)


class _Curves:
    """Parabolas through the latest analysis and two earlier ones, far enough apart to outweigh noise."""

    def __init__(self, places: np.ndarray, betas: np.ndarray, gap: float) -> None:
        columns = np.arange(places.shape[1])
        self._place, self._beta = places[-1], betas[-1]
        offsets, rises = places - self._place, betas - self._beta
        distances = np.where(np.abs(offsets) >= gap, np.abs(offsets), np.inf)
        second = np.argmin(distances, axis=0)
        distances[np.abs(offsets - offsets[second, columns]) < gap] = np.inf
        third = np.argmin(distances, axis=0)
        near, far = offsets[second, columns], offsets[third, columns]
        with np.errstate(all="ignore"):
            chord = rises[second, columns] / near
            bend = (rises[third, columns] / far - chord) / (far - near)
        self._bend = np.where(np.isfinite(distances[third, columns]), bend, 0.0)
        self._slope = chord - self._bend * near
        self._span = np.abs(near)

    def __call__(self, place: np.ndarray) -> np.ndarray:
        offset = place - self._place
        within = np.clip(offset, -self._span, self._span)
        return self._beta + self._slope * offset + self._bend * within * (2 * offset - within)


class _Search:
    def __init__(self, rule: DesignRule, targets: np.ndarray) -> None:
        self.rule, self.targets, self.weights = rule, targets, rule.weights()
        self.names = list(rule.given)
        natural = {
            name: (0.0, 1.0) if name in rule.shares else _same_sign(x) for name, x in rule.given.items()
        }
        bounds = [rule.settings.factors[name] or natural[name] for name in self.names]
        self.lower, self.upper = np.array(bounds).T

    def named(self, factors: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, factors.tolist(), strict=True))

    def residuals(self, betas: np.ndarray) -> np.ndarray:
        deviation = np.where(self.weights > 0, betas - self.targets, 0.0)
        penalty = np.clip(penalties(deviation, self.rule.settings.objective), 0.0, 1e100)
        return np.sign(deviation) * np.sqrt(self.weights * penalty)

    def best(self, curves: _Curves, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The optimum on the curves, and the residuals' derivatives by the factors."""

        def residuals(factors: np.ndarray) -> np.ndarray:
            try:
                return self.residuals(curves(np.log(np.abs(self.rule.sizes(self.named(factors))))))
            except StudyError:  # the rule has no design for these factors
                return np.full(len(self.targets), 1e3)

        reach = (_REACH - 1) * np.maximum(np.abs(start), 0.5)
        lower, upper = np.maximum(self.lower, start - reach), np.minimum(self.upper, start + reach)
        found = optimize.least_squares(residuals, start, bounds=(lower, upper), diff_step=1e-6, gtol=1e-12)
        if self.rule.values.members_vary:
            return found.x, found.jac
        # A rule that takes the worst of several combinations has kinks, at which derivatives stall.
        polished = optimize.minimize(
            lambda factors: np.square(residuals(factors)).sum(),
            found.x,
            method="Nelder-Mead",
            bounds=list(zip(lower, upper, strict=True)),
            options={"xatol": 1e-5, "fatol": 1e-10},
        )
        return (polished.x if polished.fun < 2 * found.cost * (1 - 1e-6) - 1e-10 else found.x), found.jac

    def doubts(self, factors: np.ndarray, slopes: np.ndarray) -> tuple[list[str], np.ndarray]:
        """Warnings, and which factors are free of their bounds."""
        free = np.minimum(factors - self.lower, self.upper - factors) > 1e-4
        warnings = [
            f"{name} ends at its bound {round(x, 4):g}: the optimum lies beyond it."
            for name, x, is_free in zip(self.names, factors, free, strict=True)
            if not is_free
        ]
        if free.any():
            scaled = slopes[:, free] * factors[free]
            squares, directions = np.linalg.eigh(scaled.T @ scaled)
            flat = np.abs(directions[:, squares <= 1e-8 * squares[-1]]).max(axis=1, initial=0.0) > 0.05
            if names := ", ".join(np.array(self.names)[free][flat]):
                warnings.append(
                    f"The situations do not determine {names}: other values are just as good. "
                    "Take one out of factors, or add situations."
                )
        return warnings, free


def _same_sign(value: float) -> tuple[float, float]:
    return (0.0, np.inf) if value >= 0 else (-np.inf, 0.0)


def optimise(
    rule: DesignRule, targets: np.ndarray, first: Indices, analyse: Callable[[np.ndarray], Indices]
) -> Optimum:
    """`first` is the analysis with the given factors, and `analyse` makes one for any design parameters."""
    search, sizes = _Search(rule, targets), rule.sizes(rule.given)
    factors = np.clip(list(rule.given.values()), search.lower, search.upper)
    counted, is_sampled = search.weights > 0, bool(first.error.any())
    # Noise would swamp a sampled curvature, and a smaller member mostly has the lower β, easier to sample.
    probes = [sizes * np.exp(side * _PROBE) for side in ((-1.0,) if is_sampled else (-0.5, 0.5))]
    nodes, latest = [*((probe, analyse(probe).beta) for probe in probes), (sizes, first.beta)], first
    for repeated in range(_ROUNDS):
        places, betas = np.log(np.abs([node[0] for node in nodes])), np.array([node[1] for node in nodes])
        if not np.isfinite(betas[:, counted]).all():
            failure = 'a situation had no finite β on the way. Use method = "auto", or more samples'
            return Optimum({}, {}, failure, [])
        curves = _Curves(places, np.where(counted, betas, 0.0), _PROBE * (0.49 if is_sampled else 0.05))
        factors, slopes = search.best(curves, factors)
        sizes = rule.sizes(search.named(factors))
        change = np.abs(curves(np.log(np.abs(sizes))) - latest.beta)[counted]
        # An adaptive method's noise differs from one design to the next, so it sets the tolerance.
        moved = (change / np.maximum(latest.error[counted], 30 * _TOLERANCE)).max()
        if repeated and moved < (2.0 if is_sampled else 1.0):
            break
        latest = analyse(sizes)
        nodes.append((sizes, latest.beta))
    else:
        return Optimum({}, {}, "the factors did not settle. Give them bounds, or start from others", [])
    for bound in (search.lower, search.upper):
        factors = np.where(np.abs(factors - bound) < 1e-8, bound, factors)
    warnings, free = search.doubts(factors, slopes)
    errors, beta = np.zeros(len(factors)), np.where(counted, latest.beta, 0.0)
    noise = np.abs(search.residuals(beta + np.where(counted, latest.error, 0.0)) - search.residuals(beta))
    errors[free] = np.abs(np.linalg.pinv(slopes[:, free], rcond=1e-4)) @ noise
    return Optimum(search.named(factors), search.named(errors) if is_sampled else {}, "", warnings)
