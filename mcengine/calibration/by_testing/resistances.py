"""Characteristic and design resistances: by the formulas of EN 1990 D8, and by simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mcengine.calibration.by_testing.fractile_factors import (
    CHARACTERISTIC_INDEX,
    design_factor,
    fractile_factor,
)
from mcengine.calibration.by_testing.model_errors import ModelError
from mcengine.records import Record
from mcengine.results.records import CaseResult
from mcengine.results.results import Results
from mcengine.study.study import Study

LARGE_SAMPLE = 100
SIMULATED = "r_with_model_error"


@dataclass(frozen=True)
class Resistance(Record):
    """One method's result; γ_M = r_nominal/r_d.

    The formulas give `v_rt` and `q`, and its `shares` by groups of variables. A simulation gives
    95 % intervals, `statistics` (samples, mean, std, min and max) and its `results`.
    """

    r_k: float | None
    r_d: float | None
    gamma_m: float | None
    v_rt: float | None = None
    q: float | None = None
    shares: Mapping[str, float] | None = None
    r_k_interval: Any = None
    r_d_interval: Any = None
    gamma_m_interval: Any = None
    statistics: Mapping[str, float] | None = None
    results: Results | None = field(default=None, repr=False)


@dataclass(frozen=True)
class CaseResistances(Record):
    """One member: g(X_m), g(X_nom), and a result for each method that applies.

    The methods are `given` (a stated V_rt), `variant1` to `variant4`, `monte_carlo` and `direct`.
    Without `g_mean` the resistances are multiples of it.
    """

    parameters: Mapping[str, Any]
    g_mean: float | None
    r_nominal: float | None
    methods: Mapping[str, Resistance]


class Factors(NamedTuple):
    k_n: float
    k_dn: float
    design_index: float


def factors_for(n: int, index: float) -> Factors:
    count = math.inf if n >= LARGE_SAMPLE else n
    k_dn = design_factor(count, index)
    return Factors(fractile_factor(count, "characteristic"), k_dn, design_factor(math.inf, index))


def partial_factor(r_nominal: float | None, r_d: float | None) -> float | None:
    return r_nominal / r_d if r_nominal and r_d and r_d > 0 else None


def by_formula(
    error: ModelError,
    factors: Factors,
    v_rt: float,
    g_mean: float,
    r_nominal: float | None,
    shares: Mapping[str, float] | None = None,
) -> Resistance:
    """D.17 and D.21, or for many tests D.20 and D.22, with V_r² = V_δ² + V_rt²."""
    of_variables, of_model = math.log1p(v_rt**2), math.log1p(error.v_delta**2)
    q = math.sqrt(math.log1p(v_rt**2 + error.v_delta**2))

    def fractile(k_infinite: float, k: float) -> float:
        distance = k * q if k == k_infinite or not q else (k_infinite * of_variables + k * of_model) / q
        return error.b * g_mean * math.exp(-distance - q * q / 2)

    r_k, r_d = fractile(CHARACTERISTIC_INDEX, factors.k_n), fractile(factors.design_index, factors.k_dn)
    return Resistance(r_k, r_d, partial_factor(r_nominal, r_d), v_rt, q, shares)


def simulation_study(
    study: Study, output: str, p: float, error: ModelError | None, settings: Mapping[str, Any]
) -> Study:
    """The study with the design value of its output, or with `error` that of b·δ·output, δ being normal."""
    definition, own = study.definition, study.analysis
    # With another method or a target, `samples` is a ceiling and no count.
    is_count = own.traits.numbers_samples and not own.target_cov
    keys = ("seed", "stream", *(("samples", "design", "block_size") if is_count else ()))
    analysis = {key: getattr(own, key) for key in keys} | dict(settings)
    analysis["design_value"] = {"output": SIMULATED if error else output, "p": p}
    sections = {"analysis": {key: x for key, x in analysis.items() if x is not None}}
    if error:
        delta = {"dist": "normal", "mean": error.mean_delta, "std": error.s_delta}
        formula = f"{float(error.b)!r} * model_error_delta * {output}"
        sections["variables"] = definition.get("variables", {}) | {"model_error_delta": delta}
        sections["outputs"] = definition.get("outputs", {}) | {SIMULATED: formula}
    return study.replace(**sections)


def by_simulation(results: Results, case: CaseResult, output: str, r_nominal: float | None) -> Resistance:
    found = case.outputs[output]
    design = case.design_values[output]
    interval = design.interval
    return Resistance(
        design.characteristic_value,
        design.value,
        partial_factor(r_nominal, design.value),
        r_k_interval=design.characteristic_value_interval,
        r_d_interval=interval,
        gamma_m_interval=[partial_factor(r_nominal, x) for x in interval[::-1]]
        if interval and r_nominal
        else None,
        statistics={"samples": case.samples}
        | {key: getattr(found, key) for key in ("mean", "std", "min", "max")},
        results=results,
    )
