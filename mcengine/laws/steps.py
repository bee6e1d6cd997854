"""The steps that turn a standard variate into a value of a law."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcengine.laws.conditional import conditional_quantile
from mcengine.laws.discrete import Constant
from mcengine.laws.law import Law
from mcengine.laws.modified import Intermittent, Largest, Modified, Truncated
from mcengine.laws.solved import Solved
from mcengine.plans.planner import Incidents, Planner, Row
from mcengine.plans.variates import Variate
from mcengine_kernels import modifiers, program, transforms
from mcengine_kernels.compilation import Pointer, step


@step
def piecewise(work: Pointer, rows: Pointer, values: Pointer, start: int, count: int) -> None:
    """rows: z, then x. values: n, the bounds, the n pieces' first scores, then ten numbers for each piece."""
    pieces, scores, results = int(values[0]), rows[0], rows[1]
    for i in range(count):
        work[results + i] = 0.0
    # One halving for all samples at a time: the searches then overlap instead of waiting on each other.
    left = pieces
    while left > 1:
        half = left // 2
        for i in range(count):
            work[results + i] += half * (values[3 + int(work[results + i]) + half] <= work[scores + i])
        left -= half
    for i in range(count):
        z, first = work[scores + i], 3 + pieces + 10 * int(work[results + i])
        t, x = min(max((z - values[first]) * values[first + 1], -1.0), 1.0), 0.0
        for k in range(9, 1, -1):
            x = x * t + values[first + k]
        work[results + i] = min(max(x, values[1]), values[2]) if z == z else z


def plan_law(planner: Planner, law: Law, variate: Variate, target: Row) -> None:
    if isinstance(law, Constant):
        planner.add(program.fill, [target], [law.value])
    elif isinstance(law, Modified):
        _plan_modified(planner, law, variate.uniform(), target)
    elif isinstance(law, Solved):
        planner.add(piecewise, [variate.normal(), target], law.recipe().values)
    elif not (variate.short_cut and variate.short_cut(law.recipe(), target)):
        kernel, source, values = law.recipe()
        inputs = [variate.normal()] if source == "normal" else variate.uniform()
        planner.add(getattr(transforms, kernel), [*inputs, target], values)


def _plan_modified(planner: Planner, law: Modified, pair: Sequence[Row], target: Row) -> None:
    if isinstance(law, Largest):
        pair = planner.apply(modifiers.largest, pair, [1.0 / law.count], results=2)
        plan_law(planner, law.parent, Variate.of_probabilities(planner, pair), target)
        return
    (inner,) = planner.new_rows(1)
    if isinstance(law, Truncated):
        pair = planner.apply(modifiers.truncate, pair, law.cut, results=2)
        plan_law(planner, law.parent, Variate.of_probabilities(planner, pair), inner)
        planner.add(modifiers.clip, [inner, target], law.support)
    elif isinstance(law, Intermittent):
        shares = [law.presence, *(law.presence * tail for tail in law.parent.tails(0.0))]
        *pair, present = planner.apply(modifiers.present, pair, shares, results=3)
        plan_law(planner, law.parent, Variate.of_probabilities(planner, pair), inner)
        planner.add(modifiers.zero_if_absent, [inner, present, target])


def plan_conditional(
    planner: Planner,
    family: str,
    fixed: Mapping[str, Any],
    parameters: Mapping[str, Row],
    variate: Variate,
    target: Row,
) -> None:
    """The general way for random parameters: the law's own NumPy code, a block at a time."""

    def evaluate(rows: list[np.ndarray], start: int, incidents: Incidents) -> None:
        keywords: dict[str, Any] = {**fixed, **dict(zip(parameters, rows, strict=False))}
        rows[-1][:] = conditional_quantile(family, keywords, rows[-2])

    planner.add(evaluate, [*parameters.values(), variate.normal(), target])
