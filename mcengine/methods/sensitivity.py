"""Sobol indices by the estimators of Saltelli et al. (2010) and Jansen (1999), and linearised shares.

Each base sample gives independent terms, so the intervals follow from the delta method.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcengine.methods.estimates import SobolIndices
from mcengine.methods.intervals import student
from mcengine.methods.rare_events.sampling.batches import FLOATS_IN_A_BATCH, carry_out
from mcengine.methods.rare_events.sampling.sampler import Sampler
from mcengine.methods.rare_events.sampling.tally import Tally, likeliest
from mcengine.methods.rare_states import Unseen, unseen_states
from mcengine.methods.scripts.draws import Draws
from mcengine.methods.scripts.evaluator import Evaluator, Event
from mcengine.methods.scripts.linearised import Shares, report_shares, variance_shares
from mcengine.methods.scripts.method import scripted
from mcengine.methods.scripts.script import CaseEstimates, Resumable, Script
from mcengine.methods.spec import MethodSpec
from mcengine.problem.problem import Problem
from mcengine.records import Absent, decode, strict
from mcengine.store.records import Run
from mcengine.study.series import OPEN_END

_DOMINANT = 0.1


def _groups(problem: Problem) -> dict[str, list[int]]:
    """The axes that vary together: a vector's elements, and variables that are correlated in any case."""
    lines, members = {axis: k for k, axis in enumerate(problem.axes)}, dict[str, set[int]]()
    for case in problem.study.cases:
        for name, block in case.blocks.items():
            own = [axis for axis in block.axes if axis.partition("[")[0] == name]
            if own:
                members.setdefault(name, set()).update(lines[axis] for axis in own)
    joined = {name: {name} for name in members}
    for group in (
        group for case in problem.study.cases for copula in case.copulas for group in copula.groups()
    ):
        together = set[str]().union(*(joined[name] for name in group))
        joined |= dict.fromkeys(together, together)
    return {
        ", ".join(other for other in members if other in group) if len(group) > 1 else name: sorted(
            axis for other in group for axis in members[other]
        )
        for name, group in joined.items()
    }


@dataclass(frozen=True, kw_only=True)
class SobolTally(Tally):
    """Sums as (…, output) or as (…, index, output, group), of terms that are centred and scaled."""

    censored: list[int] = field(default_factory=list)
    sums: list[Any] = field(default_factory=list)
    variance: list[list[float]] = field(default_factory=list)


@dataclass(kw_only=True)
class SobolSampler(Sampler):
    method: str = "sensitivity"
    tally: SobolTally = field(default_factory=SobolTally)
    groups: dict[str, list[int]]
    centres: list[float]
    scales: list[float]

    def sample(self, model: Evaluator, draws: Draws, count: int) -> SobolTally:
        series, outputs = model.problem.study.series, len(self.centres)
        centres, scales = np.array(self.centres)[:, None], np.array(self.scales)[:, None]
        ends = [[model.line(name), model.line(name + OPEN_END)] for name in series.censored]
        censored, invalid = [0] * outputs, list[np.ndarray]()

        def at(points: np.ndarray) -> np.ndarray:
            values = model(points)
            for line, open_end in ends:
                censored[line] += int((values[line] != values[open_end]).sum())
            if (lost := np.isnan(values[:outputs]).any(axis=0)).any():
                invalid.append(points[:, lost])
            return (values[:outputs] - centres) / scales

        first, second = draws.normal(model.dimension, count), draws.normal(model.dimension, count)
        one, other = at(first), at(second)
        variance, sums = np.square(one - other) / 2, np.empty((3, 2, outputs, len(self.groups)))
        for k, axes in enumerate(self.groups.values()):
            kept, first[axes] = first[axes], second[axes]
            change = at(first) - one
            first[axes], terms = kept, np.array([other * change, np.square(change) / 2])
            sums[..., k] = terms.sum(axis=-1), np.square(terms).sum(axis=-1), (terms * variance).sum(axis=-1)
        return SobolTally(
            count=count,
            invalid=sum(points.shape[1] for points in invalid),
            invalid_at=likeliest(model, invalid[0]) if invalid else "",
            censored=censored,
            sums=sums.tolist(),
            variance=[(variance**k).sum(axis=1).tolist() for k in (1, 2)],
        )


