"""Flexural buckling of a column, EN 1993-1-1 6.3.1."""

from collections.abc import Mapping
from typing import Any

from mcengine.fields.steel.members import basis
from mcengine.fields.steel.members.classes import class_warnings
from mcengine.fields.steel.members.sections import Section, find_section
from mcengine.models.declarations import Member, Model, Option, Output

COLUMN_OPTIONS = (
    basis.SECTION,
    basis.GRADE,
    basis.AXIS,
    Option("length", "the buckling length", unit="mm"),
    Option("slenderness", "the nominal relative slenderness, in place of length"),
)
COLUMN_CONSTANTS = (
    Output("L_cr", "mm", "buckling length"),
    Output("slenderness_nom", "", "relative slenderness with nominal values"),
    basis.RESISTANCES[0],
)


def column_constants(section: Section, options: Mapping[str, Any]) -> dict[str, float]:
    squash = basis.nominal_resistances(section, options)["N_pl_nom"]
    return basis.buckling_length(section, options, options["axis"]) | {"N_pl_nom": squash}


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import buckling

    section, grade, axis = find_section(options["section"]), options["grade"], options["axis"]
    constants = column_constants(section, options)
    return Member(
        buckling.flexural_buckling,
        inputs=basis.default_laws(section, grade),
        values=(
            constants["L_cr"],
            basis.imperfection(section, grade, axis, options["curve"]),
            float(axis == "y"),
        ),
        nominal=basis.nominal_values(section, grade),
        constants=constants,
        notes=basis.grade_notes(grade),
        warnings=class_warnings(section, grade),
    )


FLEXURAL_BUCKLING = Model(
    name="steel.flexural_buckling",
    summary="buckling resistance χ·A·fy of a rolled column",
    source=basis.SOURCE,
    options=(*COLUMN_OPTIONS, basis.curve_option("curve", "the buckling curve")),
    inputs=basis.INPUTS,
    outputs=(Output("N_b", "N", "buckling resistance, without a partial factor"),),
    constants=COLUMN_CONSTANTS,
    set_up=_set_up,
    config="steel/column.toml",
    input_group=basis.input_group,
)
