"""Values so far from the rest that a slip of the pen is likelier than chance."""

import math
from collections.abc import Sequence

import numpy as np

_LEVEL = 0.002
_NAMED = 5


def _apart(y: np.ndarray) -> np.ndarray:
    """Those beyond a gap of three deviations of the bulk, and beyond Student's bound for the sample."""
    from scipy.special import stdtrit

    distance = np.abs(y - np.median(y))
    is_bulk = distance <= 5 * (np.median(distance) or distance.mean() / 2)
    bulk, found = y[is_bulk], np.zeros(len(y), bool)
    if len(bulk) < max(3, 0.7 * len(y)) or not np.ptp(bulk):
        return found
    std = bulk.std(ddof=1)
    bound = -stdtrit(
        len(bulk) - 1, _LEVEL / 2 / math.comb(len(y), min(len(y) - len(bulk), 1 + (len(y) < 12)))
    )
    for sign in (1, -1):
        ranked = np.sort(sign * (y - bulk.mean())) / std
        beyond = (np.diff(ranked) > 3) & (ranked[1:] > bound * math.sqrt(1 + 1 / len(bulk)))
        found |= sign * (y - bulk.mean()) / std >= ranked[1:][beyond].min(initial=np.inf)
    return found


def gross_outliers(x: np.ndarray) -> np.ndarray:
    """Their places. A high one must stand apart among the logarithms too, where skewed values do not."""
    if len(x) < 4:
        return np.zeros(0, int)
    found, positive = _apart(x), x > 0
    if positive.mean() >= 0.7:
        logs = np.log(x[positive])
        found[positive] &= _apart(logs) | (x[positive] < np.median(x))
        # A misplaced decimal mark shows even among a few values that scatter widely.
        ranked = np.sort(logs)
        for end, gap, rest in (
            (0, ranked[1] - ranked[0], ranked[1:]),
            (-1, ranked[-1] - ranked[-2], ranked[:-1]),
        ):
            if gap > max(math.log(2.2), (5 + 3 * (len(logs) < 6)) * rest.std(ddof=1)):
                found[positive] |= logs == ranked[end]
        if 0 < (~positive).sum() <= max(1, len(x) / 10) and x[positive].min() > 3 * x[positive].std():
            found |= ~positive
    # Many of them are a second population, which the test of fit reports.
    return np.flatnonzero(found & (found.sum() <= max(4, len(x) / 40)))


def outlier_warnings(
    x: np.ndarray, rows: Sequence[int], what: str = "", spared: np.ndarray | None = None
) -> list[str]:
    """`rows` are the values' numbers in the file, if they come from one. Run-outs are `spared`."""
    places = np.arange(len(x)) if spared is None else np.flatnonzero(~spared)
    if not len(found := places[gross_outliers(x[places])]):
        return []
    named = [f"{x[k]:.6g} ({f'row {rows[k]}' if len(rows) else f'value {k + 1}'})" for k in found[:_NAMED]]
    more, rest = f" and {len(found) - _NAMED} more" * (len(found) > _NAMED), np.delete(x, found)
    return [
        f"Far from the other values{what}, which span {rest.min():.6g} to {rest.max():.6g}, but used: "
        f"{', '.join(named)}{more}. Correct a gross outlier, or leave it out with --exclude ROW."
    ]
