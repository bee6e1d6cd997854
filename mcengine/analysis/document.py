"""The results as one strict JSON document."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcengine.store.records import Description, Estimates

_CASES_NAMED = 5


def strict(value: Any) -> Any:
    """Plain JSON values, with None for whatever is not finite."""
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def case_label(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {f'{x:g}' if isinstance(x, float) else x}" for key, x in parameters.items())


def warnings_of(description: Description, estimates: Estimates) -> list[str]:
    """Each text once, with the cases that it concerns."""
    cases: dict[str, list[int | None]] = {}
    for finding in sorted(estimates.findings, key=lambda finding: not finding.unreliable):
        cases.setdefault(finding.text, []).append(finding.case)
    texts = []
    for text, concerned in cases.items():
        labels = [case_label(description.parameters[case]) for case in concerned if case is not None]
        more = f" and {len(labels) - _CASES_NAMED} more" if len(labels) > _CASES_NAMED else ""
        everywhere = len(labels) in (0, len(description.parameters))
        texts.append(text if everywhere else f"Case {'; '.join(labels[:_CASES_NAMED])}{more}: {text}")
    unfinished = ["The run is not finished. Run the same command again to continue it."] * (
        not estimates.complete
    )
    return [*unfinished, *texts, *description.warnings]


def _verdict(target: float, beta: float, interval: Any) -> str:
    lower, upper = (beta, beta) if interval is None or np.isnan(interval).all() else interval
    return "met" if lower >= target else "not met" if upper < target else "undecided"


def _reliability(own: Mapping[str, Any], prefix: str = "", index: Any = ()) -> dict[str, Any]:
    names = {"pf": "pf", "pf_interval": "pf_interval", "cov": "pf_cov", "beta": "beta"}
    names |= {"beta_interval": "beta_interval", "failures": "failure_count"}
    found = {key: own[prefix + name][index] if prefix + name in own else None for key, name in names.items()}
    return {key: _absent_if_unknown(value) for key, value in found.items()}


def _absent_if_unknown(value: Any) -> Any:
    """An interval that is all NaN, or a count that is its fill value, does not exist."""
    if (
        value is None
        or np.isnan(value).all()
        or (np.issubdtype(np.asarray(value).dtype, np.integer) and value < 0)
    ):
        return None
    return value


def _output(description: Description, estimates: Estimates, own: Mapping[str, Any], k: int) -> dict[str, Any]:
    def get(variable: str, *index: int) -> Any:
        return _absent_if_unknown(own[variable][(k, *index)]) if variable in own else None

    name = description.outputs[k]
    output = {key: get(key) for key in ("mean", "mean_interval", "std", "min", "max")}
    output["fractiles"] = [
        {"p": p, "value": get("fractile", j), "interval": get("fractile_interval", j)}
        for j, p in enumerate(estimates.coordinates.get("probability", ()))
    ]
    for wanted in description.design_values:
        if wanted["output"] == name:
            keys = ["characteristic_value", "characteristic_value_interval", "nominal", "partial_factor"]
            output["design_value"] = {"p": wanted["p"], "value": get("design_value")}
            output["design_value"] |= {"interval": get("design_value_interval")}
            output["design_value"] |= {key: get(key) for key in [*keys, "partial_factor_interval"]}
    if name in description.flags:
        output["warning"] = description.flags[name]
    if name in description.labels and "share" in own:
        owners = [owner for owner, labels in description.labels.items() for _ in labels]
        first = owners.index(name)
        output["shares"] = {
            label: {"share": own["share"][j], "interval": own["share_interval"][j]}
            for j, label in enumerate(description.labels[name], start=first)
        }
    return output | ({"unit": description.units[name]} if description.units.get(name) else {})


def _merged(base: dict[str, Any], details: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in details.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        base[key] = _merged(base[key], value) if both_tables else value
    return base


def _case(description: Description, estimates: Estimates, case: int) -> dict[str, Any]:
    own, analysis = {name: array[case] for name, array in estimates.values.items()}, description.analysis
    entry: dict[str, Any] = {"parameters": description.parameters[case], "method": analysis["method"]}
    if description.rows:
        entry["weight"] = description.row_weights[case * len(description.rows) // len(description.parameters)]
    counts = {"samples": "sample_count", "evaluations": "evaluation_count", "invalid": "invalid_count"}
    entry |= {key: max(own.get(name, 0), 0) for key, name in counts.items()}
    entry["reliability"] = None
    if "pf" in own:
        entry["reliability"] = reliability = _reliability(own)
        if "component_pf" in own:
            components = enumerate(description.limit_states)
            reliability["components"] = {name: _reliability(own, "component_", k) for k, name in components}
        if (target := description.target_betas[case]) is not None:
            reliability["target_beta"] = float(target)
            reliability["verdict"] = _verdict(float(target), own["beta"], own.get("beta_interval"))
        if rate := description.events_per_year[case]:
            reliability["events_per_year"] = rate
            for key, yearly in (("pf", "pf_per_year"), ("pf_interval", "pf_per_year_interval")):
                reliability[yearly] = None if reliability[key] is None else rate * reliability[key]
        if analysis["reference_period"]:
            reliability["reference_period"] = analysis["reference_period"]
    entry["outputs"] = {
        name: _output(description, estimates, own, k) for k, name in enumerate(description.outputs)
    }
    return _merged(entry, estimates.details.get(case, {}))


def document(description: Description, estimates: Estimates) -> dict[str, Any]:
    head = {"status": estimates.status, "warnings": warnings_of(description, estimates)}
    about = {"title": description.title, "notes": [*description.notes, *estimates.notes]}
    cases = [_case(description, estimates, case) for case in range(len(description.parameters))]
    return strict(head | about | {"seed": description.analysis["seed"], "cases": cases})
