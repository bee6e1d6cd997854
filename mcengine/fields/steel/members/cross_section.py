"""A cross-section under N, V, M_y and M_z, EN 1993-1-1 6.2: its load factor, and its check."""

from collections.abc import Mapping
from typing import Any

from mcengine.fields.steel.members import basis, load_path
from mcengine.fields.steel.members.classes import class_warnings
from mcengine.fields.steel.members.sections import Section, find_section
from mcengine.models.declarations import Input, Member, Model, Option, Output

_INPUTS = tuple(given for given in basis.INPUTS if given.name != "E")
_ACTIONS = (
    Input("N", "N", "axial force, of either sign", "0"),
    Input("V", "N", "shear force parallel to the web", "0"),
    Input("My", "Nmm", "moment about the strong axis", "0"),
    Input("Mz", "Nmm", "moment about the weak axis", "0"),
)


def _without_modulus(values: Mapping[str, Any]) -> dict[str, Any]:
    return {given.name: values[given.name] for given in _INPUTS}


def _shared(section: Section, options: Mapping[str, Any]) -> dict[str, Any]:
    grade = options["grade"]
    return {
        "nominal": _without_modulus(basis.nominal_values(section, grade)),
        "notes": basis.grade_notes(grade),
    }


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import cross_section

    section, grade = find_section(options["section"]), options["grade"]
    resistances = basis.nominal_resistances(section, options)
    actions = load_path.actions(options, resistances)
    shear = basis.bounded(options, "v_nom", 0) * resistances["V_pl_nom"]
    shears = (0.0, shear) if options["load_path"] == "I" else (shear, 0.0)
    whole = float(options["shear_mode"] == "whole")
    return Member(
        cross_section.load_factor,
        inputs=_without_modulus(basis.default_laws(section, grade)),
        values=(*actions[:2], *shears, *actions[2:], basis.fillets(options), whole),
        constants=resistances | actions._asdict(),
        warnings=class_warnings(
            section, grade, load_path.axial_force_for_class(section, grade, actions, resistances)
        ),
        **_shared(section, options),
    )


def _set_up_check(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import cross_section

    section, grade = find_section(options["section"]), options["grade"]
    return Member(
        cross_section.check,
        inputs=_without_modulus(basis.default_laws(section, grade)) | {given.name: 0.0 for given in _ACTIONS},
        values=(basis.fillets(options), float(options["shear_mode"] == "whole"), float(options["details"])),
        outputs=None if options["details"] else ("utilisation",),
        constants=basis.nominal_resistances(section, options),
        warnings=class_warnings(section, grade, None),
        **_shared(section, options),
    )


CROSS_SECTION = Model(
    name="steel.cross_section",
    summary="load factor of a rolled section under N, V and two moments",
    source=basis.SOURCE,
    options=(
        basis.SECTION,
        basis.GRADE,
        *load_path.OPTIONS,
        Option("v_nom", "V over V_pl_nom: at Λ = 1 on path I, fixed on path II", default=0.0),
        basis.SHEAR_MODE,
        basis.PLASTIC_MODULUS,
    ),
    inputs=_INPUTS,
    outputs=load_path.OUTPUTS,
    constants=load_path.CONSTANTS,
    set_up=_set_up,
    config="steel/cross_section.toml",
    input_group=basis.input_group,
)
SECTION_CHECK = Model(
    name="steel.section_check",
    summary="utilisation of a rolled section under given or random N, V and two moments",
    source=basis.SOURCE,
    options=(basis.SECTION, basis.GRADE, basis.SHEAR_MODE, basis.PLASTIC_MODULUS, basis.DETAILS),
    inputs=(*_INPUTS, *_ACTIONS),
    outputs=(
        Output("utilisation", "", "the largest of n, V/V_pl and √interaction; the section fails at 1"),
        Output("N_pl", "N", "detail: squash load"),
        Output("V_pl", "N", "detail: plastic shear resistance"),
        Output("M_pl_y", "Nmm", "detail: plastic moment about the strong axis"),
        Output("M_pl_z", "Nmm", "detail: plastic moment about the weak axis"),
        Output("rho", "", "detail: the share of the yield strength that shear takes"),
        Output("n", "", "detail: N over the squash load that shear leaves"),
        Output("a", "", "detail: the web's share of the area, at most 0.5"),
        Output("M_N_y", "Nmm", "detail: M_pl_y reduced for N and V"),
        Output("M_N_z", "Nmm", "detail: M_pl_z reduced for N and V"),
        Output("interaction", "", "detail: (My/M_N_y)² + (Mz/M_N_z)^max(1, 5n)"),
    ),
    constants=basis.RESISTANCES,
    set_up=_set_up_check,
    config="steel/section_check.toml",
    input_group=basis.input_group,
)
