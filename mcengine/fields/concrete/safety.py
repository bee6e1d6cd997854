"""Required and achieved safety of reinforced members (Waitzmann and Špetla 1960, (7) to (20)).

`reinforcement` is always a fraction. `concrete_strength` is the nominal prism strength of a column,
or the nominal compressive strength in bending of a beam.
"""

from dataclasses import dataclass

from mcengine.errors import InputError
from mcengine.fields.concrete.members.materials import STEEL_HOMOGENEITY, mechanical_ratio
from mcengine.fields.concrete.strength import StrengthLaw
from mcengine.models.checks import chosen, need_positive
from mcengine.records import Record


@dataclass(frozen=True)
class AchievedSafety(Record):
    """`achieved` is the design's factor over `required`; below 1 the member is not safe enough.

    Both are None for an over-reinforced beam, to which the formula does not apply.
    """

    required: float | None
    achieved: float | None
    over_reinforced: bool


@dataclass(frozen=True)
class Crushing(Record):
    """The j that the concrete needs, its distance t₁ below the mean, and the share of beams that lack it."""

    j_required: float
    fractile_factor: float
    share: float


def _need_homogeneity(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value <= 3:
            raise InputError(f"{name} is {value}. Give minimum over nominal strength, a positive fraction.")


def largest_reinforcement(
    *, concrete_strength: float, steel_strength: float, j_concrete: float, j_steel: float = STEEL_HOMOGENEITY
) -> float:
    """The most steel at which a beam's bars yield before its concrete crushes, both at their minimum."""
    need_positive(concrete_strength=concrete_strength, steel_strength=steel_strength)
    _need_homogeneity(j_concrete=j_concrete, j_steel=j_steel)
    return 0.5 * j_concrete * concrete_strength / (j_steel * steel_strength)


def achieved_safety(
    member: str,
    reinforcement: float,
    *,
    concrete_strength: float,
    steel_strength: float,
    j_concrete: float,
    design_factor: float,
    overload: float,
    j_steel: float = STEEL_HOMOGENEITY,
) -> AchievedSafety:
    """For a centrally loaded `column` or a rectangular `beam` that was designed with a global factor."""
    member = chosen(member, {"column": "column", "beam": "beam"}, "member")
    need_positive(design_factor=design_factor, overload=overload)
    _need_homogeneity(j_concrete=j_concrete, j_steel=j_steel)
    alpha = mechanical_ratio(member, reinforcement, concrete_strength, steel_strength)
    if member == "column":
        required = overload * (1 + alpha) / (j_concrete + j_steel * alpha)
    elif (depth := alpha * j_steel / j_concrete) > 0.5 + 1e-12 or alpha > 1:
        return AchievedSafety(None, None, True)
    else:
        required = overload * (1 - 0.5 * alpha) / (j_steel * (1 - 0.5 * depth))
    return AchievedSafety(required, design_factor / required, False)


def crushing_share(
    reinforcement: float,
    cubes: StrengthLaw,
    *,
    cube_strength: float,
    concrete_strength: float,
    steel_strength: float,
    j_steel: float = STEEL_HOMOGENEITY,
) -> Crushing:
    """The share of beams that crush, with the steel at its minimum. Stronger steel raises it.

    `cube_strength` is the nominal one, in the unit of `cubes`.
    """
    need_positive(cube_strength=cube_strength)
    _need_homogeneity(j_steel=j_steel)
    needed = 2 * j_steel * mechanical_ratio("beam", reinforcement, concrete_strength, steel_strength)
    distance = (1 - needed * cube_strength / cubes.mean) / cubes.cov
    return Crushing(needed, distance, float(cubes.cdf(needed * cube_strength)))
