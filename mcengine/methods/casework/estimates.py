"""The reports of all cases, joined into the store's arrays."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcengine.errors import InputError
from mcengine.methods.casework.driver import record_of, requests
from mcengine.methods.casework.script import Report, script_of
from mcengine.methods.intervals import design_estimates, reliability
from mcengine.methods.inverse_design import report_solution
from mcengine.store.records import Description, Estimates, Finding, State
from mcengine.store.schema import VARIABLES


def _report(description: Description, record: dict[str, Any]) -> Report:
    script, parts = script_of(description.analysis["method"]), record["parts"]
    if description.analysis.get("solve_for"):
        report = report_solution(description, parts, script)
    else:
        report = script.report(description, parts)
    report.values["evaluation_count"] = record["evaluations"] + (record.get("abandoned") or 0)
    report.values = {"sample_count": 0, "invalid_count": 0} | report.values
    if description.limit_state and description.analysis["method"] != "sensitivity":
        report.values = {"pf": math.nan, "beta": math.nan} | report.values
    if record.get("abandoned") is not None:
        target = description.analysis["target_cov"]
        text = f"The ceiling on evaluations came before all was known to target_cov = {target:g}."
        report.warn(f"{text} Raise samples.", unreliable=True)
    is_lost = report.values["invalid_count"] or (
        record.get("finished") and report.values.get("converged") == 0
    )
    if description.censored and description.limit_state and is_lost:
        report.warn("Where failure depends on a censored time, the limit state is NaN: simulate for longer.")
    if record.get("incident"):
        report.warn(f"The model failed at some points: {record['incident']}")
    return report


def _stacked(reports: Sequence[Report]) -> dict[str, np.ndarray]:
    values: dict[str, np.ndarray] = {}
    for case, report in enumerate(reports):
        for name, value in report.values.items():
            if name not in values:
                fill = -1 if VARIABLES[name].dtype == "int64" else math.nan
                values[name] = np.full((len(reports), *np.shape(value)), fill)
            values[name][case] = value
    return values


def _fractiles(description: Description, reports: Sequence[Report], p: float) -> np.ndarray:
    rows = [
        [report.fractiles.get((name, p), [math.nan] * 3) for name in description.outputs]
        for report in reports
    ]
    return np.array(rows).reshape(len(reports), -1, 3)


def _with_own_nominals(description: Description, reports: Sequence[Report]) -> Description:
    """A parameter that was solved for moves the nominal values too."""
    if not description.analysis.get("solve_for"):
        return description
    nominals = [report.details.pop("nominal", {}) for report in reports]
    designs = [
        wanted | {"nominal": [own.get(wanted["output"]) for own in nominals]}
        for wanted in description.design_values
    ]
    return dataclasses.replace(description, design_values=designs)


def _convergence(
    description: Description, reports: Sequence[Report]
) -> tuple[list[int], dict[str, np.ndarray]]:
    counts = sorted({int(row[0]) for report in reports for rows in report.history.values() for row in rows})
    places = {count: k for k, count in enumerate(counts)}

    def along(key: Any) -> np.ndarray:
        table = np.full((len(reports), len(counts), 3), math.nan)
        for case, report in enumerate(reports):
            for count, *row in report.history.get(key, []):
                table[case, places[int(count)]] = row
        return table

    if not counts:
        return [], {}
    values = {}
    if description.limit_state:
        pf = along("pf")
        values = reliability(pf[..., 0], pf[..., 1:], pf[..., 0])
        del values["pf_cov"]
    followed = {wanted[key] for wanted in description.design_values for key in ("p", "characteristic")}
    fractiles = {p: np.stack([along((name, p)) for name in description.outputs], axis=2) for p in followed}
    return counts, values | design_estimates(description, fractiles, (len(reports), len(counts)))


def estimate(description: Description, state: State, probabilities: Sequence[float]) -> Estimates:
    if missing := [p for p in probabilities if p not in description.analysis["fractiles"]]:
        raise InputError(
            f"These results hold no fractile at p = {missing[0]:g}: only plain sampling keeps a histogram. "
            "Add it to fractiles under [analysis] and run again."
        )
    records = [record_of(state, case) for case in range(len(description.parameters))]
    with np.errstate(all="ignore"):
        reports = [_report(description, record) for record in records]
    asked = requests(description)
    complete = all(r.get("finished") and r["asked"] == asked[k] for k, r in enumerate(records))
    description, values = _with_own_nominals(description, reports), _stacked(reports)
    followed = {wanted[key] for wanted in description.design_values for key in ("p", "characteristic")}
    fractiles = {p: _fractiles(description, reports, p) for p in {*probabilities, *followed}}
    if probabilities:
        chosen = np.stack([fractiles[p] for p in probabilities], axis=-2)
        values |= {"fractile": chosen[..., 0], "fractile_interval": chosen[..., 1:]}
    counts, convergence = _convergence(description, reports)
    coordinates = {name: labels for report in reports for name, labels in report.coordinates.items()}
    return Estimates(
        values | design_estimates(description, fractiles, (len(reports),)),
        complete,
        coordinates={"probability": list(probabilities), "samples": counts, **coordinates},
        convergence=convergence,
        findings=[Finding(case, *found) for case, report in enumerate(reports) for found in report.findings],
        notes=list(dict.fromkeys(note for report in reports for note in report.notes)),
        details={case: report.details for case, report in enumerate(reports)},
    )


def histogram(description: Description, state: State) -> dict[str, np.ndarray]:
    return {}
