"""Which variables matter in one case: what the run found, or else what FORM finds now."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mcengine.errors import McengineError
from mcengine.runner import run
from mcengine.store.records import Description
from mcengine.study.study import Study


class Sensitivities(NamedTuple):
    series: dict[str, Mapping[str, float | None]]
    label: str
    caption: str


def _squared(entry: Mapping[str, Any]) -> dict[str, float] | None:
    alphas = entry.get("alpha") if entry.get("converged", True) else None
    return {name: alpha**2 for name, alpha in alphas.items() if alpha is not None} if alphas else None


def _in_case(case: Mapping[str, Any], name: str, description: Description) -> Sensitivities | None:
    output, reliability = case["outputs"].get(name, {}), case["reliability"] or {}
    if sobol := output.get("sobol"):
        orders = {"first order": "first", "total": "total"}
        series = {title: {x: own[key] for x, own in sobol.items()} for title, key in orders.items()}
        return Sensitivities(dict(series), "Sobol index", f"Sobol indices of {name}.")
    if name in (*description.limit_states, description.limit_state):
        parts = reliability.get("components") or {name: reliability}
        if found := {part: shares for part, entry in parts.items() if (shares := _squared(entry))}:
            return Sensitivities(dict(found), "α²", "Squared sensitivity factors at the design point.")
    if shares := _squared(output.get("design_value", {})):
        return Sensitivities(
            {name: shares}, "α²", f"Squared sensitivity factors at the design value of {name}."
        )
    linear = output.get("linearised", {}).get("variance_shares", {})
    if any(linear.values()):
        caption = f"Shares in the variance of {name}, linearised at the means."
        return Sensitivities({name: linear}, "share of the variance", caption)
    return None


def single_case(description: Description, case: int) -> Study | None:
    """The stored study, cut down to one case. None if it needs the user's code, or no longer loads."""
    definition, values = description.definition, description.parameters[case]
    if description.runs_user_code or description.analysis.get("solve_for"):
        return None
    kept = {key: x for key, x in definition.get("parameters", {}).items() if key not in values}
    sections: dict[str, Any] = {"parameters": kept, "sweep": {}, "cases": [values] * bool(values)}
    try:
        return Study(**definition | sections)
    except McengineError:
        return None


def sensitivities(
    description: Description, document: Mapping[str, Any], case: int, output: str
) -> Sensitivities | None:
    if found := _in_case(document["cases"][case], output, description):
        return found
    if description.analysis["method"] in ("form", "sorm") or not (study := single_case(description, case)):
        return None
    asked = {key: getattr(study.analysis, key) for key in ("limit_state", "system", "design_value")}
    if not (asked["limit_state"] or asked["design_value"]):
        asked["fractiles"] = [0.5]
    try:
        by_form = run(study.replace(analysis=asked | {"method": "form"}), workers=1).to_dict()
    except McengineError:
        return None
    found = _in_case(by_form["cases"][0], output, description)
    remark = " By FORM, for orientation: no result rests on it."
    return found and found._replace(caption=found.caption + remark)
