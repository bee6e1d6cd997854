"""Every reason to be careful with the results of plain sampling."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from mcengine.methods.monte_carlo import measures as m
from mcengine.methods.monte_carlo.standing import Standing
from mcengine.store.records import Finding, State
from mcengine.study.series import OPEN_END

_FEW = 10
_MORE = "Use more samples, or --method auto."
# One value that makes this share of the sum of squares shows that the variance has not settled.
_DOMINANT = 0.25


def _invalid(standing: Standing, state: State, case: int) -> Iterator[Finding]:
    statistics, description = standing.statistics[case], standing.description
    if invalid := int(statistics[0, m.INVALID]):
        names = [
            name
            for name, row in zip(description.series, statistics, strict=True)
            if row[m.VALID] < row[m.COUNT]
        ]
        first = int(standing.first_invalid[case])
        text = (
            f"{invalid} of {int(statistics[0, m.COUNT])} samples are invalid: "
            f"{', '.join(name for name in names if '<' not in name)} is NaN, first in sample {first} "
            f"(see `mcengine replay STORE --sample {first}`). Estimates leave them out; "
            "the intervals of P_f and of fractiles allow for either outcome."
        )
        if description.censored:
            text += " A sample whose failure depends on a censored time is invalid too: simulate for longer."
        yield Finding(case, text, unreliable=True)
    for sample, reason in state.values.get("incidents", {}).get(str(case), []):
        yield Finding(case, f"The model failed in sample {sample}: {reason}", unreliable=True)


def _few_failures(standing: Standing, values: Mapping[str, np.ndarray], case: int) -> Iterator[Finding]:
    if not standing.description.limit_state:
        return
    failures, count = values["failure_count"][case], values["sample_count"][case]
    if failures == 0:
        upper = values["pf_interval"][case, 1]
        yield Finding(
            case,
            f"No failure in {count} samples: P_f is only known to be below {upper:.3g}. {_MORE}",
        )
    elif failures < _FEW <= count - failures:
        yield Finding(case, f"Only {failures} failure(s) in {count} samples, so P_f is rough. {_MORE}")


def _fractiles(standing: Standing, case: int) -> Iterator[Finding]:
    description, count = standing.description, standing.summaries.count[case]
    designs = {wanted["p"] for wanted in description.design_values}
    for p in standing.probabilities:
        tail = min(p, 1 - p)
        if (beyond := count * tail) < _FEW * (1 - 1e-9):
            what = "design value" if p in designs else "fractile"
            text = f"Too few samples lie beyond the {what} at p = {p:.4g} ({beyond:.2g} expected)."
            remedy = f" Use at least {math.ceil(_FEW / tail * (1 - 1e-9))} samples."
            yield Finding(case, text + remedy, unreliable=p in designs and beyond < 1 - 1e-9)


def _outputs(standing: Standing, case: int) -> Iterator[Finding]:
    description = standing.description
    for name, row in zip(description.outputs, standing.statistics[case], strict=False):
        if name in description.flags:
            if flagged := int(row[m.VALID] - row[m.NONPOSITIVE]):
                yield Finding(case, f"In {flagged} of {int(row[m.COUNT])} samples {description.flags[name]}")
        elif np.isinf(row[[m.LOW, m.HIGH]]).any():
            yield Finding(
                case, f"{name} is infinite in some samples, so it has no mean or standard deviation."
            )
        elif row[m.VALID] >= 1000 and name not in (*description.labels, *description.censored):
            farthest = max(row[m.HIGH] - row[m.MEAN], row[m.MEAN] - row[m.LOW])
            if farthest > math.sqrt(_DOMINANT * row[m.VALID]) * row[m.STD] > 0:
                text = (
                    f"A few extreme samples dominate the scatter of {name}: do not rely on its mean and std."
                )
                yield Finding(case, text)
        if name in description.censored:
            other = standing.statistics[case, description.series.index(name + OPEN_END)]
            if not np.isclose(row[m.MEAN], other[m.MEAN], rtol=1e-9, atol=0, equal_nan=True):
                text = f"{name} is censored in some samples; what depends on them is given as a bound only."
                yield Finding(case, text)


def findings(standing: Standing, state: State, values: Mapping[str, np.ndarray]) -> list[Finding]:
    description, found = standing.description, list[Finding]()
    target, finished, precision = description.analysis["target_cov"], standing.finished, None
    if target:
        precision = standing.precision
    for case in np.flatnonzero(standing.summaries.count).tolist():
        found += _invalid(standing, state, case)
        found += _few_failures(standing, values, case)
        found += _fractiles(standing, case)
        found += _outputs(standing, case)
        if precision is not None and finished[case] and precision[case] > target:
            reached = f"{precision[case]:.3g}" if np.isfinite(precision[case]) else "too few events to judge"
            text = f"target_cov = {target:g} is not reached ({reached}) at the ceiling. Raise samples."
            found.append(Finding(case, text, unreliable=True))
    for sought in standing.inexact:
        if not sought.resolved:
            text = (
                f"The bins do not resolve the fractile of {description.series[sought.series]} "
                f"at p = {sought.p:.4g}; it lies between {sought.floor:.8g} and {sought.ceiling:.8g}. "
                "List it under fractiles, with exact_fractiles = true, and run again."
            )
            found.append(Finding(sought.case, text))
    return found
