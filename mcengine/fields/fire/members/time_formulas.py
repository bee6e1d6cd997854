"""The equivalent time by the formulas of DIN V 18230 and of Pettersson."""

import math
from statistics import NormalDist

from mcengine.errors import StudyError
from mcengine.fields.fire.members.parts import EQUIVALENT_TIME, REPORT, Parts
from mcengine.models import guards
from mcengine.models.checks import Options, lognormal, positive, refuse_given, within
from mcengine.models.declarations import Input, Member, Model, Option, Output

_FORMULAS = ("din", "pettersson", "per-floor-area")
_INSULATION = {"normal": 0.235, "very-poor": 0.17, "very-good": 0.41}
_ROOM = ("floor_area", "enclosure_area", "opening_height", "opening_area")
_SEPARATING = 1.3
_LIMITS = (
    "The formulas of t_e hold for steel that fails at 400 to 600 °C and for timber that loses up to 25 % "
    "of its section: check_equivalence = true on the member counts the other samples."
)


def _add_fire_load(parts: Parts, options: Options) -> None:
    if options["floor_fire_load"] is None:
        refuse_given(options, "without floor_fire_load", "fire_load_basis")
        parts.add_input("q", None)
    elif options["fire_load_basis"] == "class-average":
        nominal, spread = positive(options, "floor_fire_load"), math.sqrt(math.log1p(0.6**2))
        mean = nominal * math.exp(spread**2 / 2 - NormalDist().inv_cdf(0.9) * spread)
        parts.add_input("q", nominal, lognormal(mean, 0.6))
    else:
        parts.add_input("q", options["floor_fire_load"], lognormal(positive(options, "floor_fire_load"), 0.1))


def _add_room(parts: Parts, options: Options) -> None:
    floor, enclosure = positive(options, "floor_area"), positive(options, "enclosure_area")
    if enclosure <= 2 * floor:
        raise StudyError(
            "must exceed twice the floor area. Include floor, ceiling and walls.", ".enclosure_area"
        )
    parts.settings |= {"floor_area": floor, "enclosure_area": enclosure}
    parts.settings["opening_height"] = within(options, "opening_height", 0.05, 50, "m")
    mean = (
        None
        if options["opening_area"] is None
        else within(options, "opening_area", 1e-3, enclosure - floor, "m²")
    )
    parts.add_input("A_w", mean, lognormal(mean, 0.2) if mean else None)
    parts.outputs += ["opening_factor", "w_prime", "w"]


def _set_up(options: Options) -> Member:
    from mcengine_kernels.fire.time_formulas import formula_step

    parts, formula = Parts(outputs=["t_e", "formula_out_of_range"], notes=[_LIMITS]), options["formula"]
    _add_fire_load(parts, options)
    if formula == "din" and all(options[name] is None for name in _ROOM):
        parts.add_input("w", None)
    else:
        _add_room(parts, options)
    if formula != "per-floor-area":
        refuse_given(options, "by this formula", "insulation")
    if formula == "din":
        parts.add_input("m", 1.0)
        parts.add_input("c", 0.2)
        parts.add_input("geometry_factor", 1.0, lognormal(1.0, 0.1))
    coefficient = {"din": 1.0, "pettersson": 0.067}.get(
        formula, _INSULATION[options["insulation"] or "normal"]
    )
    parts.settings["formula"] = _FORMULAS.index(formula)
    parts.settings["factor"] = coefficient * (_SEPARATING if options["separating"] else 1.0)
    return parts.member(formula_step)


MODEL = Model(
    name="fire.equivalent_time_formula",
    summary="equivalent time by DIN V 18230, t_e = q·m·w·c, or by Pettersson",
    source=f"{REPORT}, (4.1), (4.8), (4.9), (5.2) and (5.3); the scatter of A_w is a substitute",
    options=(
        Option("formula", "(4.1), (5.2) or (5.3)", "text", default="din", choices=_FORMULAS),
        Option("floor_fire_load", "the nominal q, for its default law", unit="kWh/m²"),
        Option(
            "fire_load_basis",
            "where it comes from, the first if left out",
            "text",
            choices=("surveyed", "class-average"),
        ),
        Option("floor_area", "the compartment's floor area; leave all four out to give w", unit="m²"),
        Option("enclosure_area", "walls, floor and ceiling, with the openings", unit="m²"),
        Option("opening_height", "the openings' mean height", unit="m"),
        Option("opening_area", "the mean of A_w, for its default law", unit="m²"),
        Option(
            "insulation", "of the enclosure, for per-floor-area: normal", "text", choices=tuple(_INSULATION)
        ),
        Option("separating", "add 30 % for a separating member", "switch", default=False),
    ),
    inputs=(
        Input(
            "q",
            "kWh/m²",
            "fire load over the floor area",
            "lognormal; surveyed: mean nominal, cov 0.1; class-average: 90 % fractile nominal, cov 0.6",
        ),
        Input("A_w", "m²", "area of the openings", "lognormal, mean opening_area, cov 0.2"),
        Input("w", "", "din: heat venting factor", "required without the room's sizes"),
        Input("m", "", "din: burning factor, 0.4 for heavy fuel oil", "1"),
        Input("c", "min m²/kWh", "din: conversion factor", "0.2"),
        Input("geometry_factor", "", "din: for its neglect of the geometry", "lognormal, mean 1, cov 0.1"),
    ),
    outputs=(
        EQUIVALENT_TIME,
        Output("opening_factor", "m^½", "A_w√h/A_t"),
        Output("w_prime", "", "(A/A_t)/√O"),
        Output("w", "", "heat venting factor, w_prime^1.5"),
        Output(
            "formula_out_of_range",
            "",
            "1 if the formula is outside its range of validity",
            warning="the formula of t_e is outside its range, and is used as it is (din: c up to 0.35; the "
            "others: an opening factor above 0.05).",
            tolerated=guards.TOLERATED,
        ),
    ),
    set_up=_set_up,
    config="fire/equivalent_time_formula.toml",
)
