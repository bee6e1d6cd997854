"""A study's design resistances by every method, case by case."""

from collections.abc import Mapping, Sequence
from statistics import fmean, harmonic_mean
from typing import Any

from mcengine.calibration.by_testing.measurements import Measured, same_value
from mcengine.calibration.by_testing.model_errors import ModelError
from mcengine.calibration.by_testing.resistances import (
    SIMULATED,
    CaseResistances,
    Factors,
    Resistance,
    by_formula,
    by_simulation,
    partial_factor,
    simulation_study,
)
from mcengine.calibration.by_testing.scatter import Linearisation, resistance_name
from mcengine.calibration.by_testing.specimens import Specimens
from mcengine.errors import InputError
from mcengine.problem.problem import Problem
from mcengine.results.records import CaseResult
from mcengine.results.results import Results
from mcengine.runner import run
from mcengine.study.study import Study


def _alike(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return one.keys() == other.keys() and all(same_value(one[key], other[key]) for key in one)


class Comparison:
    """What does not depend on the model error is worked out once, for all subsets of the tests."""

    def __init__(
        self,
        study: Study,
        output: str,
        tests: Specimens | None,
        p: float,
        sampling: Mapping[str, Any],
        running: Mapping[str, Any],
    ) -> None:
        self._study, self._output, self._p = study, output, p
        self._sampling, self._running = sampling, running
        self.warnings, self.is_reliable = list(study.warnings), True
        problem = Problem(study)
        linear = [Linearisation(problem, case, output) for case in range(len(study.cases))]
        if any(case.g_mean < 0 for case in linear):
            raise InputError(f"{output} is negative at the means. Name the resistance with --output.")
        self._scatters = [
            ({} if case.without_nominal else {"variant1": case.scatter("nominal")})
            | {"variant2": case.scatter("mean")}
            for case in linear
        ]
        for doubt in (doubt for case in linear for doubt in case.doubts):
            self.warnings.append(f"{doubt} Use the result by simulation, not those by formula.")
            self.is_reliable = False
        if any(case.r_nominal is None for case in linear):
            self.warnings.append(
                f"{output} has no nominal value, so there is no γ_M. Add nominal = … to the study's "
                "design_value, or to each of its laws."
            )
        self._measured = tests.measured if tests else {}
        self._of_specimens: Any = None
        if tests and self._measured.keys() & study.cases[0].variables.keys():
            self._of_specimens = Measured(study, output, self._measured, len(tests.rows)).v_rt()
        self._direct: dict[int, Resistance] = {}

    def _run(self, study: Study) -> tuple[Results, Sequence[CaseResult]]:
        results = run(study, **self._running)
        self.warnings += results.warnings
        self.is_reliable &= results.status == "complete"
        return results, results._result().cases

    def add_direct(self, direct: Study) -> None:
        """Sample a model of the tested resistance itself, in the cases that both studies have."""
        pairs = [
            (own, other)
            for own, case in enumerate(self._study.cases)
            for other, twin in enumerate(direct.cases)
            if _alike(case.parameters, twin.parameters)
        ]
        if not pairs:
            raise InputError(
                "The direct study has no case in common with the study. Give both the same sweep."
            )
        output = resistance_name(direct, None)
        results, cases = self._run(simulation_study(direct, output, self._p, None, self._sampling))
        for own, other in pairs:
            nominal = self._scatters[own]["variant2"].r_nominal
            self._direct[own] = by_simulation(results, cases[other], output, nominal)

    def _at_specimens(
        self, case: int, chosen: Sequence[int], error: ModelError, factors: Factors
    ) -> dict[str, Resistance]:
        centre = self._scatters[case]["variant2"]
        if self._of_specimens is None or not centre.parameters.keys() <= self._measured.keys():
            return {}
        own = [
            float(self._of_specimens[k])
            for k in chosen
            if all(same_value(self._measured[key][k], x) for key, x in centre.parameters.items())
        ]
        if not own:
            return {}
        averaged = by_formula(error, factors, fmean(own), centre.g_mean, centre.r_nominal)
        each = [by_formula(error, factors, v_rt, centre.g_mean, None) for v_rt in own]
        # The mean of the partial factors belongs to the harmonic mean of the resistances.
        r_k, r_d = (harmonic_mean([getattr(one, key) for one in each]) for key in ("r_k", "r_d"))
        return {"variant3": averaged, "variant4": Resistance(r_k, r_d, partial_factor(centre.r_nominal, r_d))}

    def cases(
        self, error: ModelError, factors: Factors, chosen: Sequence[int]
    ) -> tuple[CaseResistances, ...]:
        results, simulated = self._run(
            simulation_study(self._study, self._output, self._p, error, self._sampling)
        )
        found = []
        for case, scatters in enumerate(self._scatters):
            centre = scatters["variant2"]
            methods = {
                name: by_formula(error, factors, x.v_rt, x.g_mean, x.r_nominal, x.groups)
                for name, x in scatters.items()
            }
            methods |= self._at_specimens(case, chosen, error, factors)
            methods["monte_carlo"] = by_simulation(results, simulated[case], SIMULATED, centre.r_nominal)
            if case in self._direct:
                methods["direct"] = self._direct[case]
            found.append(CaseResistances(centre.parameters, centre.g_mean, centre.r_nominal, methods))
        return tuple(found)
