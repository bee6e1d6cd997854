"""The results of the sampling methods, and the reasons to doubt them."""

import math
from typing import Any

from scipy import special

from mcengine.methods.casework.script import Parts, Report, fractile_parts
from mcengine.methods.sampling.fractiles import fractile_of, is_censored
from mcengine.methods.sampling.tally import Probability, Run, failure_of, invalid_bound, probability_of
from mcengine.store.records import Description

_DOMINATED = 0.3
_ROUGH = 0.3
_NAMES = {
    "monte-carlo": "plain sampling",
    "importance": "importance sampling",
    "fractile": "importance sampling",
    "subset": "subset simulation",
    "line": "line sampling",
}


def _samples(run: Run, count: int | None = None) -> int:
    return (run.get("tally", {}).get("count", 0) if count is None else count) * run.get("samples_each", 1)


def _values(run: Run | None) -> dict[str, Any]:
    found, own = (failure_of(run), probability_of(run)) if run else (Probability(), Probability())
    betas = 0.0 - special.ndtri([own.value, own.upper, own.lower])
    if run and run["event"][2]:
        betas = 0.0 - betas[[0, 2, 1]]
    values = {"pf": found.value, "pf_interval": [found.lower, found.upper], "pf_cov": found.cov}
    values |= {"beta": betas[0], "beta_interval": betas[1:], "failure_count": -1}
    if run and run["tally"] and run["method"] == "monte-carlo":
        tally = run["tally"]
        others = tally["count"] - tally["hits"] - tally.get("invalid", 0)
        values["failure_count"] = others if run["event"][2] else tally["hits"]
    return values


def _invalid(what: str, run: Run, error: float, report: Report) -> None:
    """`error` is the standard error of the probability that is estimated."""
    tally = run["tally"]
    if "invalid_in_pilot" in run:
        invalid, count, where = run["invalid_in_pilot"]
        report.values["invalid_count"] += invalid
        text = f"{what} is NaN in {invalid} of {count} plain samples, for example at {where}."
        report.warn(f"{text} Mend the model or the laws.", unreliable=True)
    if tally.get("invalid"):
        report.values["invalid_count"] += tally["invalid"]
        bound = invalid_bound(tally)
        matters = not bound < 0.1 * error or run["method"] == "monte-carlo"
        report.warn(
            f"{tally['invalid']} evaluations of {what} are NaN, for example at {tally['invalid_at']}. "
            f"Their probability is at most about {min(bound, 1):.2g}; "
            + ("the interval allows for either outcome." if matters else "that is too little to matter."),
            unreliable=matters,
        )


def _shared(description: Description, what: str, run: Run, report: Report) -> None:
    for flag in run.get("flags", []):
        report.warn(f"Where {what} is decided, {description.flags[flag]}")
    if not run.get("is_complete", True):
        text = f"{what} has more regions of failure than {_NAMES[run['method']]} can cover."
        report.warn(f'{text} Use method = "subset" or plain sampling.', unreliable=True)
    if check := run.get("check"):
        first, second = _NAMES[run["method"]], _NAMES[check["method"]]
        lower, upper = check["pf_interval"]
        if check["agrees"] is None:
            report.warn(
                f"No second method could check {what}. Compare it with plain sampling.", unreliable=True
            )
        elif check["agrees"] and check.get("overruled"):
            text = f"For {what}, {_NAMES[check['overruled']]} found less than {first} and {second} agree on"
            report.warn(f"{text}: it has probably missed a region of failure.")
        elif check["agrees"] and first == second:
            report.warn(f"Only {first} suits {what}, so it was checked by a second run, not a second method.")
        elif not check["agrees"]:
            report.warn(
                f"The methods disagree on {what}: {first} gives a probability of {check['against']:.3g}, "
                f"{second} {check['pf']:.3g} [{lower:.3g}, {upper:.3g}]. Settle it by plain sampling.",
                unreliable=True,
            )


