"""The steps that turn standard variates into the values of a case's variables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcengine.problem.plan import Incidents, Planner, Row
from mcengine.problem.sources import Source
from mcengine.study.correlation import Copula
from mcengine.study.laws.conditional import conditional_quantile
from mcengine.study.laws.discrete import Constant
from mcengine.study.laws.law import Law
from mcengine.study.laws.modified import Intermittent, Largest, Modified, Truncated
from mcengine.study.variables import Conditional
from mcengine_kernels import modifiers, program, transforms


def elements(name: str, size: int) -> list[str]:
    """The names of a variable's elements: itself, unless it is a vector."""
    return [f"{name}[{k}]" for k in range(size)] or [name]


@dataclass(frozen=True)
class Variate:
    """One standard variate, drawn in whichever form its user asks for."""

    normal: Callable[[], Row]
    uniform: Callable[[], Sequence[Row]]

    @classmethod
    def of_score(cls, planner: Planner, z: Row) -> "Variate":
        return cls(lambda: z, lambda: planner.apply(transforms.to_probabilities, [z], results=2))

    @classmethod
    def of_probabilities(cls, planner: Planner, pair: Sequence[Row]) -> "Variate":
        return cls(lambda: planner.apply(transforms.to_normal, pair)[0], lambda: pair)


def variate_of(planner: Planner, source: Source, axis: str, copula: Copula | None) -> Variate:
    if copula is None or axis not in copula.names:
        return Variate(lambda: source.normal(axis), lambda: source.uniform(axis))
    weights = copula.factor[copula.names.index(axis)]
    rows = [source.normal(copula.names[k]) for k in np.flatnonzero(weights)]
    (z,) = planner.apply(modifiers.combine, [len(rows), *rows], weights[weights != 0])
    return Variate.of_score(planner, z)


def plan_law(planner: Planner, law: Law, variate: Variate, target: Row) -> None:
    if isinstance(law, Constant):
        planner.add(program.fill, [target], [law.value])
    elif isinstance(law, Modified):
        _plan_modified(planner, law, variate.uniform(), target)
    else:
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
    planner: Planner, law: Conditional, parameters: Mapping[str, Row], variate: Variate, target: Row
) -> None:
    """The general way for random parameters: the law's own NumPy code, a block at a time."""

    def evaluate(rows: list[np.ndarray], start: int, incidents: Incidents) -> None:
        keywords: dict[str, Any] = {**law.fixed, **dict(zip(parameters, rows, strict=False))}
        rows[-1][:] = conditional_quantile(law.family, keywords, rows[-2])

    planner.add(evaluate, [*parameters.values(), variate.normal(), target])
