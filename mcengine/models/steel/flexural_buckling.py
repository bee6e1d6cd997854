"""Flexural buckling of a column, EN 1993-1-1 6.3.1."""

import math
from collections.abc import Mapping
from typing import Any

from mcengine.errors import StudyError
from mcengine.models.declarations import Member, Model, Option, Output
from mcengine.models.steel import basis
from mcengine.models.steel.sections import find_section


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import buckling, i_section

    section, grade, axis = find_section(options["section"]), options["grade"], options["axis"]
    given = [key for key in ("length", "slenderness") if options[key] is not None]
    if len(given) != 1:
        raise StudyError("needs either length or slenderness. Give exactly one of them.")
    if options[given[0]] < 0:
        raise StudyError("is negative. Give 0 or more.", f".{given[0]}")
    nominal = basis.nominal_values(section, grade)
    area = i_section.area(*section)
    inertia = (i_section.strong_inertia if axis == "y" else i_section.weak_inertia)(*section)
    unit_length = math.pi * math.sqrt(nominal["E"] * inertia / (area * nominal["fy"]))
    length = options["length"] if given == ["length"] else options["slenderness"] * unit_length
    imperfection = basis.IMPERFECTIONS[options["curve"] or basis.buckling_curve(section, grade, axis)]
    return Member(
        buckling.flexural_buckling,
        inputs=basis.default_laws(section, grade),
        values=(length, imperfection, float(axis == "y")),
        nominal=nominal,
        constants={"L_cr": length, "slenderness_nom": length / unit_length, "N_pl_nom": area * nominal["fy"]},
        warnings=basis.class_warnings(section, grade),
    )


FLEXURAL_BUCKLING = Model(
    name="steel.flexural_buckling",
    summary="buckling resistance χ·A·fy of a rolled column",
    source=basis.SOURCE,
    options=(
        basis.SECTION,
        basis.GRADE,
        Option("axis", "the axis of buckling, z being the weak one", "text", default="z", choices=("y", "z")),
        Option("length", "the buckling length", unit="mm"),
        Option("slenderness", "the nominal relative slenderness, in place of length"),
        Option(
            "curve",
            "the buckling curve, if not that of Table 6.2",
            "text",
            choices=tuple(basis.IMPERFECTIONS),
        ),
    ),
    inputs=basis.INPUTS,
    outputs=(Output("N_b", "N", "buckling resistance, without a partial factor"),),
    constants=(
        Output("L_cr", "mm", "buckling length"),
        Output("slenderness_nom", "", "relative slenderness with nominal values"),
        Output("N_pl_nom", "N", "nominal squash load"),
    ),
    set_up=_set_up,
    config="steel/column.toml",
)
