"""Timber beams and columns in fire, with the laws of Hosser and Schneider's Table A4."""

import math
from functools import partial
from typing import NamedTuple

from mcengine.errors import StudyError
from mcengine.fields.fire.members import fires
from mcengine.fields.fire.members.parts import (
    CHECK_EQUIVALENCE,
    DURATION,
    FAILURE_TIME,
    REPORT,
    SUSTAINED_LOADS,
    TIME,
    Parts,
    load_declarations,
)
from mcengine.models import guards
from mcengine.models.checks import Options, lognormal, normal, or_default, refuse_given, within
from mcengine.models.declarations import Input, Member, Model, Option, Output

_SOURCE = f"EN 1995-1-2, 4.2 and Annex A, as a substitute; default laws from {REPORT}, Table A4"
_METHODS = ("effective-section", "reduced-properties")
_FC, _FM, _MODULUS = 37.8, 77.3, 12_750.0
_COLD_SAFETY = {"beam": 5.5, "column": 4.4}
_REVERSE = {"beam": "a reversed moment", "column": "tension"}


class Product(NamedTuple):
    charring_rate: float
    imperfection: float


PRODUCTS = {"glulam": Product(0.7, 0.1), "solid": Product(0.8, 0.2)}


def _add_member(parts: Parts, options: Options) -> None:
    from mcengine_kernels.fire.timber import cold_column

    width, depth = (float(within(options, name, 20, 5000, "mm")) for name in ("width", "depth"))
    rate, imperfection = PRODUCTS[options["product"]]
    parts.settings |= {"width": width, "depth": depth, "method": _METHODS.index(options["reduction"])}
    parts.add_input("fm", _FM, lognormal(_FM, 0.16))
    if options["member"] == "beam":
        refuse_given(options, "for a beam", "length", "eccentricity")
        parts.notes.append(
            "The beam is taken as held against lateral buckling, and its shear is not checked."
        )
        cold, covs = _FM * width * depth**2 / 6, {"charring_side": 0.12, "charring_bottom": 0.20}
    else:
        length, eccentricity = (
            within(options, "length", 0),
            or_default(options, "eccentricity", 0.0, 0, unit="mm"),
        )
        if 0 < length < min(width, depth):
            raise StudyError(f"is {length:g}, less than the section's size. Give it in mm.", ".length")
        parts.settings |= {"length": length, "eccentricity": eccentricity, "imperfection": imperfection}
        parts.add_input("fc", _FC, lognormal(_FC, 0.16))
        parts.add_input("E", _MODULUS, lognormal(_MODULUS, 0.20))
        cold = cold_column(width, depth, _FC, _FM, _MODULUS, float(length), float(eccentricity), imperfection)
        covs = {"charring": 0.087}
    for name, cov in covs.items():
        parts.add_input(name, rate, normal(rate, cov * rate, truncate=[0.1 * rate, math.inf]))
    parts.add_sustained_loads(options, cold / _COLD_SAFETY[options["member"]], _REVERSE[options["member"]])
    parts.outputs.append("residual_area")


def _set_up(result: str, options: Options) -> Member:
    from mcengine_kernels.fire.timber import timber_step

    parts = Parts()
    if result == "t_f":
        parts.add_censored_time("t_f", options)
        parts.outputs += ["beyond_equivalence"] * options["check_equivalence"]
        parts.note_scatter("timber beams and columns")
    else:
        parts.add_time(options)
        parts.outputs.append("R")
        if options["fire"] == "parametric":
            fires.add_parametric(parts, options)
            parts.outputs.append("out_of_range")
        else:
            fires.refuse(options, "in the standard fire")
    _add_member(parts, options)
    return parts.member(timber_step)


_UNIT = "N or N mm"
_SERVICE_LOAD, _LOADS, _LOAD_EFFECT, _REFERENCE_LOAD = load_declarations(_UNIT, *SUSTAINED_LOADS)
_OPTIONS = (
    Option("member", "charred on three faces or on four", "text", required=True, choices=tuple(_COLD_SAFETY)),
    Option("width", "of the section", unit="mm", required=True),
    Option("depth", "of the section, in the plane of bending", unit="mm", required=True),
    Option("length", "a column's buckling length", unit="mm"),
    Option("eccentricity", "of a column's load, along the depth: 0", unit="mm"),
    Option("product", "sets the charring rate and β_c", "text", default="glulam", choices=tuple(PRODUCTS)),
    Option("reduction", "how the warm zone is allowed for", "text", default=_METHODS[0], choices=_METHODS),
    _SERVICE_LOAD,
)
_RATE = "normal, mean 0.7 (solid: 0.8), cov {}, above 0.1 of its mean"
_INPUTS = (
    Input("fm", "MPa", "bending strength", "lognormal, mean 77.3, cov 0.16"),
    Input("fc", "MPa", "column: compressive strength", "lognormal, mean 37.8, cov 0.16"),
    Input("E", "MPa", "column: modulus of elasticity", "lognormal, mean 12 750, cov 0.2"),
    Input("charring", "mm/min", "column: charring rate of all faces", _RATE.format(0.087)),
    Input("charring_side", "mm/min", "beam: charring rate of the sides", _RATE.format(0.12)),
    Input("charring_bottom", "mm/min", "beam: that of the soffit", _RATE.format(0.2)),
    *_LOADS,
)
_RESIDUAL = Output("residual_area", "", "the share of the section that is not yet charred")
MODELS = (
    Model(
        name="fire.timber_capacity",
        summary="capacity of a timber beam or column after a time in the standard or parametric fire",
        source=_SOURCE,
        options=(TIME, *_OPTIONS, fires.choice(fires.KINDS[:2]), *fires.CHARRING_OPTIONS),
        inputs=(*_INPUTS, *fires.PARAMETRIC_INPUTS),
        outputs=(
            Output("R", _UNIT, "a column's normal force, a beam's moment"),
            _LOAD_EFFECT,
            _RESIDUAL,
            fires.FLAG,
            Output(
                "out_of_range",
                "",
                "parametric fire: 1 if the char is deeper than a quarter of the width or depth",
                warning="the char is deeper than a quarter of the section, beyond EN 1995-1-2, Annex A.",
                tolerated=guards.TOLERATED,
            ),
        ),
        constants=(_REFERENCE_LOAD,),
        set_up=partial(_set_up, "R"),
        config="fire/timber_capacity.toml",
    ),
    Model(
        name="fire.timber_failure_time",
        summary="fire resistance time of a timber beam or column",
        source=_SOURCE,
        options=(DURATION, *_OPTIONS, CHECK_EQUIVALENCE),
        inputs=_INPUTS,
        outputs=(
            FAILURE_TIME,
            _LOAD_EFFECT,
            _RESIDUAL,
            Output(
                "beyond_equivalence",
                "",
                "with check_equivalence: 1 if more than 25 % of the section is lost by then",
                warning="the timber loses more than 25 % of its section before it fails, where the formulas "
                "of the equivalent time do not hold.",
            ),
        ),
        constants=(_REFERENCE_LOAD,),
        set_up=partial(_set_up, "t_f"),
        config="fire/timber_failure_time.toml",
    ),
)
