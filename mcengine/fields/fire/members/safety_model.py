"""The catalogue entry of the safety concept: its results are constants for a study's formulas."""

import warnings
from dataclasses import replace

from mcengine.errors import StudyError
from mcengine.fields.fire import occurrence
from mcengine.fields.fire.members.parts import REPORT, Parts
from mcengine.fields.fire.safety import SafetyConcept
from mcengine.models.checks import Options, as_study_errors, positive, refuse_given
from mcengine.models.declarations import Input, Member, Model, Option, Output

_OVERRIDES = (
    Option("fire_rate", "P, developed fires", unit="1/(m² year)"),
    Option("tolerated", "PF3, the failure probability in safety class 3", unit="1/year"),
    Option("reference_area", "AZUL, or 0 for none", unit="m²"),
    Option("resistance_cov", "VF, the scatter of t_f"),
    Option("duration_cov", "VT, the scatter of t_e"),
    Option("resistance_k", "KF, which makes the nominal t_f a fractile"),
    Option("duration_k", "KT, the same for t_e"),
)
_BY_OCCUPANCY = (
    Option("occupancy", "the branch of industry, such as metal, in place of fire_rate", "text"),
    Option("statistic", "whose p1 to take for it, such as Kassel", "text"),
    Option("spread_statistic", "whose p2 to take for it; 0.1 if left out", "text"),
    Option("works_brigade", "p2 = 0.04, in place of spread_statistic", "switch"),
    Option("extinguishing", "a fixed system, p3 = 0.02", "switch"),
)


def _rate_by_occupancy(parts: Parts, options: Options) -> float:
    refuse_given(options, "beside occupancy", "fire_rate")
    if options["statistic"] is None:
        raise StudyError(
            "is missing. Say whose figure to take, such as Kassel or fire insurer.", ".statistic"
        )
    entries = [occurrence.fire_statistic("p1", options["occupancy"], options["statistic"])]
    spread = occurrence.WORKS_BRIGADE if options["works_brigade"] else occurrence.PUBLIC_BRIGADE
    if options["spread_statistic"] is not None:
        refuse_given(options, "beside spread_statistic", "works_brigade")
        entries.append(occurrence.fire_statistic("p2", options["occupancy"], options["spread_statistic"]))
        spread = entries[-1].value
    parts.warnings += [f"{x.quantity} of {x.occupancy}, {x.statistic}: {x.note}." for x in entries if x.note]
    if options["extinguishing"]:
        parts.warnings.append(
            "Hosser and Schneider judge p3 = 0.02 for an extinguishing system too optimistic."
        )
    return occurrence.developed_fire_rate(
        entries[0].value, spread, extinguishing=bool(options["extinguishing"])
    )


def _constants(parts: Parts, options: Options) -> dict[str, float]:
    own = {option.name: options[option.name] for option in _OVERRIDES if options[option.name] is not None}
    if options["occupancy"] is None:
        refuse_given(options, "without occupancy", *(option.name for option in _BY_OCCUPANCY))
    else:
        own["fire_rate"] = _rate_by_occupancy(parts, options)
    concept = replace(SafetyConcept.printed(options["edition"], options["storeys"]), **own)
    area, safety_class = positive(options, "compartment_area"), options["safety_class"]
    required = concept.safety_factor(area, safety_class, approximate=options["approximate"])
    factor = required.factor if options["chosen_factor"] is None else positive(options, "chosen_factor")
    implied = concept.implied_reliability(area, factor, safety_class)
    found = {
        "p_fire": concept.fire_probability(area),
        "pf_admissible": required.pf,
        "beta_required": required.beta,
    }
    names = ("beta_implied", "pf_implied", "pf_per_year_implied", "tolerated_implied")
    return found | {"safety_factor": factor} | dict(zip(names, implied, strict=True))


def _set_up(options: Options) -> Member:
    from mcengine_kernels.fire.time_formulas import required_time_step

    parts = Parts(inputs={"t_e": None}, outputs=["t_required"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with as_study_errors():
            parts.constants = _constants(parts, options)
    parts.unreliable += [str(warning.message) for warning in caught]
    parts.settings["factor"] = parts.constants["safety_factor"]
    return parts.member(required_time_step)


MODEL = Model(
    name="fire.safety_concept",
    summary="safety factor, required β and required fire resistance by DIN V 18230, and their inverse",
    source=f"{REPORT}, Annex 2 (formulas reconstructed from its tables) and Tables 3.2 and 3.3",
    options=(
        Option("compartment_area", "the floor area", unit="m²", required=True),
        Option("safety_class", "3, 2 or 1, each tolerating ten times as much", "integer", default=3),
        Option("edition", "whose inputs fill in those left out: 1983 or 1989", "integer", default=1989),
        Option("storeys", "of the building", "text", default="single", choices=("single", "multi")),
        *_OVERRIDES,
        *_BY_OCCUPANCY,
        Option("approximate", "take the quantile as the printed tables do", "switch", default=False),
        Option("chosen_factor", "a safety factor in place of the required one, for the inverse"),
    ),
    inputs=(Input("t_e", "min", "the nominal equivalent time, or an earlier model's"),),
    outputs=(
        Output(
            "t_required", "min", "safety_factor·t_e; of a sampled t_e its 90 % fractile is the requirement"
        ),
    ),
    constants=(
        Output("p_fire", "1/year", "probability of exactly one developed fire"),
        Output("pf_admissible", "", "PFB, the admissible P_f given a fire; it may exceed 1"),
        Output("beta_required", "", "BETA; 0 from PFB = 0.5 on"),
        Output("safety_factor", "", "GAM, or chosen_factor"),
        Output("beta_implied", "", "the β given a fire that safety_factor gives"),
        Output("pf_implied", "", "its P_f given a fire"),
        Output("pf_per_year_implied", "1/year", "that times p_fire"),
        Output("tolerated_implied", "1/year", "the PF3 that would ask for safety_factor"),
    ),
    set_up=_set_up,
    config="fire/safety_factors.toml",
)
