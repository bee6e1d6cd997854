"""One family fitted to the values: its parameters, and the predictive law that allows for their error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcengine.calibration.by_testing.inference.families import NORMAL, Family, Member
from mcengine.calibration.by_testing.inference.goodness import misfit
from mcengine.calibration.by_testing.inference.likelihood import Evidence
from mcengine.calibration.by_testing.inference.posterior import GridPosterior, NormalPosterior, Posterior
from mcengine.calibration.by_testing.inference.prior import Prior
from mcengine.laws.building import build
from mcengine.laws.law import Law
from mcengine.records import Record

# The degrees of freedom at which a scatter is as good as known.
_CERTAIN = 1e5


@dataclass(frozen=True)
class ReturnValue(Record):
    """The value that one maximum in `period` exceeds: by the fitted law, and by the predictive one."""

    period: float
    value: float
    interval: tuple[float, float]
    predictive: float


@dataclass(frozen=True)
class FittedLaw(Record):
    """One family: its parameters, measures of misfit (smaller is better), and lines for `[variables]`.

    `line` and `law` take the parameters as exact. `predictive_line` and `predictive_law` hold their
    uncertainty too, and give `characteristic_value` and `design_value`. Intervals are two-sided, 95 %.
    """

    dist: str
    parameters: Mapping[str, float]
    mean: float
    std: float
    p05: float
    p95: float
    anderson_darling: float
    kolmogorov_smirnov: float
    aic: float
    line: str
    law: Law = field(repr=False)
    method: str = ""
    p05_interval: tuple[float, float] | None = None
    p95_interval: tuple[float, float] | None = None
    characteristic_value: float | None = None
    design_value: float | None = None
    return_values: tuple[ReturnValue, ...] = ()
    predictive_line: str = ""
    predictive: Mapping[str, Any] = field(default_factory=dict)
    _posterior: Any = field(default=None, repr=False, compare=False)

    @property
    def predictive_law(self) -> Law:
        return _law_of(self.predictive)

    def as_variable(self, *, predictive: bool = False) -> dict[str, Any]:
        """The law as a study's `variables` take it, with every digit."""
        return dict(self.predictive) if predictive else {"dist": self.dist, **self.parameters}

    def interval(self, p: float) -> tuple[float, float]:
        """The 95 % interval of the value that is not exceeded with probability p."""
        with np.errstate(all="ignore"):
            return self._posterior.interval(p)


@dataclass(frozen=True)
class Request:
    """The values, and what is wanted of each family."""

    key: str
    x: np.ndarray
    censored: np.ndarray
    prior: Prior | None
    known_cov: float | None
    design_score: float
    """−αβ: the design value's standard normal score, positive for a load."""
    periods: Sequence[float]
    gumbel_by_moments: bool


def _law_of(variable: Mapping[str, Any]) -> Law:
    return build(variable["dist"], {key: x for key, x in variable.items() if key != "dist"})


def _line(key: str, variable: Mapping[str, Any], digits: int) -> str:
    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return f'"{value}"' if isinstance(value, str) else f"{value:.{digits}g}"

    return f"{key} = {{ {', '.join(f'{name} = {written(x)}' for name, x in variable.items())} }}"


def _estimate(evidence: Evidence, request: Request) -> tuple[Member, Posterior, str]:
    if evidence.family.standard is NORMAL and not request.censored.any():
        closed = NormalPosterior.of(evidence)
        return Member(closed.mean, closed.std), closed, "moments"
    member = evidence.most_likely()
    posterior = GridPosterior.of(evidence, member)
    if request.gumbel_by_moments and evidence.family.dist == "gumbel":
        return evidence.by_moments(), posterior, "moments"
    return member, posterior, "censored " * bool(request.censored.any()) + "maximum likelihood"


def _with_known_cov(evidence: Evidence, request: Request, cov: float, mean: float) -> dict[str, Any]:
    """The predictive law if only the location is uncertain."""
    family, y = evidence.family, evidence.observed[0]
    std = math.sqrt(math.log1p(cov**2)) if family.in_logs else cov * abs(mean)
    if family.standard is NORMAL and not request.censored.any():
        wider = family.parameters(Member(float(y.mean()), std * math.sqrt(1 + 1 / len(y))))
        return {"dist": family.dist, **wider}
    if family.in_logs and family.standard is not NORMAL:
        # The coefficient of variation fixes the shape of these families, and with it the scatter of ln X.
        shape = vars(build(family.dist, {"mean": 1.0, "cov": cov}))["shape"]
        std = float(family.moments(Member(0.0, shape ** (-0.5 if family.tied_shape else -1)))[1])
    known = replace(evidence, prior=Prior(std=std, dof=_CERTAIN, of_logs=family.in_logs))
    return GridPosterior.of(known, known.most_likely()).predictive()


def fitted_law(family: Family, request: Request) -> FittedLaw:
    evidence = Evidence.of(family, request.x, request.censored, request.prior)
    member, posterior, method = _estimate(evidence, request)
    parameters = {name: float(value) for name, value in family.parameters(member).items()}
    law = build(family.dist, parameters)
    if request.known_cov and not family.has_shape:
        mean = law.mean if request.censored.any() else float(request.x.mean())
        predictive = _with_known_cov(evidence, request, request.known_cov, mean)
    else:
        predictive = posterior.predictive()
    wider = _law_of(predictive)
    by_moments = law.std < 2 * abs(law.mean) and not family.has_shape
    written = {"mean": law.mean, "std": law.std} if by_moments else parameters
    low, high = law.from_standard(np.array([-1.0, 1.0]))
    digits = 6 + max(0, round(math.log10(abs(high + low) / (high - low) + 1)) - 2)
    return FittedLaw(
        family.dist,
        parameters,
        law.mean,
        law.std,
        float(law.quantile(0.05)),
        float(law.quantile(0.95)),
        *misfit(evidence, member),
        _line(request.key, {"dist": family.dist, **written}, digits),
        law,
        method + " with a prior" * bool(request.prior),
        posterior.interval(0.05),
        posterior.interval(0.95),
        float(wider.quantile(0.95 if request.design_score > 0 else 0.05)),
        float(wider.from_standard(request.design_score)),
        tuple(
            ReturnValue(
                t,
                float(law.upper_quantile(1 / t)),
                posterior.interval(1 - 1 / t),
                float(wider.upper_quantile(1 / t)),
            )
            for t in request.periods
        ),
        _line(request.key, predictive, digits),
        predictive,
        posterior,
    )
