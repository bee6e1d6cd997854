"""The settings of the polynomial surrogate, and what it replaces in a study."""

import math
from collections.abc import Mapping
from typing import Annotated

from mcengine.errors import StudyError
from mcengine.formulas.parser import Formula
from mcengine.laws.discrete import Constant
from mcengine.study.cases import Case
from mcengine.study.file.sections import Positive, Section, whole_between
from mcengine.study.study import Study

_MOST_TERMS = 2000
_MOST_NUMBERS = 2**25


class Surrogate(Section):
    """A polynomial that stands in for a slow, smooth model."""

    degree: Annotated[int, whole_between(1, 8)] = 3
    """The polynomial's total degree."""
    points: Annotated[int, whole_between(4, 2**20)] | None = None
    """Direct evaluations to fit to: 1024, or four for each term if that is more."""
    spread: Positive = 1.3
    """The factor on their standard normal coordinates, so that they reach into the tails."""
    check_points: Annotated[int, whole_between(64, 2**16)] = 1024
    """Further direct evaluations, on which the error is measured."""
    tolerance: Positive = 0.2
    """The rms error, over the output's standard deviation, beyond which the results are unreliable."""

    def terms(self, variables: int) -> int:
        return math.comb(variables + self.degree, self.degree)

    def points_for(self, variables: int) -> int:
        return self.points or max(1024, 4 * self.terms(variables))


def arguments(case: Case, formulas: Mapping[str, Formula]) -> list[str]:
    """The variables that reach the models, or the formulas of a study that has no model."""
    used = (
        [f for placed in case.members for f in placed.inputs.values()] if case.members else formulas.values()
    )
    names = {name for formula in used for name in formula.names}
    return sorted(n for n, v in case.variables.items() if n in names and not isinstance(v.law, Constant))


def stepped_outputs(case: Case) -> list[str]:
    """Classes and flags, which no polynomial can follow."""
    return [name for placed in case.members for name, x in placed.declared.items() if x.labels or x.warning]


def check(study: Study) -> None:
    analysis, formulas, settings = study.analysis, study.formulas, study.analysis.settings(Surrogate)
    used = {*analysis.limit_state, *(design.output for design in analysis.design_value)}
    used.update(name for formula in formulas.values() for name in formula.names)
    for case in study.cases:
        for name in used.intersection(stepped_outputs(case)):
            raise StudyError(
                f"{name} is a class or a flag, which no polynomial can follow. Use a model with a "
                "continuous output, or another method.",
                "analysis.method",
            )
        count = sum(max(case.variables[name].size, 1) for name in arguments(case, formulas))
        terms, points = settings.terms(count), settings.points_for(count)
        if not count:
            raise StudyError("no random variable reaches the model. Use another method.", "analysis.method")
        if terms > _MOST_TERMS:
            raise StudyError(
                f"gives {terms} terms in {count} variables, more than {_MOST_TERMS}. Lower it.",
                "analysis.surrogate.degree",
            )
        if not 2 * terms <= points <= _MOST_NUMBERS // terms:
            raise StudyError(
                f"is {points}, for {terms} terms. Give from {2 * terms} to {_MOST_NUMBERS // terms}.",
                "analysis.surrogate.points",
            )
