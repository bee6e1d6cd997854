"""Laws whose parameters differ from sample to sample."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcengine.errors import StudyError
from mcengine.formulas.parser import Formula, parse
from mcengine.laws.building import FAMILIES, MODIFIERS, build, refuse_outside
from mcengine.laws.family import Domain
from mcengine.laws.law import Law
from mcengine.laws.probabilities import Numbers, normal_probabilities

_STEPPED = ("constant", "poisson", "bernoulli", "discrete", "empirical")
_OF_LOCATION = ("normal", "gumbel", "gumbel_min")
_UNIT_MOMENTS = {"mean": 0.0, "std": 1.0}
_UNIT_SCALE = {"location": 0.0, "scale": 1.0}
_SHIFTED = "mean + std * s if std >= 0 else 0 / 0"
_SCALED = "location + scale * s if scale > 0 else 0 / 0"
_LOGNORMAL = "mean * exp(sqrt(log1p((std / mean)^2)) * s - log1p((std / mean)^2) / 2)"
# A family by these keywords is this formula of s, which has the standard law that follows it.
_CLOSED_FORMS: dict[tuple[str, ...], tuple[str, str, dict[str, float]]] = {
    **{(f, "mean", "std"): (_SHIFTED, f, _UNIT_MOMENTS) for f in (*_OF_LOCATION, "uniform")},
    **{(f, "location", "scale"): (_SCALED, f, _UNIT_SCALE) for f in _OF_LOCATION},
    ("lognormal", "mean", "std"): (
        f"{_LOGNORMAL} if mean > 0 and std >= 0 else 0 / 0", "normal", _UNIT_MOMENTS),
    ("lognormal", "mu_log", "sigma_log"): (
        "exp(mu_log + sigma_log * s) if sigma_log > 0 else 0 / 0", "normal", _UNIT_MOMENTS),
    ("uniform", "lower", "upper"): (
        "lower + (upper - lower) * s if upper > lower else 0 / 0", "uniform", {"lower": 0.0, "upper": 1.0}),
    ("exponential", "rate"): ("s / rate if rate > 0 else 0 / 0", "exponential", {"rate": 1.0}),
    ("exponential", "mean"): ("s * mean if mean > 0 else 0 / 0", "exponential", {"rate": 1.0}),
    ("weibull", "scale", "shape"): (
        "scale * s^(1 / shape) if scale > 0 and shape > 0 else 0 / 0", "exponential", {"rate": 1.0}),
    ("bernoulli", "p"): ("s > 1 - p if 0 <= p <= 1 else 0 / 0", "uniform", {"lower": 0.0, "upper": 1.0}),
    ("constant", "value"): ("value + s", "constant", {"value": 0.0}),
    ("constant", "mean"): ("mean + s", "constant", {"value": 0.0}),
}  # fmt: skip


def check_keywords(family: str, fixed: Mapping[str, Any], varying: Sequence[str]) -> None:
    """Refuse missing and clashing keywords, and fixed ones outside their domain."""
    if family in _STEPPED and {*fixed, *varying} & set(MODIFIERS):
        raise StudyError(
            f"a {family} law with a random parameter takes no truncate, presence or max_of. Use a formula."
        )

    def check(domain: Domain, given: Mapping[str, Any]) -> None:
        if np.ndim(domain.holds(given)) == 0:
            refuse_outside(domain, given)

    build(family, {**fixed, **dict.fromkeys(varying, np.full(1, np.nan))}, check)


def conditional_quantile(family: str, keywords: Mapping[str, Any], z: Numbers) -> Numbers:
    """The value at each normal score z, or NaN where a sample's parameters are not allowed."""
    valid = np.ones(len(z), dtype=bool)

    def note(domain: Domain, given: Mapping[str, Any]) -> None:
        np.logical_and(valid, domain.holds(given), out=valid)

    law = build(family, keywords, note)
    return np.where(valid, law.at(*normal_probabilities(z)), np.nan)


def _apart(text: str) -> Formula:
    """A formula whose names no study can have."""
    terms = [term._replace(name=f"<{term.name}>") if term.name else term for term in parse(text).terms]
    return Formula.of([term._replace(name="<standard>") if term.name == "<s>" else term for term in terms])


def as_formula_of_standard(
    family: str, fixed: Mapping[str, Any], varying: Mapping[str, Formula]
) -> tuple[Law, dict[str, Formula]] | None:
    """A standard law and formulas that make `<x>` of its value `<standard>`, if there are such."""
    keys = sorted({"std" if key == "cov" else key for key in (*fixed, *varying)})
    if (form := _CLOSED_FORMS.get((family, *keys))) is None:
        # With a fixed coefficient of variation the mean only scales a law, unless a bound stays behind.
        scales = family in FAMILIES and not any((FAMILIES[family].beside_moments or {}).values())
        if scales and keys == ["mean", "std"] and "mean" in varying and fixed.get("cov", 0) > 0:
            unit = build(family, {"mean": 1.0, "cov": fixed["cov"]})
            return unit, {"<mean>": varying["mean"], "<x>": _apart("mean * s if mean > 0 else 0 / 0")}
        return None
    formulas = {f"<{key}>": parse(value) for key, value in fixed.items()}
    formulas |= {f"<{key}>": formula for key, formula in varying.items()}
    if "<cov>" in formulas:
        formulas["<std>"] = _apart("cov * abs(mean)")
    return build(form[1], form[2]), formulas | {"<x>": _apart(form[0])}
