"""Flexural buckling of a column, EN 1993-1-1 6.3.1."""

from collections.abc import Mapping
from typing import Any

from mcengine.fields.steel.members import basis, classes, profiles, validity
from mcengine.fields.steel.members.profiles import Profile, profile_of
from mcengine.models.declarations import Member, Model, Option, Output, Preparation, Usage

COLUMN_OPTIONS = (
    *profiles.OPTIONS,
    basis.AXIS,
    Option("length", "the buckling length", unit="mm"),
    Option("slenderness", "the nominal relative slenderness, in place of length"),
)
COLUMN_CONSTANTS = (
    Output("L_cr", "mm", "buckling length"),
    Output("slenderness_nom", "", "relative slenderness with nominal values"),
    basis.RESISTANCES[0],
)


def column_class(profile: Profile, usage: Usage | None = None) -> int:
    """4, or else 2: class 3 reaches A·fy too."""
    return 4 if classes.in_compression(profile) == 4 else 2


def column_constants(profile: Profile, options: Mapping[str, Any], section_class: int) -> dict[str, float]:
    squash = basis.nominal_resistances(profile, options)["N_pl_nom"]
    return basis.buckling_length(profile, options, options["axis"], section_class) | {"N_pl_nom": squash}


def _set_up(options: Mapping[str, Any]) -> Member:
    from mcengine_kernels.steel import buckling

    profile, axis = profile_of(options), options["axis"]
    section_class = classes.class_used(profile, column_class(profile))
    constants = column_constants(profile, options, section_class)
    return Member(
        buckling.flexural_buckling,
        inputs=basis.default_laws(profile),
        values=(constants["L_cr"], profile.imperfection(axis, options["curve"])),
        preparation=Preparation(buckling.column_section, (axis == "y", section_class == 4)),
        nominal=basis.nominal_values(profile),
        constants=constants,
        notes=basis.profile_notes(profile) + classes.class_notes(profile, section_class),
        unreliable=validity.objections(profile, column_class),
    )


def _is_as_in_revision_1(usage: Usage) -> bool:
    profile = profile_of(usage)
    return column_class(profile) == 2 and profile.acts_as_thin_and_rolled({usage["axis"]: usage["curve"]})


FLEXURAL_BUCKLING = Model(
    name="steel.flexural_buckling",
    summary="buckling resistance χ·A·fy of a rolled or welded column",
    source=basis.SOURCE,
    options=(*COLUMN_OPTIONS, basis.curve_option("curve", "the buckling curve")),
    inputs=basis.INPUTS,
    outputs=(Output("N_b", "N", "buckling resistance, without a partial factor"),),
    constants=COLUMN_CONSTANTS,
    set_up=_set_up,
    config="steel/column.toml",
    input_group=basis.input_group,
    revision=2,
    unaffected={2: _is_as_in_revision_1},
)
