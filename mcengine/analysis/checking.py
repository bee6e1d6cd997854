"""A study as it was understood, for `mcengine check`."""

import math
from typing import Any

from mcengine.analysis.description import inputs_as_understood
from mcengine.analysis.document import strict
from mcengine.problem.plan import Incidents
from mcengine.problem.points import mean_point
from mcengine.problem.problem import Problem
from mcengine.study.study import Study


def _correlations(study: Study, case: int) -> list[dict[str, Any]]:
    if (copula := study.cases[case].copula) is None:
        return []
    place = {name: k for k, name in enumerate(copula.names)}
    return [
        {"variables": pair, "given": given, "normal": copula.matrix[place[pair[0]], place[pair[1]]]}
        for pair, given in copula.given.items()
        if pair[0] in place and pair[1] in place
    ]


def check(study: Study, case: int) -> dict[str, Any]:
    problem, incidents = Problem(study), Incidents()
    values = problem.evaluate_physical(case, mean_point(problem, case)[:, None], incidents)[:, 0]
    at_means = dict(zip(problem.series, values.tolist(), strict=True))
    warnings = [*study.warnings, *(f"The model failed at the means: {reason}" for _, reason in incidents)]
    warnings += [
        f"{name} is NaN at the means. Check its formula." for name, x in at_means.items() if math.isnan(x)
    ]
    if study.series.limit_state and at_means[study.series.limit_state] <= 0:
        warnings.append("The limit state fails at the means. Check its sign and the units.")
    shown = {name: float(values[line]) for name, line in study.series.shown.items()}
    warnings += [
        f"{name} is censored at the means." for name in study.series.censored if math.isinf(shown[name])
    ]
    members = study.cases[case].members
    report = {
        "title": study.title,
        "case_count": len(study.cases),
        "parameters": study.cases[case].parameters,
        "variables": inputs_as_understood(study, case),
        "correlation": _correlations(study, case),
        "constants": {name: x for placed in members for name, x in placed.member.constants.items()},
        "at_means": shown,
    }
    return strict(report | {"notes": study.notes, "warnings": warnings})
