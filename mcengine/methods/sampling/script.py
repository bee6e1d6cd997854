"""The script of every sampling method. They differ in the plan that they make for a limit state."""

from collections.abc import Callable
from dataclasses import dataclass

from mcengine.methods.casework.model import Model
from mcengine.methods.casework.script import Index, Parts, Steps, fractile_key, fractiles_wanted
from mcengine.methods.sampling.combined_loads import has_pulses
from mcengine.methods.sampling.fractiles import estimate_fractile, plan_fractile
from mcengine.methods.sampling.pilot import Pilot, take_pilot
from mcengine.methods.sampling.runs import estimate_probability, index_of
from mcengine.methods.sampling.tally import Run


@dataclass(frozen=True)
class Sampling:
    plan: Callable[[Model, Pilot], Run]
    check: Callable[[Model, Run], Steps[None]] | None = None

    def _probability(self, model: Model, parts: Parts, name: str, aim: float | None = None) -> Steps[Run]:
        if (key := f"limit state {name}") not in parts:
            pilot = take_pilot(model, name)
            run = self.plan(model, pilot) | pilot.remarks
            # The nearest design point of the samples themselves is that of one pulse among many.
            parts[key] = run | {"form_beta": run.get("nested_beta")} if has_pulses(model) else run
            yield
        yield from estimate_probability(model, parts[key], aim)
        return parts[key]

    def reliability(self, model: Model, parts: Parts, aim: float | None) -> Steps[Index]:
        run = yield from self._probability(model, parts, model.problem.study.series.limit_state or "", aim)
        return index_of(run)

    def remainder(self, model: Model, parts: Parts) -> Steps[None]:
        """Each limit state of a system has a run of its own, so that a rare one is as precise as the rest."""
        series = model.problem.study.series
        for name in [series.limit_state, *series.limit_states] if series.limit_state else []:
            run = yield from self._probability(model, parts, name)
            if self.check:
                yield from self.check(model, run)
        for (name, p), is_design_value in fractiles_wanted(model).items():
            if (key := fractile_key(name, p)) not in parts:
                parts[key] = plan_fractile(model, name, p)
                yield
            yield from estimate_fractile(model, parts[key], is_design_value)
            if self.check and is_design_value:
                yield from self.check(model, parts[key])
