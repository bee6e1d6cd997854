"""From the keywords of a variable to its law."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from mcengine.errors import StudyError
from mcengine.laws import discrete, elementary, extremes, predictive, tabulated
from mcengine.laws.family import Domain, Family
from mcengine.laws.far_truncation import far_truncated
from mcengine.laws.law import Law
from mcengine.laws.mixture import Mixture
from mcengine.laws.modified import Intermittent, Largest, Truncated
from mcengine.text import matching, quoted, suggestion

# fmt: off
_CLASSES: tuple[type[Family], ...] = (
    elementary.Normal, elementary.Lognormal, extremes.Gumbel, extremes.GumbelMin, extremes.Frechet,
    extremes.Weibull, extremes.GeneralisedExtreme, tabulated.Gamma, tabulated.Pearson3, tabulated.Beta,
    elementary.Exponential, elementary.Uniform, elementary.Triangular, elementary.Linear, tabulated.Student,
    predictive.LogStudent, predictive.Fractiles,
    discrete.Poisson, discrete.Bernoulli, discrete.Discrete, discrete.Empirical, discrete.Constant,
    Mixture,
)
_SYNONYMS = {"shift": "lower", "loc": "location", "df": "dof", "skewness": "skew", "sd": "std"}
# fmt: on
FAMILIES = {family.family: family for family in _CLASSES}
_NAMES = {name: family.family for family in _CLASSES for name in (family.family, *family.aliases)}
_MOMENTS = ("mean", "std", "cov", "fractile", "value")
_BY_MEAN_ALONE = {"constant": "value", "poisson": "rate", "bernoulli": "p"}
MODIFIERS = ("truncate", "presence", "max_of")
LISTS = ("truncate", "weights", "values", "probabilities")

Check = Callable[[Domain, Mapping[str, Any]], None]


def family_name(written: str) -> str:
    """A family's name, or `scipy.<name>` for a continuous law of scipy.stats."""
    if found := matching(written, _NAMES):
        return _NAMES[found]
    name = written.strip().lower().removeprefix("scipy.").removeprefix("stats.")
    if _scipy_family(name) is None:
        raise StudyError(f"unknown distribution {quoted(written)}. {suggestion(written, FAMILIES)}", ".dist")
    return f"scipy.{name}"


def _scipy_family(name: str) -> Any:
    import scipy.stats

    family = vars(scipy.stats).get(name)
    return family if isinstance(family, scipy.stats.rv_continuous) else None


def _scipy_parameters(name: str) -> dict[str, float | None]:
    shapes = _scipy_family(name.removeprefix("scipy.")).shapes or ""
    return dict.fromkeys(shapes.replace(",", " ").split()) | {"loc": 0.0, "scale": 1.0}


def keywords_of(family: str) -> list[str]:
    if family in FAMILIES:
        kind = FAMILIES[family]
        moments = ("mean",) if family in _BY_MEAN_ALONE else () if kind.beside_moments is None else _MOMENTS
        known = [*moments, *kind.own_parameters(), *(kind.beside_moments or ())]
    else:
        known = list(_scipy_parameters(family))
    return list(dict.fromkeys([*known, *MODIFIERS]))


def keyword(family: str, written: str, also: Iterable[str] = ()) -> str:
    """The family's keyword that `written` spells."""
    known = [*keywords_of(family), *also]
    synonyms = {"location": "lower", "loc": "lower"} | _SYNONYMS if "location" not in known else _SYNONYMS
    found = matching(written, known) or matching(synonyms.get(written.lower(), ""), known)
    if found is None:
        raise StudyError(f"a {family} law has no such key. {suggestion(written, known)}", f".{written}")
    return found


def refuse_outside(domain: Domain, given: Mapping[str, Any]) -> None:
    if not domain.holds(given):
        found = quoted(given[domain.key])
        raise StudyError(
            f"must be {domain.requirement}, but is {found}. Correct the value.", f".{domain.key}"
        )


