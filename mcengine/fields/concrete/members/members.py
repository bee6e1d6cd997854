"""The catalogue entries of reinforced columns and beams whose strengths scatter."""

from functools import partial

from mcengine.errors import StudyError
from mcengine.fields.concrete.members import materials
from mcengine.models import guards
from mcengine.models.checks import Options, as_study_errors, one_given, positive
from mcengine.models.declarations import Input, Member, Model, Option, Output

_NO_RATIO = "it is the actual over the nominal strength, so near 1. Divide it by the nominal one."


def _set_up(member: str, options: Options) -> Member:
    from mcengine_kernels.concrete import members

    ways = [name for name in ("grade", "cube_strength", "concrete_strength") if name in options]
    if (way := one_given(options, *ways)) == "grade":
        concrete = materials.concrete_strength(member, options["grade"])
    else:
        concrete = positive(options, way) * (materials.PRISM_OVER_CUBE if way == "cube_strength" else 1.0)
    by_name = one_given(options, "steel", "steel_strength") == "steel"
    steel = materials.STEELS[options["steel"]] if by_name else options["steel_strength"]
    with as_study_errors():
        alpha = materials.mechanical_ratio(member, options["reinforcement"], concrete, steel)
    if member == "beam" and alpha > 0.5 + 1e-12:
        raise StudyError(
            f"gives α = {alpha:.3g}, so the nominal beam crushes. Give up to {0.5 * concrete / steel:.4g}.",
            ".reinforcement",
        )
    return Member(
        getattr(members, member),
        inputs={"X_c": None, "X_a": None},
        values=(alpha,),
        nominal={"X_c": 1.0, "X_a": 1.0},
        constants={"mechanical_ratio": alpha},
        notes=[materials.PRISM_NOTE] * (member == "column" and way != "concrete_strength"),
        unreliable=[guards.median_within(name, _NO_RATIO, high=3) for name in ("X_c", "X_a")],
    )


_SOURCE = "Waitzmann and Špetla (1960), IABSE 6th Congress, IVb2, {}; sampling it is an extension"
_GRADE = Option("grade", "one of the paper's concretes", "text", choices=tuple(materials.GRADES))
_STEEL = (
    Option("steel", "one of the paper's bars", "text", choices=tuple(materials.STEELS)),
    Option("steel_strength", "the nominal yield strength, in place of steel", unit="MPa"),
)
_INPUTS = (
    Input("X_c", "", "actual over nominal strength of the concrete"),
    Input("X_a", "", "actual over nominal yield strength of the steel"),
)
_RATIO = Output("rho", "", "actual over nominal capacity")
_CONSTANTS = (Output("mechanical_ratio", "", "α = reinforcement · steel strength / concrete strength"),)

COLUMN = Model(
    name="concrete.column",
    summary="actual over nominal capacity of a centrally loaded reinforced column, without buckling",
    source=_SOURCE.format("(7) to (10)"),
    options=(
        Option("reinforcement", "steel area over concrete area, up to 0.03", required=True),
        _GRADE,
        Option("cube_strength", "the nominal cube strength, in place of grade", unit="MPa"),
        Option("concrete_strength", "the nominal prism strength, in place of 0.8 of the cube's", unit="MPa"),
        *_STEEL,
    ),
    inputs=_INPUTS,
    outputs=(_RATIO,),
    constants=_CONSTANTS,
    set_up=partial(_set_up, "column"),
    config="concrete/rc_column.toml",
)
BEAM = Model(
    name="concrete.beam",
    summary="actual over nominal bending capacity of a rectangular reinforced beam, without shear",
    source=_SOURCE.format("(13), (18) and (19)"),
    options=(
        Option("reinforcement", "steel area over width times effective depth", required=True),
        _GRADE,
        Option(
            "concrete_strength", "the nominal compressive strength in bending, in place of grade", unit="MPa"
        ),
        *_STEEL,
    ),
    inputs=_INPUTS,
    outputs=(_RATIO, Output("mode", "", "how the beam fails", labels=("steel yields", "concrete crushes"))),
    constants=_CONSTANTS,
    set_up=partial(_set_up, "beam"),
    config="concrete/rc_beam.toml",
)
