"""The results of FORM and SORM, and the reasons to doubt them."""

import math
from collections.abc import Mapping
from typing import Any

from mcengine.methods.casework.script import Parts, Report, fractile_parts
from mcengine.methods.linearised import report_shares
from mcengine.reliability import pf_from_beta
from mcengine.store.records import Description

_BY_VARIABLE = {
    "alpha": "alpha",
    "design_point": "design_point",
    "characteristic_point": "characteristic_point",
    "partial_factors": "variable_partial_factor",
}
_REMEDY = 'Use method = "auto".'
_NOTABLE_SHARE = 0.05
_NOTABLE_SHIFT = 0.2


def _along_variables(description: Description, part: Mapping[str, Any], key: str) -> list[float]:
    return [part.get(key, {}).get(name, math.nan) for name in description.variables]


def _details(part: Mapping[str, Any]) -> dict[str, Any]:
    details = {"converged": part["converged"]} | {key: part.get(key) for key in _BY_VARIABLE}
    details["alpha_squared"] = {name: x * x for name, x in part["alpha"].items()} if "alpha" in part else None
    details["design_point_outputs"] = part.get("design_point_outputs")
    details["further_design_points"] = part.get("further", [])
    if "betas" in part:
        formulas = {name: {"pf": pf_from_beta(beta), "beta": beta} for name, beta in part["betas"].items()}
        details |= {"form_beta": part["form_beta"], "curvatures": part["curvatures"], "sorm": formulas}
    return details


def _doubts_at_point(description: Description, what: str, part: Mapping[str, Any], report: Report) -> None:
    for flag in part.get("flags", []):
        report.warn(f"At the design point of {what} {description.flags[flag]}")
    if "further" in part:
        together, alone = (pf_from_beta(abs(part[key])) for key in ("union_beta", "form_beta"))
        if together > (1 + _NOTABLE_SHARE) * alone > 0:
            report.warn(
                f"{len(part['further'])} further design point(s) of {what} are left out of the result. With "
                f"them the first-order β is {part['union_beta']:.3f}, not {part['form_beta']:.3f}. {_REMEDY}"
            )


def _doubts(description: Description, name: str, part: Mapping[str, Any], report: Report) -> None:
    if not part["converged"]:
        text = f"The search for the design point of {name} did not converge: {part['surface']}"
        where = part["stopped_at"] and f" (at {part['stopped_at']})"
        report.warn(f"{text}{where}. {_REMEDY}", unreliable=True)
        return
    _doubts_at_point(description, name, part, report)
    if part["surface"] == "corner":
        text = f"The design point of {name} lies in a corner, where a plane overstates the region beyond it."
        report.warn(f"{text} {_REMEDY}", unreliable=math.isnan(part["beta"]))
    elif math.isnan(part["beta"]):
        report.warn(f"The curvatures of {name} are beyond the range of SORM. {_REMEDY}", unreliable=True)
    elif "betas" in part:
        tails = [pf_from_beta(abs(beta)) for beta in part["betas"].values()]
        if any(map(math.isnan, tails)) or max(tails) > 1.25 * min(tails):
            report.warn(f"The formulas of SORM disagree on {name}: its surface is too curved. {_REMEDY}")
    elif abs(part["bend"]) > _NOTABLE_SHIFT:
        side = "higher" if part["bend"] > 0 else "lower"
        report.warn(f"The surface of {name} is curved: the true β is probably {side} than FORM's. {_REMEDY}")


def _reliability(description: Description, parts: Parts, report: Report) -> None:
    components = [parts.get(f"limit state {name}", {}) for name in description.limit_states]
    for name, part in zip(description.limit_states, components, strict=True):
        if part:
            _doubts(description, name, part, report)
    whole = parts.get("system", {}) if description.cut_sets else components[0]
    beta, converged = whole.get("beta", math.nan), all(part.get("converged") for part in components)
    report.values |= {"beta": beta, "pf": pf_from_beta(beta), "converged": int(converged)}
    details = report.detail("reliability")
    if not description.cut_sets:
        report.values["form_beta"] = whole.get("form_beta", math.nan)
        report.values |= {
            name: _along_variables(description, whole, key) for key, name in _BY_VARIABLE.items()
        }
        details |= _details(whole or {"converged": False})
        return
    betas = [part.get("beta", math.nan) for part in components]
    report.values |= {"component_beta": betas, "component_pf": [pf_from_beta(beta) for beta in betas]}
    for key in ("alpha", "design_point"):
        report.values[f"component_{key}"] = [_along_variables(description, part, key) for part in components]
    report.values["pf_bounds"] = whole.get("bounds", [math.nan] * 2)
    details |= {
        "converged": converged,
        "pf_bounds": whole.get("bounds"),
        "correlation": whole.get("correlation"),
    }
    # A system has no design point of its own: that of its likeliest limit state stands for it.
    leading = min(components, key=lambda part: part["beta"]) if math.isfinite(beta) else {}
    details |= {key: leading.get(key) for key in ("alpha", "design_point")}
    pairs = zip(description.limit_states, components, strict=True)
    details["components"] = {name: _details(part) for name, part in pairs if part}


def _fractiles(description: Description, parts: Parts, report: Report) -> None:
    designs = {(wanted["output"], wanted["p"]) for wanted in description.design_values}
    for (name, p), part in fractile_parts(description, parts).items():
        report.fractiles[name, p] = [part["value"], math.nan, math.nan]
        what = f"the fractile of {name} at p = {p:.4g}"
        if math.isnan(part["value"]):
            text = f"The search for {what} did not converge: {part['surface']}. {_REMEDY}"
            report.warn(text, unreliable=True)
        elif part["surface"] == "corner" or abs(part.get("bend", 0.0)) > _NOTABLE_SHIFT:
            report.warn(f"The surface at {what} is far from a plane, so the value is rough. {_REMEDY}")
        _doubts_at_point(description, what, part, report)
        if (name, p) in designs:
            details = {key: part.get(key) for key in ("alpha", "design_point")}
            report.detail("outputs", name)["design_value"] = details | {"converged": "alpha" in part}


def report(description: Description, parts: Parts) -> Report:
    method = description.analysis["method"].upper()
    found = Report(
        notes=[f'{method} is an approximation and has no interval. Check it with method = "auto".']
    )
    if description.limit_state:
        _reliability(description, parts, found)
    if (description.analysis.get("form") or {}).get("series") == "sum":
        found.notes.append("The system's P_f is the sum of those of its limit states.")
    _fractiles(description, parts, found)
    if names := ", ".join(parts.get("discrete", [])):
        found.warn(f"{method} follows slopes, so it may miss the scatter of the discrete {names}. {_REMEDY}")
    if "shares" in parts:
        report_shares(description, parts["shares"], found)
    return found