def build(family: str, keywords: Mapping[str, Any], check: Check = refuse_outside) -> Law:
    """The law. With arrays as parameters, pass a `check` that notes the bad elements."""
    given = {key: value for key, value in keywords.items() if key not in MODIFIERS}
    for key in (key for key in given if key != "components"):
        check(Domain(key, lambda _, key=key: _finite(key, given[key]), "finite"), given)  # type: ignore[misc]
    with np.errstate(all="ignore"):
        law = (
            _unmodified(FAMILIES[family], given, check) if family in FAMILIES else _from_scipy(family, given)
        )
        return _modified(law, keywords, check)


def _finite(key: str, value: Any) -> Any:
    return np.isfinite(value).all() if key in LISTS else np.isfinite(value)


def _completed(given: Mapping[str, Any], defaults: Mapping[str, Any], ways: str) -> dict[str, Any]:
    for key in given.keys() - defaults.keys():
        raise StudyError(f"does not go with the other keys. Give {ways}.", f".{key}")
    complete = {**defaults, **given}
    for key, value in complete.items():
        if value is None:
            raise StudyError(f"{key} is missing. Give {ways}.")
    return complete


def _ways(kind: type[Family]) -> str:
    own = " and ".join(key for key, default in kind.own_parameters().items() if default is None)
    if kind.beside_moments is None:
        return own
    extra = "".join(f" and {key}" for key, default in kind.beside_moments.items() if default is None)
    return f"either mean with std or cov{extra}, or {own}"


def _unmodified(kind: type[Family], given: dict[str, Any], check: Check) -> Law:
    if kind.family in _BY_MEAN_ALONE and given.keys() == {"mean"}:
        given = {_BY_MEAN_ALONE[kind.family]: given["mean"]}
    if kind.beside_moments is not None and given.keys() & set(_MOMENTS):
        return _by_scatter(kind, given, check)
    if kind is elementary.Triangular and given.keys() == {"lower", "upper"}:
        given["mode"] = (given["lower"] + given["upper"]) / 2
    given = _completed(given, kind.own_parameters(), _ways(kind))
    for domain in kind.domains:
        check(domain, given)
    return kind.from_own(given)


def _by_scatter(kind: type[Family], given: dict[str, Any], check: Check) -> Law:
    if "std" in given and "cov" in given:
        raise StudyError("both std and cov are given. Keep one of them.")
    if kind is elementary.Exponential and "mean" in given and given.keys() <= {"mean", "lower"}:
        check(
            Domain("mean", lambda g: g["mean"] > g.get("lower", 0.0), "above the lower bound, 0 by default"),
            given,
        )
        given = {"mean": given["mean"], "std": given["mean"] - given.get("lower", 0.0)}
    if kind is elementary.Exponential and not given.keys() & {"std", "cov"}:
        given = given | {"cov": 1.0}
    scatter = "cov" if "cov" in given else "std"
    centre = ("fractile", "value") if given.keys() & {"fractile", "value"} else ("mean",)
    ways = "fractile, value and std or cov" if len(centre) == 2 else _ways(kind)
    given = _completed(given, {**dict.fromkeys([*centre, scatter]), **(kind.beside_moments or {})}, ways)
    check(Domain(scatter, lambda g: g[scatter] >= 0, "0 or more"), given)
    if len(centre) == 2:
        given["mean"] = _mean_for_fractile(kind, given, scatter, check)
    if scatter == "cov":
        check(Domain("mean", lambda g: g["mean"] != 0, "positive, or else given with std, not cov"), given)
        given["std"] = given["cov"] * abs(given["mean"])
    if kind is tabulated.Pearson3 and np.all(given["skew"] == 0):
        kind = elementary.Normal
    for domain in kind.moment_domains:
        check(domain, given)
    if np.ndim(given["std"]) == np.ndim(given["mean"]) == 0 and given["std"] == 0:
        return discrete.Constant(given["mean"])
    law = kind.from_moments(given["mean"], given["std"], given)
    finite = np.isfinite(sum(vars(law).values()))
    check(Domain(scatter, lambda _: finite, f"within the reach of a {kind.family} law"), given)
    return type(law)(**{key: float(x) if np.ndim(x) == 0 else x for key, x in vars(law).items()})


