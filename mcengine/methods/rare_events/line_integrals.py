"""The probability of an event along parallel lines, from every crossing of its boundary."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from mcengine.methods.scripts.evaluator import Function

_TOLERANCE = 1e-6
_REFINEMENTS = 2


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
    """The probability of the event on each line, from its start on. Arrays are (line, place)."""
    inside = values <= 0
    lines, k = np.nonzero((inside[:, 1:] != inside[:, :-1]) & (grid[:, 1:] > starts[:, None]))
    places = _crossings(
        g,
        bases[:, lines],
        way,
        np.array([grid[lines, k], grid[lines, k + 1]]),
        np.array([values[lines, k], values[lines, k + 1]]),
    )
    places, entering = np.maximum(places, starts[lines]), np.where(inside[lines, k], -1.0, 1.0)
    # Masses are counted from the nearer infinity, where they keep their digits.
    behind = places < 0
    total = np.bincount(
        lines, entering * np.where(behind, -1.0, 1.0) * special.ndtr(-np.abs(places)), len(starts)
    )
    first = inside[np.arange(len(starts)), np.maximum((grid <= starts[:, None]).sum(axis=1) - 1, 0)]
    wholes = np.bincount(lines, entering * behind, len(starts)) + first * (starts < 0)
    return np.maximum(
        total + first * np.where(starts < 0, -1.0, 1.0) * special.ndtr(-np.abs(starts)) + wholes, 0.0
    )


def _may_hide_crossings(values: np.ndarray) -> np.ndarray:
    """The lines on which g bends enough to reach 0 and turn back between two places."""
    bends = np.pad(np.abs(np.diff(values, 2)), ((0, 0), (1, 1)), mode="edge")
    bends, left, right = np.maximum(bends[:, 1:], bends[:, :-1]), values[:, :-1], values[:, 1:]
    near = np.minimum(np.abs(left), np.abs(right)) < 0.5 * bends
    return (near & (np.abs(left - right) < bends) & (left != right) & np.isfinite(bends)).any(axis=1)


def _points(bases: np.ndarray, way: np.ndarray, grid: np.ndarray) -> np.ndarray:
    return (bases[:, :, None] + way[:, None, None] * grid).reshape(len(way), -1)


def _with_walls(
    g: Function,
    walls: Sequence[Function],
    bases: np.ndarray,
    way: np.ndarray,
    grid: np.ndarray,
    values: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Places and values as (line, place), with a place more on either side of each crossing of a wall.

    No scan is fine enough for a branch that holds between two walls, however close they stand.
    """
    places, found = [np.broadcast_to(grid, values.shape)], [values]
    for wall in walls if values.size else ():
        margins = wall(_points(bases, way, grid)).reshape(values.shape)
        changes = np.diff(margins <= 0, axis=1)
        while (lines := np.flatnonzero(changes.any(axis=1))).size:
            k = changes[lines].argmax(axis=1)
            changes[lines, k], cell = False, np.array([k, k + 1])
            at = _crossings(wall, bases[:, lines], way, grid[cell], margins[lines, cell])
            for side in (-3 * _TOLERANCE, 3 * _TOLERANCE):
                # The other lines repeat their first place.
                places.append(np.full((len(values), 1), grid[0]))
                found.append(values[:, :1].copy())
                places[-1][lines, 0] = at + side
                found[-1][lines, 0] = g(bases[:, lines] + way[:, None] * (at + side))
    if len(found) == 1:
        return places[0], values
    order = np.argsort(np.hstack(places), axis=1, kind="stable")
    return np.take_along_axis(np.hstack(places), order, 1), np.take_along_axis(np.hstack(found), order, 1)


def along_lines(
    g: Function,
    bases: np.ndarray,
    way: np.ndarray,
    grid: np.ndarray,
    starts: np.ndarray,
    walls: Sequence[Function] = (),
    depth: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Each line's probabilities of the event and of being invalid, as (2, line); and the invalid points.

    g may jump where one of the `walls` changes its sign.
    """
    points = _points(bases, way, grid)
    values = g(points).reshape(-1, len(grid))
    unknown, found = np.isnan(values), np.zeros((2, len(starts)))
    invalid = points[:, unknown.ravel()]
    again = _may_hide_crossings(values) & (depth < _REFINEMENTS)
    if again.any():
        finer = np.interp(np.arange(3 * len(grid) - 2) / 3, np.arange(len(grid)), grid)
        found[:, again], more = along_lines(g, bases[:, again], way, finer, starts[again], walls, depth + 1)
        invalid = np.hstack([invalid, more])
    bases, values, starts = bases[:, ~again], values[~again], starts[~again]
    grid, values = _with_walls(g, walls, bases, way, grid, values)
    certain = _integrated(lambda u: np.fmin(g(u), np.inf), bases, way, grid, np.fmin(values, np.inf), starts)
    found[0, ~again] = certain
    if unknown.any():
        lowered = np.fmax(values, -np.inf)
        possible = _integrated(lambda u: np.fmax(g(u), -np.inf), bases, way, grid, lowered, starts)
        found[1, ~again] = np.maximum(possible - certain, 0.0)
    return found, invalid
