"""Sobol indices by the estimators of Saltelli et al. (2010) and Jansen (1999), and linearised shares.

Each base sample gives independent terms, so the intervals follow from the delta method.
"""

import math

import numpy as np

from mcengine.methods.casework.draws import Draws
from mcengine.methods.casework.model import Event, Model
from mcengine.methods.casework.script import Index, Parts, Report, Steps
from mcengine.methods.intervals import student
from mcengine.methods.linearised import report_shares, variance_shares
from mcengine.methods.sampling.runs import FLOATS_IN_A_BATCH, carry_out, new_run
from mcengine.methods.sampling.tally import Run, Tally, invalid_part
from mcengine.problem.problem import Problem
from mcengine.problem.variables import elements
from mcengine.store.records import Description
from mcengine.study.series import OPEN_END

_DOMINANT = 0.1


def _groups(problem: Problem) -> dict[str, list[int]]:
    """The axes that vary together: a vector's elements, and variables that are correlated in any case."""
    lines, members = {axis: k for k, axis in enumerate(problem.axes)}, dict[str, set[int]]()
    for case in problem.study.cases:
        for name, variable in case.variables.items():
            if variable.is_random:
                members.setdefault(name, set()).update(lines[e] for e in elements(name, variable.size))
    joined = {name: {name} for name in members}
    for copula in {case.copula for case in problem.study.cases if case.copula}:
        for i, j in zip(*np.nonzero(np.triu(copula.matrix, 1)), strict=True):
            together = joined[copula.names[i]] | joined[copula.names[j]]
            joined |= dict.fromkeys(together, together)
    return {
        ", ".join(other for other in members if other in group) if len(group) > 1 else name: sorted(
            axis for other in group for axis in members[other]
        )
        for name, group in joined.items()
    }


def _plan(model: Model) -> Run:
    series, groups = model.problem.study.series, _groups(model.problem)
    lines = [model.line(name) for name in series.outputs]
    values = model(Draws(model.analysis.seed, "sensitivity plan").normal(model.dimension, 64))[lines]
    values = np.where(np.isfinite(values), values, 0.0)
    plan = {"groups": groups, "centres": values.mean(axis=1).tolist(), "cost": len(groups) + 2}
    plan["scales"] = np.where(np.ptp(values, axis=1) > 0, np.ptp(values, axis=1), 1.0).tolist()
    largest = FLOATS_IN_A_BATCH // max(model.dimension, len(lines), 4)
    return new_run("sensitivity", "", Event(0), smallest=1024, largest=largest, **plan)


def sample(model: Model, run: Run, draws: Draws, count: int) -> Tally:
    """Sums as (output), or as (index, output, group), of terms that are centred and scaled."""
    series, outputs = model.problem.study.series, len(run["centres"])
    centres, scales = np.array(run["centres"])[:, None], np.array(run["scales"])[:, None]
    ends = [[model.line(name), model.line(name + OPEN_END)] for name in series.censored]
    tally: Tally = {"count": count, "invalid": 0, "censored": [0] * outputs}

    def at(points: np.ndarray) -> np.ndarray:
        values = model(points)
        for line, open_end in ends:
            tally["censored"][line] += int((values[line] != values[open_end]).sum())
        if (invalid := np.isnan(values[:outputs]).any(axis=0)).any():
            tally["invalid"] += int(invalid.sum())
            tally.setdefault("invalid_at", invalid_part(model, points[:, invalid], np.empty(0))["invalid_at"])
        return (values[:outputs] - centres) / scales

    first, second = draws.normal(model.dimension, count), draws.normal(model.dimension, count)
    one, other = at(first), at(second)
    variance, sums = np.square(one - other) / 2, np.empty((3, 2, outputs, len(run["groups"])))
    for k, axes in enumerate(run["groups"].values()):
        kept, first[axes] = first[axes], second[axes]
        change = at(first) - one
        first[axes], terms = kept, np.array([other * change, np.square(change) / 2])
        sums[..., k] = terms.sum(axis=-1), np.square(terms).sum(axis=-1), (terms * variance).sum(axis=-1)
    return tally | {"sums": sums.tolist(), "variance": [(variance**k).sum(axis=1).tolist() for k in (1, 2)]}


def reliability(model: Model, parts: Parts, aim: float | None) -> Steps[Index]:
    """The indices say nothing about failure."""
    yield from ()
    return Index(math.nan)


def remainder(model: Model, parts: Parts) -> Steps[None]:
    if not model.problem.study.series.outputs or not model.dimension:
        return
    if "sobol" not in parts:
        parts |= {"shares": variance_shares(model, model.analysis.form_settings.step), "sobol": _plan(model)}
        yield
    yield from carry_out(model, parts["sobol"], lambda run: False, model.analysis.sample_limit)


def _indices(tally: Tally) -> np.ndarray:
    """As (first or total, output, group, 3): each with its interval."""
    sums, squares, products = np.array(tally["sums"])
    variance, variance_squares = np.array(tally["variance"])[:, :, None]
    index = sums / variance
    error = np.sqrt(np.maximum(squares - 2 * index * products + index**2 * variance_squares, 0.0)) / variance
    return index[..., None] + error[..., None] * student(tally["count"] - 1) * [0, -1, 1]


def report(description: Description, parts: Parts) -> Report:
    found = Report()
    if description.limit_state or description.design_values or description.analysis["fractiles"]:
        found.notes.append('method = "sensitivity" estimates no P_f and no fractiles.')
    if not description.outputs or not description.axes:
        found.warn(
            "There are no indices without a random variable and an output whose name has no leading _."
        )
    if not (tally := parts.get("sobol", {}).get("tally")):
        return found
    report_shares(description, parts["shares"], found)
    groups, indices = list(parts["sobol"]["groups"]), _indices(tally)
    found.coordinates["variable_group"] = groups
    found.values |= {"sample_count": tally["count"], "invalid_count": tally["invalid"]}
    for key, own in zip(("first", "total"), indices, strict=True):
        found.values |= {f"sobol_{key}": own[..., 0], f"sobol_{key}_interval": own[..., 1:]}
    if tally["invalid"]:
        text = f"{tally['invalid']} evaluations are invalid (NaN), for example at {tally['invalid_at']}."
        found.warn(f"{text} An output that is ever NaN has no indices.", unreliable=True)
    for k, name in enumerate(description.outputs):
        variance, squares = (sums[k] for sums in tally["variance"])
        if name in description.labels or name in description.flags or not variance:
            continue
        found.detail("outputs", name)["sobol"] = {
            group: {
                "first": first[0],
                "first_interval": first[1:],
                "total": total[0],
                "total_interval": total[1:],
            }
            for group, first, total in zip(groups, *indices[:, k], strict=True)
        }
        if tally["censored"][k]:
            found.warn(f"{name} is censored in some samples; its indices are those of the censored values.")
        if not (tally["invalid"] or squares <= _DOMINANT * variance * variance):
            found.warn(f"A few samples dominate the variance of {name}: do not rely on its indices.")
    return found
