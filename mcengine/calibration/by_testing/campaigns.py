"""A campaign of numerical tests: samples of a study, as a table of specimens."""

from typing import TYPE_CHECKING

import numpy as np

from mcengine.calibration.by_testing.scatter import StudyOrPath, as_study
from mcengine.errors import InputError
from mcengine.problem.problem import Problem

if TYPE_CHECKING:
    import pandas

_MOST_CELLS = 10**8


def campaign(study: StudyOrPath, samples: int | None = None) -> "pandas.DataFrame":
    """So many specimens of each case (by default the study's `samples`): cases, variables and outputs.

    In a run all cases share their random numbers. Pooled tests must be independent, so here each
    case continues the stream where the one before ended. The index is the sample's number.
    """
    import pandas

    problem = Problem(as_study(study))
    cases, names = problem.study.cases, [*problem.series, *problem.variables]
    count = problem.study.analysis.samples if samples is None else samples
    most = _MOST_CELLS // (len(cases) * len(names))
    if count is None or not 1 <= count <= most:
        raise InputError(f"Give the number of specimens of each case, from 1 to {most}, with --samples.")
    columns = [*problem.variables, *problem.study.series.outputs]
    tables = []
    for number, case in enumerate(cases):
        found = dict(
            zip(names, problem.sample([number], number * count, count, with_inputs=True)[0], strict=True)
        )
        constants = {key: x if isinstance(x, float) else str(x) for key, x in case.parameters.items()}
        index = pandas.Index(np.arange(count) + number * count, name="sample")
        tables.append(pandas.DataFrame(constants | {name: found[name] for name in columns}, index))
    return pandas.concat(tables)
