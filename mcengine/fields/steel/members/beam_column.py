"""A member in compression and biaxial bending, EN 1993-1-1 6.3.3: its load factor, and its check."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mcengine.errors import StudyError
from mcengine.fields.steel.members import basis, load_path
from mcengine.fields.steel.members.classes import class_warnings
from mcengine.fields.steel.members.sections import Section, find_section
from mcengine.models.declarations import Input, Member, Model, Option, Output

_DIAGRAMS = {
    "y": "M_y over length_y",
    "z": "M_z over length",
    "LT": "M_y between the lateral restraints",
}
_OPTIONS = (
    Option("length", "the length for buckling about z and for M_cr", unit="mm"),
    Option("slenderness", "the nominal λ̄_z, in place of length"),
    Option("length_y", "the length for buckling about y; length by default", unit="mm"),
    Option("torsionally_stiff", "whether the member cannot twist", "switch", default=False),
    Option("psi", "the ratio of the end moments in all three diagrams, from −1 to 1", default=1.0),
    *(Option(f"psi_{key}", f"psi for {what}") for key, what in _DIAGRAMS.items()),
    *(Option(f"span_{key}", f"span over larger end moment, for {what}") for key, what in _DIAGRAMS.items()),
    Option("span_load", "the load in the span", "text", default="uniform", choices=("uniform", "point")),
    *(Option(f"C_m{key}", f"the factor itself for {what}; 0.9 for sway") for key, what in _DIAGRAMS.items()),
    Option("k_c", "the correction factor, if not that of the end moments' psi_LT"),
    *(basis.curve_option(f"curve_{key}", f"the buckling curve for {key}") for key in _DIAGRAMS),
    basis.PLASTIC_MODULUS,
)
_CONSTANTS = (
    Output("L_cr", "mm", "the length for buckling about z"),
    Output("slenderness_nom", "", "λ̄_z with nominal values"),
    *(Output(f"C_m{key}_used", "", f"the moment factor for {what}") for key, what in _DIAGRAMS.items()),
    Output("k_c_used", "", "the correction factor"),
)
_ACTIONS = (
    Input("N", "N", "compression; a tension counts as 0", "0"),
    Input("My", "Nmm", "largest moment about the strong axis", "0"),
    Input("Mz", "Nmm", "largest moment about the weak axis", "0"),
)
_ENDS_UNCHECKED = (
    "These are the member checks alone. With a moment factor below 1 or a member that cannot twist, "
    "the cross-section may govern: check it too."
)


def _psi(options: Mapping[str, Any], key: str) -> float:
    return basis.bounded(options, "psi" if options[f"psi_{key}"] is None else f"psi_{key}", -1, 1)


def _moment_factor(options: Mapping[str, Any], key: str) -> float:
    from mcengine_kernels.steel.beam_column import moment_factor_of

    given, span, psi = basis.bounded(options, f"C_m{key}", 0.4, 1), options[f"span_{key}"], _psi(options, key)
    if given and span is not None:
        raise StudyError(f"stands in place of span_{key}. Keep one of them.", f".C_m{key}")
    if span is None:
        return given or max(0.6 + 0.4 * psi, 0.4)
    return moment_factor_of(float(psi), span, options["span_load"] == "point")


def _member(section: Section, options: Mapping[str, Any], step: Any, *own_values: float) -> Member:
    from mcengine_kernels.steel.beam_column import correction_factor

    grade, lengths = options["grade"], basis.buckling_length(section, options, "z")
    length_y = lengths["L_cr"] if options["length_y"] is None else basis.bounded(options, "length_y", 0)
    factors = {"k_c_used": basis.bounded(options, "k_c", 0.3, 1) or correction_factor(_psi(options, "LT"))}
    factors |= {f"C_m{key}_used": _moment_factor(options, key) for key in _DIAGRAMS}
    curves = [basis.imperfection(section, grade, key, options[f"curve_{key}"]) for key in _DIAGRAMS]
    stiff = float(options["torsionally_stiff"])
    return Member(
        step,
        inputs=basis.default_laws(section, grade),
        values=(
            length_y,
            lengths["L_cr"],
            *curves,
            *factors.values(),
            stiff,
            basis.fillets(options),
            *own_values,
        ),
        nominal=basis.nominal_values(section, grade),
        constants=lengths | factors | basis.nominal_resistances(section, options),
        notes=basis.grade_notes(grade) + [_ENDS_UNCHECKED] * bool(stiff or min(factors.values()) < 0.999),
    )


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import beam_column

    section, grade = find_section(options["section"]), options["grade"]
    resistances = basis.nominal_resistances(section, options)
    actions = load_path.actions(options, resistances)
    member = _member(section, options, beam_column.load_factor, *actions)
    axial = load_path.axial_force_for_class(section, grade, actions, resistances)
    return replace(
        member,
        constants={**member.constants, **actions._asdict()},
        warnings=class_warnings(section, grade, axial),
    )


def _set_up_check(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import beam_column

    section = find_section(options["section"])
    member = _member(section, options, beam_column.check, float(options["details"]))
    return replace(
        member,
        inputs={**member.inputs, **{given.name: 0.0 for given in _ACTIONS}},
        outputs=None if options["details"] else ("utilisation",),
        warnings=class_warnings(section, options["grade"], None),
    )


BEAM_COLUMN = Model(
    name="steel.beam_column",
    summary="load factor of a rolled member in compression and biaxial bending (Annex B)",
    source=basis.SOURCE,
    options=(basis.SECTION, basis.GRADE, *load_path.OPTIONS, *_OPTIONS),
    inputs=basis.INPUTS,
    outputs=load_path.OUTPUTS,
    constants=(*_CONSTANTS, *load_path.CONSTANTS),
    set_up=_set_up,
    config="steel/beam_column.toml",
    input_group=basis.input_group,
)
MEMBER_CHECK = Model(
    name="steel.member_check",
    summary="utilisation of a rolled member under given or random N and two moments (Annex B)",
    source=basis.SOURCE,
    options=(basis.SECTION, basis.GRADE, *_OPTIONS, basis.DETAILS),
    inputs=(*basis.INPUTS, *_ACTIONS),
    outputs=(
        Output("utilisation", "", "the larger of the two checks; the member fails at 1"),
        *(Output(f"util_{axis}", "", f"detail: the check for buckling about {axis}") for axis in "yz"),
        *(Output(f"lambda_{axis}", "", f"detail: relative slenderness about {axis}") for axis in "yz"),
        *(Output(f"chi_{axis}", "", f"detail: reduction factor about {axis}") for axis in "yz"),
        Output("M_cr", "Nmm", "detail: elastic critical moment"),
        Output("lambda_LT", "", "detail: relative slenderness for lateral-torsional buckling"),
        Output("chi_LT", "", "detail: its reduction factor"),
        Output("f", "", "detail: the modifier for the moment diagram"),
        Output("chi_LT_mod", "", "detail: the modified reduction factor"),
        *(Output(f"k_{axes}", "", "detail: interaction factor") for axes in ("yy", "yz", "zy", "zz")),
    ),
    constants=(*_CONSTANTS, *basis.RESISTANCES),
    set_up=_set_up_check,
    config="steel/member_check.toml",
    input_group=basis.input_group,
)
