"""Concrete slabs and beams in fire, with the laws of Hosser and Schneider's Table A1."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mcengine.errors import StudyError
from mcengine.fields.fire.heat.materials import (
    COLD_WORKED_YIELD,
    CONCRETE_OPTIONS,
    HOT_ROLLED_YIELD,
    concrete_of,
    tabulated,
)
from mcengine.fields.fire.members.parts import (
    DURATION,
    FAILURE_TIME,
    ORDINARY_MATERIALS,
    REPORT,
    TIME,
    Parts,
    load_declarations,
)
from mcengine.models import guards
from mcengine.models.checks import Options, normal, or_default, positive, refuse_given, within
from mcengine.models.declarations import Input, Member, Model, Option, Output

_SOURCE = f"EN 1992-1-2, 3.3 and Annex B.1, as a substitute; default laws from {REPORT}, Table A1"
_STEELS = {"hot-rolled": HOT_ROLLED_YIELD, "cold-worked": COLD_WORKED_YIELD}
_COLD_SAFETY = 1.75


def _add_laws(parts: Parts, options: Options, width: float, depth: float) -> None:
    fc, fy = (
        within(options, "concrete_strength", 5, 60, "MPa"),
        within(options, "steel_strength", 150, 800, "MPa"),
    )
    axis, natural = (
        within(options, "axis_distance", 5, min(width, depth) / 2, "mm"),
        options["scatter"] == "natural",
    )
    if (area := positive(options, "steel_area")) > 0.1 * width * depth:
        raise StudyError(
            "is more than a tenth of the section. Give it in mm², and the sizes in mm.", ".steel_area"
        )
    mean_fc, mean_fy = fc / (1 - 1.645 * 0.15), fy / (1 - 1.645 * 0.06)
    factor = normal(1.0, 0.2, truncate=[0.0, math.inf]) if natural else normal(1.0, 0.1, truncate=[0.7, 1.3])
    parts.add_input("temperature_factor", 1.0, factor)
    parts.add_input("fc", fc, normal(mean_fc, 0.15 * mean_fc, truncate=[0.1 * mean_fc, math.inf]))
    parts.add_input("fy", fy, normal(mean_fy, 0.06 * mean_fy))
    parts.add_input("u", axis, normal(axis, 0.25 * axis, truncate=[0.25 * axis, 1.75 * axis]))
    force = min(area * fy, 0.8 * (depth - axis) * width * fc)
    moment = force * (depth - axis - force / (2 * width * fc))
    load = parts.service_load(options, moment / _COLD_SAFETY, "a hogging moment")
    parts.unreliable += ORDINARY_MATERIALS
    parts.notes.append("Only the sagging moment is checked: not shear, anchorage or spalling.")
    live, cov = (0.3 * load / (1 + 2.592 * 0.4), 0.4) if natural else (0.3 * load, 0.05)
    parts.add_input("G", 0.7 * load, normal(0.7 * load, 0.035 * load))
    parts.add_input("Q", 0.3 * load, {"dist": "gumbel", "mean": live, "cov": cov})
    parts.settings["steel_area"] = area


def _set_up(result: str, options: Options) -> Member:
    from mcengine.fields.fire.heat import bending_fields
    from mcengine_kernels.fire.rc_bending import bending_step

    parts, is_slab, depth = Parts(), options["member"] == "slab", within(options, "depth", 40, 2500, "mm")
    if is_slab:
        refuse_given(options, "for a slab", "bars")
        width, bars = or_default(options, "width", 1000.0, 100, unit="mm"), 1
    else:
        width, bars = within(options, "width", 60, 1500, "mm"), within(options, "bars", 2, 30)
    if result == "t_f":
        time: float = parts.add_censored_time("t_f", options)
        parts.note_scatter("RC in bending")
    else:
        time = parts.add_time(options)
        parts.outputs.append("R")
    _add_laws(parts, options, width, depth)
    heated_width = None if is_slab else width
    fields = bending_fields.fields_until(heated_width, depth, concrete_of(options), time)
    if result != "t_f":
        early = fields[math.floor(time)]
        fields = (early + time % 1 * (fields[-1] - early))[None]
    heat, shares = bending_fields.bar_temperatures(fields, heated_width, depth, bars)
    parts.tables |= {"bar_heat": heat, "bar_shares": shares, "laws": tabulated(_STEELS[options["steel"]])}
    parts.settings |= {
        "width": width,
        "depth": depth,
        "bar_groups": len(shares),
        "axis_points": heat.shape[-1],
    }
    parts.settings |= {"axis_step": bending_fields.AXIS_STEP, "edge_nodes": fields.shape[-1]}
    if not is_slab:
        parts.tables["edge_heat"] = np.ascontiguousarray(fields[:, -1])
    parts.outputs.append("out_of_range")
    return parts.member(bending_step)


_SERVICE_LOAD, _LOADS, _LOAD_EFFECT, _REFERENCE_LOAD = load_declarations(
    "N mm",
    "normal, mean 0.7 q_ref, cov 0.05",
    "Gumbel, mean 0.3 q_ref, cov 0.05; natural: that is its 98 % fractile, cov 0.4",
)
_OPTIONS = (
    Option("member", "heated from below, or on three faces", "text", required=True, choices=("slab", "beam")),
    Option("width", "of a beam, or of a slab's strip: 1000", unit="mm"),
    Option("depth", "of the section", unit="mm", required=True),
    Option("bars", "a beam's equal bars, in one layer", "integer"),
    Option("steel_area", "of all bars", unit="mm²", required=True),
    Option("axis_distance", "from the bars to the soffit and to a beam's sides", unit="mm", required=True),
    Option("steel", "the kind of bars", "text", default="hot-rolled", choices=tuple(_STEELS)),
    Option("concrete_strength", "the 5 % fractile of fc", unit="MPa", default=25.0),
    Option("steel_strength", "the 5 % fractile of fy", unit="MPa", default=500.0),
    Option(
        "scatter",
        "the default laws of a fire test or of a real fire",
        "text",
        default="standard",
        choices=("standard", "natural"),
    ),
    _SERVICE_LOAD,
    *CONCRETE_OPTIONS,
)
_INPUTS = (
    Input(
        "temperature_factor",
        "",
        "factor on the rise of the member's temperatures",
        "normal, mean 1, cov 0.1, from 0.7 to 1.3; natural: cov 0.2, positive",
    ),
    Input("fc", "MPa", "concrete strength", "normal, cov 0.15, above 0.1 of its mean"),
    Input("fy", "MPa", "yield strength", "normal, cov 0.06"),
    Input("u", "mm", "actual axis distance", "normal, mean axis_distance, cov 0.25, within ±3 std"),
    *_LOADS,
)
_FLAG = Output(
    "out_of_range",
    "",
    "1 if the section is over-reinforced, or a beam's corner bars cross",
    warning="the section is over-reinforced (the neutral axis lies beyond 0.6 of the effective depth), "
    "so that its moment is too high, or u exceeds half the beam's width.",
    tolerated=guards.TOLERATED,
)
MODELS = (
    Model(
        name="fire.rc_bending_capacity",
        summary="sagging moment of a concrete slab or beam after a time in the standard fire",
        source=_SOURCE,
        options=(TIME, *_OPTIONS),
        inputs=_INPUTS,
        outputs=(Output("R", "N mm", "moment capacity"), _LOAD_EFFECT, _FLAG),
        constants=(_REFERENCE_LOAD,),
        set_up=partial(_set_up, "R"),
        config="fire/rc_bending_capacity.toml",
    ),
    Model(
        name="fire.rc_bending_failure_time",
        summary="fire resistance time of a concrete slab or beam",
        source=_SOURCE,
        options=(replace(DURATION, default=720), *_OPTIONS),
        inputs=_INPUTS,
        outputs=(FAILURE_TIME, _LOAD_EFFECT, _FLAG),
        constants=(_REFERENCE_LOAD,),
        set_up=partial(_set_up, "t_f"),
        config="fire/rc_bending_failure_time.toml",
    ),
)
