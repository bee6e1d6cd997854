"""The steps of one case, from its variables through its members to its series."""

from collections.abc import Mapping, Sequence
from typing import Any

from mcengine.problem.combinations import plan_nested_peak, plan_sampled_peak
from mcengine.problem.compiler import Compiled
from mcengine.problem.own_code import plan_own_code
from mcengine.problem.plan import Planner, Row
from mcengine.problem.sources import Source
from mcengine.problem.variables import elements, plan_conditional, plan_law, variate_of
from mcengine.study.cases import Case
from mcengine.study.formula import Formula
from mcengine.study.laws.conditional import as_formula_of_standard
from mcengine.study.load_combination import AtPeak, NestedPeak, SampledPeak, at_peak
from mcengine.study.members import Placed
from mcengine.study.series import OPEN_END, SYSTEM
from mcengine.study.study import Study
from mcengine.study.variables import Conditional
from mcengine_kernels import modifiers
from mcengine_kernels.compilation import Step
from mcengine_kernels.lanes import STRIDE

Rows = dict[str, list[Row]]


class Wiring:
    """Adds one case to a planner. `compiled` is shared, so that each formula is analysed once."""

    def __init__(self, study: Study, case: Case, planner: Planner, compiled: dict[Any, Compiled]) -> None:
        self._study, self._case, self._planner, self._compiled = study, case, planner, compiled
        self._vectors = frozenset(name for name, variable in case.variables.items() if variable.size)

    def _formulas(
        self, formulas: Mapping[str, Formula], wanted: Sequence[str], rows: Rows, *vectors: str
    ) -> Rows:
        inputs = frozenset(name for formula in formulas.values() for name in formula.names if name in rows)
        known = (inputs & self._vectors).union(vectors)
        key = (tuple(formulas.items()), tuple(wanted), inputs, known)
        if key not in self._compiled:
            self._compiled[key] = Compiled(formulas, wanted, inputs, known)
        return self._compiled[key].plan(self._planner, rows, self._case.constants)

    def _values_of(self, formulas: Mapping[str, Formula], rows: Rows) -> Rows:
        """Rows for formulas that do not see each other. A bare name needs no step."""
        bare = {
            key: f.terms[0].name
            for key, f in formulas.items()
            if len(f.terms) == 1 and f.terms[0].name in rows
        }
        hidden = {f"<{key}>": formula for key, formula in formulas.items() if key not in bare}
        computed = self._formulas(hidden, list(hidden), rows) if hidden else {}
        return {key: rows[bare[key]] if key in bare else computed[f"<{key}>"] for key in formulas}

    def variables(self, source: Source) -> Rows:
        rows: Rows = {}
        for name in self._case.order:
            variable = self._case.variables[name]
            if isinstance(variable.law, SampledPeak):
                rows[name] = self._sampled_peak(variable.law, rows)
            elif isinstance(variable.law, NestedPeak):
                rows |= self._nested_peak(name, variable.law, source, rows)
            elif isinstance(variable.law, AtPeak):
                continue
            elif isinstance(variable.law, Conditional):
                rows[name] = self._conditional(name, variable.law, variable.size, source, rows)
            else:
                rows[name] = self._drawn(name, variable.law, variable.size, source)
        return rows

    def _sampled_peak(self, law: SampledPeak, rows: Rows) -> list[Row]:
        factors = [values[0] for values in self._values_of(law.formulas, rows).values()]
        return plan_sampled_peak(self._planner, [rows[vector] for vector in law.pulses], factors)

    def _nested_peak(self, name: str, law: NestedPeak, source: Source, rows: Rows) -> Rows:
        factors = [values[0] for values in self._values_of(law.formulas, rows).values()]
        found = plan_nested_peak(self._planner, law, source.normal(name), factors)
        names = [name, *(at_peak(name, load) for load in law.loads)]
        return {own: [row] for own, row in zip(names, found, strict=True)}

    def _drawn(self, name: str, law: Any, size: int, source: Source) -> list[Row]:
        copula = self._case.copula if self._case.copula and name in self._case.copula.names else None

        def make() -> list[Row]:
            targets = self._planner.new_rows(max(size, 1))
            for axis, target in zip(elements(name, size), targets, strict=True):
                plan_law(self._planner, law, variate_of(self._planner, source, axis, copula), target)
            return targets

        weights = copula and (copula.names, copula.factor[copula.names.index(name)].tobytes())
        return self._planner.once(("variable", name, law, size, weights), make)

    def _conditional(self, name: str, law: Conditional, size: int, source: Source, rows: Rows) -> list[Row]:
        if fast := as_formula_of_standard(law.family, law.fixed, law.formulas):
            standard, formulas = fast
            known = rows | {"<standard>": self._drawn(name, standard, size, source)}
            return self._formulas(formulas, ["<x>"], known, *["<standard>"] * bool(size))["<x>"]
        parameters = self._values_of(law.formulas, rows)
        targets = self._planner.new_rows(max(size, 1))
        for k, axis in enumerate(elements(name, size)):
            own = {key: values[k % len(values)] for key, values in parameters.items()}
            variate = variate_of(self._planner, source, axis, self._case.copula)
            plan_conditional(self._planner, law, own, variate, targets[k])
        return targets

    def derived_variables(self, rows: Rows) -> Rows:
        """The given rows, with the variables that are mere formulas of others worked out anew."""
        rows = dict(rows)
        for name in self._case.order:
            variable = self._case.variables[name]
            if isinstance(variable.law, SampledPeak):
                rows[name] = self._sampled_peak(variable.law, rows)
            elif type(variable.law) is Conditional and not variable.is_random and not variable.size:
                rows[name] = next(iter(self._values_of(variable.law.formulas, rows).values()))
        return rows

    def _member(self, placed: Placed, rows: Rows) -> Rows:
        member, planner = placed.member, self._planner
        inputs = self._values_of(placed.inputs, rows)

        def make() -> Rows:
            outputs = {name: planner.new_rows(1) for name in placed.outputs}
            results = [output[0] for output in outputs.values()]
            if isinstance(member.step, Step):
                scratch = planner.new_rows(member.scratch // STRIDE + 1)[0]
                given = [
                    *(row[0] for row in inputs.values()),
                    *results,
                    scratch,
                    *member.tables,
                    *member.integers,
                ]
                planner.add(member.step, given, member.values)
            else:
                sizes = [
                    len(rows) if self._is_vector(placed.inputs[name]) else 0 for name, rows in inputs.items()
                ]
                plan_own_code(planner, member.step, list(inputs.values()), sizes, results)
            return outputs

        return planner.once((member, tuple(row[0] for row in inputs.values())), make)

    def _is_vector(self, formula: Formula) -> bool:
        return formula.terms[-1].name in self._vectors

    def _outputs(self, variables: Rows, *, at_limit: bool) -> Rows:
        rows = dict(variables)
        for placed in self._case.members:
            for name, result in self._member(placed, rows).items():
                if at_limit and name in placed.member.censored:
                    result = self._planner.apply(
                        modifiers.clip, result, [-float("inf"), placed.member.censored[name]]
                    )
                rows[placed.outputs[name]] = result
        series, formulas = self._study.series, dict(self._study.formulas)
        if series.cut_sets:
            formulas[SYSTEM] = series.system_formula()
        wanted = [name for name in series.names if name in formulas]
        return rows | (self._formulas(formulas, wanted, rows) if wanted else {})

    def series(self, variables: Rows) -> list[Row]:
        series = self._study.series
        rows = self._outputs(variables, at_limit=True)
        if any(placed.member.censored for placed in self._case.members):
            open_ended = self._outputs(variables, at_limit=False)
            for name in {*series.limit_states, series.limit_state or ""} & rows.keys():
                ends = [rows[name][0], open_ended[name][0]]
                rows[name] = self._planner.apply(modifiers.unless_undecided, ends)
                open_ended[name] = self._planner.apply(modifiers.unless_undecided, ends[::-1])
        else:
            open_ended = rows
        rows |= {name + OPEN_END: open_ended[name] for name in series.censored}
        return [rows[name][0] for name in series.names]
