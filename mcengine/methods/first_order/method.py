"""The script of FORM and SORM."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mcengine.methods.first_order.doubts import Survey, check_fractile, check_limit_state, check_system
from mcengine.methods.first_order.findings import estimate
from mcengine.methods.first_order.indices import find_limit_state, find_system, find_value
from mcengine.methods.first_order.points import add_implied_factors, discrete_variables
from mcengine.methods.first_order.work import FirstOrderWork
from mcengine.methods.scripts.evaluator import Evaluator
from mcengine.methods.scripts.linearised import variance_shares
from mcengine.methods.scripts.script import (
    CaseEstimates,
    Index,
    Resumable,
    Script,
    fractile_key,
    fractiles_wanted,
)
from mcengine.records import decode
from mcengine.store.records import Run


@dataclass(frozen=True)
class FirstOrder(Script[FirstOrderWork]):
    second_order: bool
    """Whether each β is corrected for the curvatures at its design point."""
    survey: Survey

    def decode(self, saved: Mapping[str, Any]) -> FirstOrderWork:
        return decode(FirstOrderWork, saved)

    def reliability(self, model: Evaluator, work: FirstOrderWork, aim: float | None) -> Resumable[Index]:
        series = model.problem.study.series
        for name in series.limit_states:
            if name not in work.limit_states:
                work.limit_states[name] = find_limit_state(model, name, self.second_order)
                yield
        components = {name: work.limit_states[name] for name in series.limit_states}
        if series.cut_sets and not work.system:
            work.system = find_system(model, components, self.second_order)
        return Index((work.system or components[series.limit_states[0]]).beta)

    def remainder(self, model: Evaluator, work: FirstOrderWork) -> Resumable[None]:
        # Anew each time, since a nominal value may have changed.
        for part in work.limit_states.values():
            if part.converged:
                add_implied_factors(model, part)
        for name, part in work.limit_states.items():
            if not part.checked:
                part.checked = check_limit_state(model, work, name, self.survey)
                yield
        if work.system and not work.system.checked:
            work.system.checked = check_system(model, work, self.survey)
            yield
        for name, p in fractiles_wanted(model):
            if (key := fractile_key(name, p)) not in work.fractiles:
                found = find_value(model, name, p, self.second_order)
                found.checked = check_fractile(model, name, p, found, self.survey)
                work.fractiles[key] = found
                yield
        if not work.shares:
            work.discrete = discrete_variables(model)
            work.shares = variance_shares(model, model.analysis.form_settings.step)
            yield

    def estimate(self, run: Run, work: FirstOrderWork) -> CaseEstimates:
        return estimate(run, work)