def _plan(model: Evaluator) -> SobolSampler:
    series, groups = model.problem.study.series, _groups(model.problem)
    lines = [model.line(name) for name in series.outputs]
    values = model(model.draws("sensitivity plan").normal(model.dimension, 64))[lines]
    values = np.where(np.isfinite(values), values, 0.0)
    return SobolSampler(
        purpose="",
        event=Event(0),
        smallest=1024,
        largest=FLOATS_IN_A_BATCH // max(model.dimension, len(lines), 4),
        cost=len(groups) + 2,
        groups=groups,
        centres=values.mean(axis=1).tolist(),
        scales=np.where(np.ptp(values, axis=1) > 0, np.ptp(values, axis=1), 1.0).tolist(),
    )


@dataclass
class SensitivityWork:
    shares: Absent[Shares] = None
    sobol: Absent[SobolSampler] = None
    unseen: Absent[list[Unseen]] = None


def _indices(tally: SobolTally) -> np.ndarray:
    """As (first or total, output, group, 3): each with its interval."""
    sums, squares, products = np.array(tally.sums)
    variance, variance_squares = np.array(tally.variance)[:, :, None]
    index = sums / variance
    error = np.sqrt(np.maximum(squares - 2 * index * products + index**2 * variance_squares, 0.0)) / variance
    return index[..., None] + error[..., None] * student(tally.count - 1) * [0, -1, 1]


def _estimate(run: Run, work: SensitivityWork) -> CaseEstimates:
    found = CaseEstimates()
    if run.series.limit_state or run.design_values or run.analysis.fractiles:
        found.notes.append('method = "sensitivity" estimates no P_f and no fractiles.')
    if not run.series.outputs or not run.inputs.axes:
        found.warn(
            "There are no indices without a random variable and an output whose name has no leading _."
        )
    if not (work.shares and work.sobol and (tally := work.sobol.tally)):
        return found
    report_shares(run, work.shares, found)
    groups, indices = list(work.sobol.groups), _indices(tally)
    found.coordinates["variable_group"] = groups
    found.values |= {"sample_count": tally.count, "invalid_count": tally.invalid}
    for key, own in zip(("first", "total"), indices, strict=True):
        found.values |= {f"sobol_{key}": own[..., 0], f"sobol_{key}_interval": own[..., 1:]}
    if tally.invalid:
        text = f"{tally.invalid} evaluations are invalid (NaN), for example at {tally.invalid_at}."
        found.warn(f"{text} An output that is ever NaN has no indices.", unreliable=True)
    for unseen in work.unseen or ():
        found.warn(unseen.warning(tally.count, "indices"), unreliable=True)
    for k, name in enumerate(run.series.outputs):
        variance, squares = (sums[k] for sums in tally.variance)
        if name in run.series.labels or name in run.series.flags or not variance:
            continue
        found.details.sobol[name] = {
            group: SobolIndices(first[0], first[1:], total[0], total[1:])
            for group, first, total in zip(groups, *strict(indices[:, k]), strict=True)
        }
        if tally.censored[k]:
            found.warn(f"{name} is censored in some samples; its indices are those of the censored values.")
        if not (tally.invalid or squares <= _DOMINANT * variance * variance):
            found.warn(f"A few samples dominate the variance of {name}: do not rely on its indices.")
    return found


class _Sensitivity(Script[SensitivityWork]):
    def decode(self, saved: Mapping[str, Any]) -> SensitivityWork:
        return decode(SensitivityWork, saved)

    def remainder(self, model: Evaluator, work: SensitivityWork) -> Resumable[None]:
        if not model.problem.study.series.outputs or not model.dimension:
            return
        if not work.sobol:
            work.shares, work.sobol = variance_shares(model, model.analysis.form_settings.step), _plan(model)
            yield
        yield from carry_out(model, work.sobol, lambda: False, model.analysis.sample_limit)
        work.unseen = unseen_states(model.problem, model.case, work.sobol.tally.count, model)

    def estimate(self, run: Run, work: SensitivityWork) -> CaseEstimates:
        return _estimate(run, work)


SENSITIVITY = MethodSpec(
    name="sensitivity",
    estimates=frozenset({"sensitivities"}),
    reads=frozenset({"form"}),
    functions=scripted(_Sensitivity()),
)
