"""The scatter of a time to first order, and the ranges that Hosser and Schneider report."""

import math
from typing import NamedTuple

import numpy as np

from mcengine.analysis.evaluation import evaluate
from mcengine.errors import InputError
from mcengine.models.checks import need_within
from mcengine.models.fire.parts import SCATTER_RANGES
from mcengine.study.study import Study
from mcengine.text import quoted, suggestion


class FirstOrderScatter(NamedTuple):
    at_means: float
    std: float
    cov: float


def first_order_scatter(
    study: Study, output: str = "t_e", *, case: int = 0, step: float = 0.02
) -> FirstOrderScatter:
    """σ² = Σ(∂t/∂X·σ_X)² at the means (5.1), by central differences of `step` times each mean.

    The variables must be independent scalars. One whose mean is 0 moves by that share of its scatter.
    """
    need_within(1e-6, 0.5, step=step)
    at_means = evaluate(study, case=case)
    if output not in at_means:
        raise InputError(f"{quoted(output)} is not an output. {suggestion(output, at_means)}")
    settled = study.cases[case]
    random = {name: variable for name, variable in settled.variables.items() if variable.is_random}
    if settled.copula or any(variable.size for variable in random.values()):
        raise InputError('The variables are correlated or vectors. Sample them, or use method = "form".')
    laws = {name: study.law(name, case) for name in random}
    steps = np.array([step * (abs(law.mean) or law.std) for law in laws.values()])
    moves = np.hstack([np.diag(steps), -np.diag(steps)])
    found = evaluate(
        study, {name: laws[name].mean + move for name, move in zip(laws, moves, strict=True)}, case=case
    )
    above, below = np.reshape(found[output], (2, -1)) if laws else (0.0, 0.0)
    if not np.isfinite(found[output]).all():
        raise InputError(
            f"{output} is censored or invalid at the means. Check the study, or raise its duration."
        )
    std = float(np.linalg.norm((above - below) / (2 * steps) * [law.std for law in laws.values()]))
    return FirstOrderScatter(
        at_means[output], std, std / abs(at_means[output]) if at_means[output] else math.nan
    )


def scatter_ranges() -> dict[str, tuple[float, float]]:
    """The reported coefficients of variation of t_f (Table 5.2) and of t_e, to show beside results."""
    return dict(SCATTER_RANGES)