def _doubts(description: Description, name: str, run: Run, report: Report, *, decides: bool) -> None:
    what, found, tally = name.replace("<system>", "the system"), probability_of(run), run["tally"]
    _invalid(what, run, found.cov * found.value, report)
    _shared(description, what, run, report)
    if not tally:
        return
    side, target = "safe sample" if run["event"][2] else "failure", description.analysis["target_cov"]
    is_rough = not failure_of(run).cov <= (target or _ROUGH) and decides
    if not tally["hits"] and run["method"] == "monte-carlo":
        text = f"No {side} of {what} was found, by any search or in {tally['count']} plain samples"
        report.warn(
            f"{text}: its probability is only known to be below {found.upper:.3g}.", unreliable=is_rough
        )
    elif run.get("is_last_resort"):
        report.warn(f"No search led to a {side} of {what}, so plain sampling took over.", unreliable=is_rough)
    elif not target and found.cov > _ROUGH:
        text = f"P_f of {what} is too rough for its interval to be believed. Use more samples."
        report.warn(text, unreliable=decides and run["method"] != "monte-carlo")
    elif found.unsteadiness > _DOMINATED and tally["count"] >= 200 and found.cov > 1e-3:
        text = f"A few samples dominate P_f of {what}, so its interval may be too narrow."
        report.warn(f'{text} Use more samples, or method = "auto".', unreliable=decides and found.cov > 0.05)
    elif target and is_rough and "patience" in run and tally["count"] * run.get("cost", 1) >= run["patience"]:
        report.warn(f"target_cov = {target:g} is not reached for {what}.", unreliable=True)


def _choice(run: Run) -> dict[str, Any]:
    """What `auto` chose, why, and how the check came out."""
    method = run["method"].replace("fractile", "importance")
    reason = run.get("reason", "importance sampling, because a fractile is sought")
    check = run.get("check") and {key: run["check"][key] for key in ("method", "pf", "pf_interval", "agrees")}
    return {"method": method, "reason": reason, "check": check, "form_beta": run.get("form_beta")}


def _reliability(description: Description, parts: Parts, report: Report) -> None:
    is_auto = description.analysis["method"] == "auto"
    run = parts.get(f"limit state {description.limit_state}")
    report.values |= _values(run)
    if run:
        _doubts(description, description.limit_state or "", run, report, decides=True)
        rows = [*run["history"], [run["tally"].get("count", 0), *failure_of(run)[:3]]]
        report.history["pf"] = [[_samples(run, int(row[0])), *row[1:]] for row in rows if row[0]]
        report.values |= {"sample_count": _samples(run), "form_beta": run.get("form_beta") or math.nan}
        if run.get("form_beta") is not None:
            report.detail("reliability")["form_beta"] = run["form_beta"]
    if run and is_auto:
        report.details["auto"] = _choice(run)
        check = run.get("check", {"pf": math.nan, "pf_interval": [math.nan] * 2})
        report.values |= {"check_pf": check["pf"], "check_pf_interval": check["pf_interval"]}
        if len(description.parameters) == 1:
            report.notes.append(f"auto chose {run['reason']}.")
    if description.cut_sets:
        runs = {name: parts.get(f"limit state {name}") for name in description.limit_states}
        each = [_values(own) for own in runs.values()]
        report.values |= {f"component_{key}": [values[key] for values in each] for key in each[0]}
        for name, own in runs.items():
            if own:
                _doubts(description, name, own, report, decides=False)
            if own and is_auto:
                report.detail("reliability", "components", name)["auto"] = _choice(own)


def _fractiles(description: Description, parts: Parts, report: Report) -> None:
    designs = {(wanted["output"], wanted["p"]) for wanted in description.design_values}
    for (name, p), run in fractile_parts(description, parts).items():
        found, what = fractile_of(run), f"the fractile of {name} at p = {p:.4g}"
        report.fractiles[name, p] = [*found[:3]]
        report.history[name, p] = [*run["history"], *[[_samples(run), *found[:3]]] * bool(run["tally"])]
        report.values["sample_count"] = report.values["sample_count"] or _samples(run)
        _invalid(what, run, found.tail_cov * run["tail"], report)
        _shared(description, what, run, report)
        if is_censored(run):
            report.warn(f"{name} is censored in some samples; {what} is given as a bound only.")
        elif math.isnan(found.value) and (run["tally"] or "edges" not in run):
            report.warn(f"Importance sampling did not find {what}. Use plain sampling.", unreliable=True)
        elif math.isinf(found.value):
            report.warn(f"{name} is infinite in so many samples that {what} is infinite too.")
        elif _ROUGH < found.tail_cov < math.inf and found.lower != found.upper:
            report.warn(
                f"Too few samples lie beyond {what}. Use more samples.", unreliable=(name, p) in designs
            )
        if (name, p) in designs and description.analysis["method"] == "auto":
            report.detail("outputs", name, "design_value")["auto"] = _choice(run)
            report.details.setdefault("auto", _choice(run))
    if report.fractiles and description.analysis["method"] != "importance":
        report.notes.append("Fractiles and design values are found by importance sampling.")


def report(description: Description, parts: Parts) -> Report:
    found = Report(values={"sample_count": 0, "invalid_count": 0})
    if description.limit_state:
        _reliability(description, parts, found)
    _fractiles(description, parts, found)
    return found
