"""A case of a study with another value of the parameter that it solves for."""

from functools import lru_cache
from typing import Any

from mcengine.errors import StudyError
from mcengine.formulas.parser import normal_name
from mcengine.problem.own_code import own_codes
from mcengine.problem.problem import Problem
from mcengine.study.file.sections import as_number


def _constants(problem: Problem, case: int) -> dict[str, Any]:
    written = problem.study.definition.get("parameters", {})
    return {normal_name(key): x for key, x in written.items()} | dict(problem.study.cases[case].parameters)


def _sought(problem: Problem) -> str:
    assert problem.study.analysis.solve_for
    return problem.study.analysis.solve_for.parameter


@lru_cache(maxsize=8)
def variant(problem: Problem, case: int, value: float) -> Problem:
    parameters = _constants(problem, case) | {_sought(problem): value}
    moved = problem.study.replace(parameters=parameters, sweep=None, cases=None)
    for number, code in own_codes(moved).items():
        vars(code.calling).update(vars(own_codes(problem.study)[number].calling))
    return Problem(moved)


def first_guess(problem: Problem, case: int) -> float:
    """The value that the study gives the parameter."""
    written, known = _constants(problem, case), problem.study.cases[case].constants

    def value_of(name: str) -> float:
        if name in known:
            return known[name]
        return as_number(written[name], value_of) if name in written else as_number(name)

    try:
        return value_of(_sought(problem))
    except StudyError:  # it follows from a constant that only the member knows
        return 1.0
