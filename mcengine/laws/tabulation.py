"""A quantile function as a table: polynomials of degree 7 on equal pieces of the normal score.

What is tabulated is a logarithm, logit or inverse sinh of x, which is smooth and keeps the tails'
digits. The pieces are halved until the error, measured between the nodes, is below `GOAL`.
"""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mcengine.errors import StudyError
from mcengine.laws.probabilities import Numbers, Recipe

GOAL = 1e-10
_TERMS = 8
_NODES = -np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_CHECKS = np.array([-1.0, 0.0, 1.0])
ONE_BOUND, TWO_BOUNDS, _NO_BOUND = range(3)


class QuantileTable(NamedTuple):
    recipe: Recipe
    error: float
    """The largest error found, relative to the distance from the nearest bound or to the scatter."""
    reach: tuple[float, float]
    """The normal scores that the table covers; beyond them it goes on in a straight line."""


Form = tuple[float, float, float]
Coordinate = tuple[Form, Callable[[Numbers], Numbers]]
"""The kernel's form with its two constants, and the tabulated function of z."""


def coordinate_of(from_standard: Callable[[Numbers], Numbers], lower: float, upper: float) -> Coordinate:
    if math.isfinite(lower) and math.isfinite(upper):
        return (TWO_BOUNDS, lower, upper), lambda z: np.log(((x := from_standard(z)) - lower) / (upper - x))
    if math.isfinite(lower) or math.isfinite(upper):
        bound, sign = (lower, 1.0) if math.isfinite(lower) else (upper, -1.0)
        return (ONE_BOUND, bound, sign), lambda z: np.log(sign * (from_standard(z) - bound))
    low, centre, high = from_standard(np.array([-1.0, 0.0, 1.0]))
    scale = high - low
    return (_NO_BOUND, centre, scale), lambda z: np.arcsinh((from_standard(z) - centre) / scale)


def _usable_pieces(values: Numbers) -> slice:
    """The run of pieces on which the quantile is neither rounded onto a bound nor out of range."""
    usable = (np.abs(values) < 690.0).all(axis=1)
    if not usable.any():
        return slice(0, 0)
    candidates = np.flatnonzero(usable)
    middle = int(candidates[np.abs(candidates - len(values) // 2).argmin()])
    broken = np.flatnonzero(~usable)
    return slice(
        broken[broken < middle].max(initial=-1) + 1, broken[broken > middle].min(initial=len(values))
    )


def tabulate(coordinate: Coordinate, law: str, *, is_rough: bool) -> QuantileTable:
    # scipy's generic inverses search for a root at each point and are not to be trusted further out.
    reach = 8.5 if is_rough else 24.0
    best: QuantileTable | None = None
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        form, function = coordinate
        for halvings in range(2, 8):
            width = 0.5**halvings
            centres = np.arange(-reach, reach, width)[:, None] + width / 2
            values = function(centres + np.concatenate([_NODES, _CHECKS]) * width / 2)
            pieces = _usable_pieces(values)
            values, centres = values[pieces], centres[pieces, 0]
            if not len(values):
                continue
            coefficients = np.linalg.solve(np.vander(_NODES, increasing=True), values[:, :_TERMS].T).T
            checked = coefficients @ np.vander(_CHECKS, _TERMS, increasing=True).T
            errors = np.abs(checked - values[:, _TERMS:]).max(axis=1) * _weights(
                is_rough, form, values[:, -2]
            )
            error = float(errors[np.abs(centres) < (6.0 if is_rough else 8.5)].max(initial=0))
            start, end = centres[0] - width / 2, centres[-1] + width / 2
            table = np.concatenate([form, [start, 1 / width, len(values)], coefficients.ravel()])
            if best is not None and error > 0.8 * best.error:
                break
            best = QuantileTable(Recipe("tabulated", "normal", table), error, (start, end))
            if error < GOAL:
                break
    if best is None or best.error > 1e-3:
        raise StudyError(f"the quantiles of {law} cannot be tabulated. Use milder parameters or another law.")
    return best


def _weights(is_rough: bool, form: Form, values: Numbers) -> Numbers:
    """Where scipy's x is next to a bound, its own rounding shows in the coordinate but not in x."""
    if not is_rough or form[0] == _NO_BOUND:
        return 1.0
    distance = np.exp(-np.abs(values) if form[0] == TWO_BOUNDS else values - np.median(values))
    return np.minimum(distance, 1.0)
