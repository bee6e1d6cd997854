"""The standard, the parametric and the one-zone fire: alone, or as part of another model."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from mcengine.errors import StudyError
from mcengine.fields.fire.members.parts import LONGEST_TIME, REPORT, TIME, Parts
from mcengine.models import guards
from mcengine.models.checks import Options, lognormal, or_default, positive, refuse_given, within
from mcengine.models.declarations import Input, Member, Model, Option, Output

KINDS = ("standard", "parametric", "one-zone")
_FIRE_LOAD_COV, _OPENING_COV, _BURNING_AREA_COV = 0.10, 0.20, 0.20


class Fuel(NamedTuple):
    heat: float
    burning_rate: float
    growth_time: float


FUELS = {"wood": Fuel(17.5, 0.018, 600.0), "oil": Fuel(40.0, 0.035, 0.0)}

_NATURAL = (
    Option("fire_load", "the mean of q_t, for its default law", unit="MJ/m²"),
    Option("opening_factor", "the mean of O, for its default law", unit="m^½"),
    Option("floor_area", "the compartment's floor area", unit="m²"),
    Option("fire_duration", "the longest natural fire to simulate: 1440", unit="min"),
)
_PARAMETRIC = (Option("t_lim", "parametric: 25, 20 or 15 for slow, medium or fast growth: 20", unit="min"),)
_ONE_ZONE = (
    Option("enclosure_area", "one-zone: walls, floor and ceiling, with the openings", unit="m²"),
    Option("volume", "one-zone: the room's volume", unit="m³"),
    Option("opening_height", "one-zone: the openings' mean height", unit="m"),
    Option("air_changes", "one-zone: forced ventilation: 0", unit="1/h"),
    Option("fuel", "one-zone: sets H_u, R_spec and t_g; the first if left out", "text", choices=tuple(FUELS)),
    Option("burning_area", "one-zone: the mean of A_fire", unit="m²"),
    Option("wall_thickness", "one-zone: 0.2", unit="m"),
    Option("sink_area", "one-zone: the surface of steel that takes up heat", unit="m²"),
    Option("sink_mass", "one-zone: its mass", unit="kg"),
)
TIME_STEP = Option("time_step", "of the fire and of steel", unit="s", default=5.0)
PARAMETRIC_INPUTS = (
    Input("q_t", "MJ/m²", "fire load over the whole enclosure", "lognormal, mean fire_load, cov 0.1"),
    Input("O", "m^½", "opening factor A_w√h/A_t", "lognormal, mean opening_factor, cov 0.2"),
    Input("b_wall", "J/m²s^½K", "parametric: √(λρc) of the enclosure", "1160"),
)
_ONE_ZONE_INPUTS = (
    Input(
        "A_fire",
        "m²",
        "one-zone: burning area",
        "lognormal, mean burning_area (oil: enclosure_area/16), cov 0.2; wood without it: the floor",
    ),
    Input("H_u", "MJ/kg", "one-zone: heat of combustion", "wood 17.5, oil 40"),
    Input("R_spec", "kg/m²s", "one-zone: burning rate under fuel control", "wood 0.018, oil 0.035"),
    Input("t_g", "s", "one-zone: time to the full burning rate", "wood 600, oil 0"),
    Input("zeta", "", "one-zone: efficiency of combustion", "0.8"),
    Input("lambda_wall", "W/mK", "one-zone: the enclosure's conductivity", "0.8"),
    Input("rho_c_wall", "J/m³K", "one-zone: its heat capacity", "1.68e6"),
)
OPTIONS = (*_NATURAL, *_PARAMETRIC, *_ONE_ZONE, TIME_STEP)
CHARRING_OPTIONS = _NATURAL[:3]
INPUTS = (*PARAMETRIC_INPUTS, *_ONE_ZONE_INPUTS)
FLAG = Output(
    "fire_out_of_range",
    "",
    "1 if the natural fire is outside its range of validity",
    warning="the natural fire is outside its range of validity, and is used as it is (parametric: "
    "O from 0.02 to 0.2, b_wall from 100 to 2200, q_t from 50 to 1000, for charring 0.009·q_t/O up to "
    "40 min; one-zone: A_fire up to floor_area). A parametric fire with a factor k ≤ 0 is invalid.",
    tolerated=guards.TOLERATED,
)


def choice(kinds: Sequence[str]) -> Option:
    return Option("fire", "the kind of fire", "text", default=kinds[0], choices=tuple(kinds))


def refuse(options: Options, reason: str, unused: Sequence[Option] = OPTIONS[:-1]) -> None:
    refuse_given(options, reason, *(option.name for option in unused if option.name in options))


def _add_load_and_openings(parts: Parts, options: Options) -> None:
    for name, option, cov in (("q_t", "fire_load", _FIRE_LOAD_COV), ("O", "opening_factor", _OPENING_COV)):
        mean = None if options[option] is None else within(options, option, 0)
        parts.add_input(name, mean, lognormal(mean, cov) if mean else None)
    parts.outputs.append(FLAG.name)


def add_parametric(parts: Parts, options: Options) -> None:
    refuse(options, "in a parametric fire", _ONE_ZONE)
    _add_load_and_openings(parts, options)
    if options["opening_factor"] is not None:
        positive(options, "opening_factor")
    parts.add_input("b_wall", 1160.0)
    parts.settings["t_lim"] = or_default(options, "t_lim", 20.0, 1, 60, "min")
    if options["floor_area"] is not None and positive(options, "floor_area") > 500:
        parts.unreliable.append(
            "The parametric fire holds for floor areas up to 500 m². Use the one-zone fire."
        )
    parts.notes.append(
        "The parametric fire holds for cellulosic fuel, up to 500 m² and 4 m high, without roof openings."
    )


def _add_one_zone(parts: Parts, options: Options) -> None:
    refuse(options, "in a one-zone fire", _PARAMETRIC)
    _add_load_and_openings(parts, options)
    room = {name: positive(options, name) for name in ("floor_area", "enclosure_area", "volume")}
    if room["enclosure_area"] <= 2 * room["floor_area"]:
        raise StudyError(
            "must exceed twice the floor area. Include floor, ceiling and walls.", ".enclosure_area"
        )
    sealed, changes = options["opening_factor"] == 0, or_default(options, "air_changes", 0.0, 0, 1000, "1/h")
    if sealed and not changes:
        raise StudyError(
            "is 0, and nothing burns without air. Give openings or air_changes.", ".opening_factor"
        )
    height = (
        1.0
        if sealed and options["opening_height"] is None
        else within(options, "opening_height", 0.05, 50, "m")
    )
    has_sink = bool(options["sink_area"] or options["sink_mass"])
    parts.settings |= room | {"opening_height": height, "air_changes": changes}
    parts.settings |= {
        name: positive(options, name) if has_sink else 0.0 for name in ("sink_area", "sink_mass")
    }
    parts.settings["wall_thickness"] = or_default(options, "wall_thickness", 0.2, 0.001, 1, "m")
    fuel = options["fuel"] or "wood"
    if options["burning_area"] is None and fuel == "wood":
        parts.add_input("A_fire", room["floor_area"])
    else:
        area = or_default(
            options, "burning_area", room["enclosure_area"] / 16, 1e-3, room["floor_area"], "m²"
        )
        parts.add_input("A_fire", area, lognormal(area, _BURNING_AREA_COV))
    fixed = dict(zip(("H_u", "R_spec", "t_g"), FUELS[fuel], strict=True))
    for name, value in (fixed | {"zeta": 0.8, "lambda_wall": 0.8, "rho_c_wall": 1.68e6}).items():
        parts.add_input(name, value)


@lru_cache(maxsize=16)
def _standard_gas(steps: int, seconds: float) -> np.ndarray:
    from mcengine_kernels.fire.exposure import standard_fire

    return standard_fire(np.arange(steps + 2) * seconds / 60)


def add_fire(parts: Parts, options: Options, kind: str, longest_step: float = 5.0) -> None:
    """Call it once `time` or `duration` is set, if the model has one."""
    from mcengine_kernels.fire import fires

    seconds = within(options, "time_step", 0.5, longest_step, "s")
    minutes = max(parts.settings.get(name, 0.0) for name in ("time", "duration"))
    steps = math.ceil(60 * minutes / seconds)
    parts.tables["standard_gas"] = _standard_gas(steps, seconds)
    if kind == "standard":
        refuse(options, "in the standard fire")
    else:
        (add_parametric if kind == "parametric" else _add_one_zone)(parts, options)
        longest = or_default(
            options, "fire_duration", LONGEST_TIME, parts.settings.get("time", 1), 2 * LONGEST_TIME, "min"
        )
        steps = math.ceil(60 * longest / seconds)
        parts.scratch = fires.scratch_length(steps + 1)
    parts.settings |= {
        "fire": KINDS.index(kind),
        "seconds": seconds,
        "fire_steps": steps + ("time" in parts.settings),
    }


def _set_up(kind: str, options: Options) -> Member:
    from mcengine_kernels.fire import fires

    parts = Parts(outputs=["gas", *["gas_max"] * (kind != "standard")])
    parts.outputs += ["energy_released", "energy_lost"] * (kind == "one-zone")
    parts.add_time(options)
    add_fire(parts, options, kind, longest_step=30.0)
    return parts.member(fires.gas_step)


_GAS = Output("gas", "°C", "gas temperature at that time")
_PEAK = Output("gas_max", "°C", "highest gas temperature of the whole fire")
MODELS = (
    Model(
        name="fire.standard",
        summary="gas temperature of the standard fire",
        source="ISO 834; EN 1991-1-2, 3.2.1",
        options=(TIME, TIME_STEP),
        inputs=(),
        outputs=(_GAS,),
        set_up=partial(_set_up, "standard"),
        config="fire/standard_fire.toml",
    ),
    Model(
        name="fire.parametric",
        summary="gas temperature of the parametric fire",
        source="EN 1991-1-2, Annex A",
        options=(TIME, *_NATURAL, *_PARAMETRIC, TIME_STEP),
        inputs=PARAMETRIC_INPUTS,
        outputs=(_GAS, _PEAK, FLAG),
        set_up=partial(_set_up, "parametric"),
        config="fire/parametric_fire.toml",
    ),
    Model(
        name="fire.one_zone",
        summary="gas temperature from the heat balance of a compartment",
        source=f"structure from {REPORT}; its terms are substitutes after Magnusson and Thelandersson",
        options=(TIME, *_NATURAL, *_ONE_ZONE, TIME_STEP),
        inputs=(*PARAMETRIC_INPUTS[:2], *_ONE_ZONE_INPUTS),
        outputs=(
            _GAS,
            _PEAK,
            Output("energy_released", "MJ", "heat released until the fuel is gone"),
            Output("energy_lost", "MJ", "the five losses until then, which must equal it"),
            FLAG,
        ),
        set_up=partial(_set_up, "one-zone"),
        config="fire/one_zone_fire.toml",
    ),
)
