"""The error of the polynomials, on direct samples that the fit has not seen.

Half of them are plain samples. The others are picked from a million samples of the polynomials
where an error matters most: in either tail of each fitted output, and next to the limit state.
"""

import math
from collections.abc import Callable

import numpy as np

from mcengine.methods.surrogates.stand_in import StandIn, fitted_outputs, observe
from mcengine.methods.surrogates.state import Errors, FailureError, OutputError
from mcengine.records import strict
from mcengine.reliability import beta_from_pf

_PURPOSE = "surrogate check"
_POOL, _BLOCK = 2**20, 2**15
_TAIL = 0.001
_FEWEST_EVENTS = 20


def _rms(errors: np.ndarray) -> float:
    return math.sqrt(np.mean(errors**2)) if len(errors) else math.nan


def _pool(stand_in: StandIn, case: int, lines: list[int]) -> np.ndarray:
    blocks = (stand_in.normals(_PURPOSE, start, _BLOCK) for start in range(0, _POOL, _BLOCK))
    return np.hstack([observe(stand_in, (case, points))[lines].astype(np.float32) for points in blocks])


def _points(stand_in: StandIn, samples: np.ndarray) -> np.ndarray:
    points = np.empty((len(stand_in.axes), len(samples)))
    for block in np.unique(samples // _BLOCK).tolist():
        inside = samples // _BLOCK == block
        points[:, inside] = stand_in.normals(_PURPOSE, block * _BLOCK, _BLOCK)[:, samples[inside] % _BLOCK]
    return points


def _in_tails(values: np.ndarray, count: int) -> np.ndarray:
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    return np.hstack([np.flatnonzero(beyond)[:count] for beyond in (values <= low, values >= high)])


def _smallest(values: np.ndarray, count: int) -> np.ndarray:
    """The first places of a stable sort, without sorting all."""
    few = np.flatnonzero(~(values > np.partition(values, count)[count]))
    return few[np.argsort(values[few], kind="stable")[:count]]


def _beta_error(pool: np.ndarray, errors: np.ndarray) -> float:
    """The polynomial's β less that of the pool with each of the errors next to g = 0 taken off."""
    ordered = np.sort(pool[~np.isnan(pool)])
    failures = int(np.searchsorted(ordered, 0.0, side="right"))
    if min(failures, len(ordered) - failures) < _FEWEST_EVENTS or not len(errors):
        return math.nan
    corrected = np.clip(np.searchsorted(ordered, errors, side="right").mean(), 0.5, len(ordered) - 0.5)
    return beta_from_pf(failures / len(ordered)) - beta_from_pf(corrected / len(ordered))


def measure_error(
    stand_in: StandIn, case: int, budget: int, direct: Callable[[np.ndarray], np.ndarray]
) -> Errors:
    """`direct` observes the model itself at points. Errors are the polynomial less the model."""
    names, series, limit_state = (
        fitted_outputs(stand_in.study),
        stand_in.series,
        stand_in.study.series.limit_state,
    )
    lines = [len(series) + k for k in range(len(names))] + (
        [series.index(limit_state)] if limit_state else []
    )
    pool, plain = _pool(stand_in, case, lines), budget // 2
    nearest = budget // 4 if limit_state else 0
    each_tail = max((budget - plain - nearest) // (2 * len(names)), 1)
    groups = [np.arange(plain), *(_in_tails(values, each_tail) for values in pool[: len(names)])]
    groups.append(_smallest(np.abs(pool[-1]), nearest))
    points = _points(stand_in, np.hstack(groups))
    true, estimated = direct(points), observe(stand_in, (case, points))
    valid = np.isfinite(true[len(series) : len(series) + len(names)]).all(axis=0)
    ends = np.cumsum([len(group) for group in groups])
    first, *tails, last = (part[valid[part]] for part in np.split(np.arange(ends[-1]), ends[:-1]))
    errors, outputs = estimated - true, {}
    for name, line, tail in zip(names, lines, tails, strict=False):
        values = true[line, first] if len(first) else np.array([math.nan])
        worst = np.abs(errors[line, first]).max(initial=0.0)
        measures = [values.mean(), values.std(), _rms(errors[line, first]), worst, _rms(errors[line, tail])]
        outputs[name] = OutputError(*strict(measures))
    failure = None
    if limit_state:
        g = lines[-1]
        misjudged = int(((true[g, first] <= 0) != (estimated[g, first] <= 0)).sum())
        failure = FailureError(
            misjudged, strict(_beta_error(pool[-1], errors[g, last][~np.isnan(errors[g, last])]))
        )
    flagged = {name: int((true[k, :plain] > 0).sum()) for k, name in enumerate(series)}
    return Errors(int(ends[-1]), int((~valid).sum()), plain, outputs, failure, flagged)