def _mean_for_fractile(kind: type[Family], given: Mapping[str, Any], scatter: str, check: Check) -> Any:
    check(Domain("fractile", lambda g: (g["fractile"] > 0) & (g["fractile"] < 1), "between 0 and 1"), given)
    if np.all(given[scatter] == 0):
        return given["value"]
    if kind is tabulated.Pearson3 and np.all(given["skew"] == 0):
        kind = elementary.Normal

    def miss(mean: Any) -> Any:
        std = given["cov"] * abs(mean) if scatter == "cov" else given["std"]
        return kind.from_moments(mean, std, given).quantile(given["fractile"]) - given["value"]

    # The secant method is exact in one step for a family of location or of scale.
    old = np.asarray(given["value"], dtype=float)
    size = np.abs(old) + given.get("std", 0.0)
    mean, old_miss = old + 1e-3 * size, miss(old)
    for _ in range(60):
        new_miss = miss(mean)
        settled = np.abs(new_miss) <= 1e-13 * size
        if np.all(settled | np.isnan(new_miss)):
            break
        step = np.where(settled, 0.0, -new_miss * (mean - old) / (new_miss - old_miss))
        for _ in range(20):
            step = np.where(np.isnan(miss(mean + step)), step / 2, step)
        old, old_miss, mean = mean, new_miss, mean + step
    if not np.all(found := np.abs(miss(mean)) <= 1e-10 * size):
        mean = np.where(found, mean, _bisected(miss, given["value"], 100 * size))
    reached = np.abs(miss(mean)) <= 1e-10 * size
    check(
        Domain("value", lambda _: reached, f"a fractile that a {kind.family} law of this scatter has"), given
    )
    return float(mean) if np.ndim(mean) == 0 else mean


def _bisected(miss: Callable[[Any], Any], centre: Any, reach: Any) -> Any:
    """A root of a rising function that is NaN beyond its domain, for laws too skew for the secant."""
    low, high = centre - reach, centre + reach
    for _ in range(64):
        middle = (low + high) / 2
        below = np.where(np.isnan(value := miss(middle)), middle <= centre, value < 0)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return high


def _from_scipy(family: str, given: Mapping[str, Any]) -> Law:
    defaults = _scipy_parameters(family)
    complete = _completed(given, defaults, ", ".join(defaults))
    law = tabulated.ScipyLaw(family.removeprefix("scipy."), tuple(complete.items()))
    if np.ndim(law.support[0]) == 0 and math.isnan(law.support[0]):
        raise StudyError(
            f"scipy.stats refuses the parameters of {law}. See its documentation for their range."
        )
    return law


def _modified(law: Law, given: Mapping[str, Any], check: Check) -> Law:
    if "truncate" in given:
        if len(given["truncate"]) != 2:
            raise StudyError("needs two bounds. Write [lower, upper], with inf for an open end.", ".truncate")
        check(Domain("truncate", lambda g: np.less(*g["truncate"]), "[lower, upper] in rising order"), given)
        truncated = Truncated(law, *given["truncate"])
        far = far_truncated(truncated)
        reached = "a range that the law reaches, and not so far out that its probability underflows"
        check(Domain("truncate", lambda _: far is not None or truncated.cut[1] > 1e-280, reached), given)
        law = law if isinstance(law, discrete.Constant) else far or truncated
    if "presence" in given:
        check(Domain("presence", lambda g: (g["presence"] > 0) & (g["presence"] <= 1), "in (0, 1]"), given)
        law = law if np.all(given["presence"] == 1) else Intermittent(law, given["presence"])
    if "max_of" in given:
        check(Domain("max_of", lambda g: (g["max_of"] > 0) & (g["max_of"] <= 1e15), "in (0, 1e15]"), given)
        unchanged = np.all(given["max_of"] == 1) or isinstance(law, discrete.Constant)
        law = law if unchanged else Largest(law, given["max_of"])
    return law
