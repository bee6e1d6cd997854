"""A member in compression and biaxial bending, EN 1993-1-1 6.3.3: its load factor, and its check."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mcengine.errors import StudyError
from mcengine.fields.steel.members import basis, classes, cross_section, load_path, profiles, validity
from mcengine.fields.steel.members.load_path import Actions
from mcengine.fields.steel.members.profiles import Profile, profile_of
from mcengine.models.declarations import Input, Member, Model, Option, Output, Usage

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
    Input("N", "N", "compression; a tension is negative", "0"),
    Input("My", "Nmm", "largest moment about the strong axis", "0"),
    Input("Mz", "Nmm", "largest moment about the weak axis", "0"),
)
_ENDS_UNCHECKED = (
    "These are the member checks alone. With a moment factor below 1 or a member that cannot twist, "
    "the cross-section may govern: check it too."
)
_SECTION_MODELS = {"steel.cross_section", "steel.section_check"}
_SECTION_GOVERNS = 0.98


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


def _ignored_span_load(options: Mapping[str, Any], k_c: float) -> str:
    """Against C1 from the moments at the quarter points, which is 1/k_c²."""
    span, psi = options["span_LT"], _psi(options, "LT")
    if span is None or options["k_c"] is not None or options["torsionally_stiff"]:
        return ""
    bulge = (span - (1 + psi) / 2) * (0.5 if options["span_load"] == "point" else 0.75)
    quarters = sum((1 + (psi - 1) * place + bulge) ** 2 for place in (0.25, 0.75))
    fitting = min(((1 + (9 * quarters + 16 * span**2) / max(1.0, span**2)) / 35) ** 0.25, 1.0)
    if k_c > 0.95 * fitting:
        return ""
    return (
        f"k_c = {k_c:.2f} follows from the end moments alone, but with span_LT the diagram has about "
        f"{fitting:.2f}, so M_cr is too high. Give k_c."
    )


def _member(
    profile: Profile, options: Mapping[str, Any], section_class: int, step: Any, *own_values: float
) -> Member:
    from mcengine_kernels.steel.beam_column import correction_factor

    lengths = basis.buckling_length(profile, options, "z", section_class)
    length_y = lengths["L_cr"] if options["length_y"] is None else basis.bounded(options, "length_y", 0)
    factors = {"k_c_used": basis.bounded(options, "k_c", 0.3, 1) or correction_factor(_psi(options, "LT"))}
    factors |= {f"C_m{key}_used": _moment_factor(options, key) for key in _DIAGRAMS}
    curves = [profile.imperfection(key, options[f"curve_{key}"]) for key in _DIAGRAMS]
    stiff = float(options["torsionally_stiff"])
    return Member(
        step,
        inputs=basis.default_laws(profile),
        values=(
            length_y,
            lengths["L_cr"],
            *curves,
            *factors.values(),
            stiff,
            basis.fillets(options),
            *own_values,
        ),
        nominal=basis.nominal_values(profile),
        constants=lengths | factors | basis.nominal_resistances(profile, options),
        notes=basis.profile_notes(profile) + [_ENDS_UNCHECKED] * bool(stiff or min(factors.values()) < 0.999),
        unreliable=[_ignored_span_load(options, factors["k_c_used"])],
    )


def _under_actions(
    profile: Profile, options: Mapping[str, Any], actions: Actions, section_class: int
) -> Member:
    from mcengine_kernels.steel import beam_column

    step = beam_column.load_factor if section_class > 2 else beam_column.plastic_load_factor
    return _member(profile, options, section_class, step, *actions, section_class)


def _unchecked_ends(profile: Profile, actions: Actions, section_class: int, usage: Usage) -> str:
    """With nominal values, whether the cross-section fails first while nothing in the study checks it."""
    member = _under_actions(profile, usage, actions, section_class)
    if _ENDS_UNCHECKED not in member.notes or _SECTION_MODELS & {*usage.models} or not any(actions[2:]):
        return ""
    of_member, of_section = (
        validity.run_once(x, member.nominal)[0]["Lambda"]
        for x in (member, cross_section.under_actions(profile, usage, actions, section_class))
    )
    if not of_section < _SECTION_GOVERNS * of_member:
        return ""
    return (
        f"{profile} fails at its largest moment before the member buckles, and the member checks do not "
        "cover that. Add steel.section_check or steel.cross_section to the study, and take the worse result."
    )


def _set_up(options: Mapping[str, Any]) -> Member:
    profile = profile_of(options)
    actions = load_path.actions(options, basis.nominal_resistances(profile, options))
    section_class = classes.class_used(profile, load_path.class_on_path(profile, options))
    member = _under_actions(profile, options, actions, section_class)
    return replace(
        member,
        constants={**member.constants, **actions._asdict()},
        notes=[*member.notes, *classes.class_notes(profile, section_class)],
        unreliable=[
            *member.unreliable,
            *validity.objections(profile, load_path.class_on_path),
            partial(_unchecked_ends, profile, actions, section_class),
        ],
    )


def _unchecked_ends_of_check(profile: Profile, usage: Usage) -> str:
    """Under a low and a high compression with high moments; those that are not known are taken as large."""
    resistances = basis.nominal_resistances(profile, usage)
    strong, weak = (
        min(max(map(abs, classes.span_of(usage, f"M{axis}", 1e-3))), resistances[f"M_pl_{axis}_nom"])
        for axis in "yz"
    )
    for force in classes.span_of(usage, "N", 1e-3):
        actions = Actions(0.0, min(max(force, 0.0), resistances["N_pl_nom"]), strong, weak)
        section_class = classes.class_used(profile, classes.class_under(profile, *actions[1:]))
        if text := _unchecked_ends(profile, actions, section_class, usage):
            return text
    return ""


def _worst_class(profile: Profile, usage: Usage) -> int:
    return classes.worst_class(profile, usage, either_sign=False)


def _set_up_check(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import beam_column

    profile = profile_of(options)
    own = float(options["details"]), *classes.limits_of(profile)
    step = beam_column.check if classes.varies(profile) else beam_column.plastic_check
    member = _member(profile, options, 2, step, *own)
    return replace(
        member,
        inputs={**member.inputs, **{given.name: 0.0 for given in _ACTIONS}},
        outputs=None if options["details"] else ("utilisation",),
        notes=[*member.notes, *classes.varying_class_notes(profile)],
        unreliable=[
            *member.unreliable,
            *validity.objections(profile, _worst_class),
            partial(_unchecked_ends_of_check, profile),
        ],
    )


def _acts_as_thin_and_rolled(usage: Usage) -> bool:
    return profile_of(usage).acts_as_thin_and_rolled({key: usage[f"curve_{key}"] for key in _DIAGRAMS})


def _is_as_in_revision_1(usage: Usage) -> bool:
    return _acts_as_thin_and_rolled(usage) and load_path.class_on_path(profile_of(usage), usage) == 2


def _check_is_as_in_revision_1(usage: Usage) -> bool:
    profile = profile_of(usage)
    if classes.span_of(usage, "N")[0] < 0:
        return False
    return _acts_as_thin_and_rolled(usage) and _worst_class(profile, usage) == 2


BEAM_COLUMN = Model(
    name="steel.beam_column",
    summary="load factor of a rolled or welded member in compression and biaxial bending (Annex B)",
    source=basis.SOURCE,
    options=(*profiles.OPTIONS, *load_path.OPTIONS, *_OPTIONS),
    inputs=basis.INPUTS,
    outputs=load_path.OUTPUTS,
    constants=(*_CONSTANTS, *load_path.CONSTANTS),
    set_up=_set_up,
    config="steel/beam_column.toml",
    input_group=basis.input_group,
    revision=2,
    unaffected={2: _is_as_in_revision_1},
)
MEMBER_CHECK = Model(
    name="steel.member_check",
    summary="utilisation of a rolled or welded member under given or random N and two moments (Annex B)",
    source=basis.SOURCE,
    options=(*profiles.OPTIONS, *_OPTIONS, basis.DETAILS),
    inputs=(*basis.INPUTS, *_ACTIONS),
    outputs=(
        Output(
            "utilisation",
            "",
            "the larger of the two checks, and in tension the section's; the member fails at 1",
        ),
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
    revision=2,
    unaffected={2: _check_is_as_in_revision_1},
)
