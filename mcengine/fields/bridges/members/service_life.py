"""The catalogue entry of a bridge's safety over its service life."""

import math
from functools import lru_cache

import numpy as np

from mcengine.fields.bridges.members.safety_factor import (
    CONVENTIONS,
    LIFE_MODELS,
    SafetyFactorLaw,
    log_quantiles,
)
from mcengine.models import guards
from mcengine.models.checks import Options, as_study_errors, one_given, positive, within
from mcengine.models.declarations import DefaultLaw, Input, Member, Model, Option, Output

_FIRST_SCORE, _SPACING, _INTERVALS = -14.0, 0.001, 23_000


@lru_cache(maxsize=64)
def _table(law: SafetyFactorLaw) -> np.ndarray:
    return log_quantiles(law, _FIRST_SCORE + _SPACING * np.arange(_INTERVALS + 1))


def _default_laws(law: SafetyFactorLaw, factor: float, loads: float) -> dict[str, DefaultLaw]:
    of_resistance, of_load = law.shapes
    if law.family == "extremal":
        resistance = {"dist": "weibull", "shape": of_resistance, "scale": factor}
        # The largest of many Fréchet loads is Fréchet again, which is quicker to draw than max_of.
        load = {"dist": "frechet", "shape": of_load, "scale": loads ** (1 / of_load)}
    else:
        resistance = {"dist": "lognormal", "mu_log": math.log(factor), "sigma_log": 1 / of_resistance}
        load = {"dist": "lognormal", "mu_log": 0.0, "sigma_log": 1 / of_load, "max_of": loads}
    return {"R": resistance if law.resistance_scatter else factor, "S": load if law.load_scatter else 1.0}


def _set_up(options: Options) -> Member:
    from mcengine_kernels.bridges import service_life

    life_model, loads = options["life_model"], within(options, "applications", 1e-6, 1e15)
    with as_study_errors():
        law = SafetyFactorLaw(
            *(options[x] for x in ("resistance_scatter", "load_scatter", "family", "convention"))
        )
        if one_given(options, "central_factor", "target_pf") == "target_pf":
            factor = law.required_factor(options["target_pf"], loads, life_model)
        else:
            factor = positive(options, "central_factor")
    constants = {
        "nu_0": factor,
        "pf_one_load": law.pf(factor),
        "pf_life": law.life_pf(factor, loads, life_model),
    }
    notes = [f"Life model {life_model}: {LIFE_MODELS[life_model]}."]
    if life_model == "poisson":
        return Member(
            service_life.renewed_resistance,
            inputs={"life_draw": {"dist": "exponential", "rate": 1.0}},
            values=(factor, loads, _FIRST_SCORE, _SPACING, _INTERVALS),
            tables=[_table(law)],
            constants=constants,
            notes=notes,
        )
    inputs = _default_laws(law, factor, loads)
    positive_load = guards.median_within("S", "a negative load counts as none. Give its magnitude.", 0)
    return Member(
        service_life.one_resistance,
        inputs=inputs,
        constants=constants,
        notes=notes,
        unreliable=[positive_load],
    )


SERVICE_LIFE = Model(
    name="bridges.service_life",
    summary="the least safety factor R/S of a bridge in its life, sampled and by quadrature",
    source="Freudenthal (1960), IABSE 6th Congress, IVb1; fixed_resistance is an extension",
    options=(
        Option("life_model", "the life model", "text", choices=tuple(LIFE_MODELS), required=True),
        Option("applications", "the number of loads in the life", required=True),
        Option("central_factor", "ν₀, the ratio of the scales (lognormal: of the medians) of R and one load"),
        Option("target_pf", "the failure probability in the life, in place of central_factor"),
        Option("resistance_scatter", "the scatter of R, such as 0.1", required=True),
        Option("load_scatter", "the scatter of one load, or 0 for a constant one", required=True),
        Option("family", "the laws of R and S", "text", default="extremal", choices=tuple(CONVENTIONS)),
        Option(
            "convention",
            "what a scatter is; log_std for extremal and cov for lognormal laws if left out",
            "text",
            choices=(*CONVENTIONS["extremal"], *CONVENTIONS["lognormal"]),
        ),
    ),
    inputs=(
        Input("R", "", "fixed_resistance: resistance over the central load", "Weibull or lognormal"),
        Input(
            "S", "", "fixed_resistance: the life's largest load, likewise", "of Fréchet or lognormal loads"
        ),
        Input("life_draw", "", "poisson: applications·P(ν) at the life's least ν", "standard exponential"),
    ),
    outputs=(Output("nu", "", "the least R/S in the life; the bridge fails at nu ≤ 1"),),
    constants=(
        Output("nu_0", "", "central_factor, or the one that gives target_pf"),
        Output("pf_one_load", "", "P_f under one load, by quadrature with the default laws"),
        Output("pf_life", "", "P_f in the life, likewise"),
    ),
    set_up=_set_up,
    config="bridges/service_life.toml",
)
