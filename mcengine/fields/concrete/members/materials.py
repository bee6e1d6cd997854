"""The nominal strengths of Waitzmann and Špetla (1960), in MPa."""

from typing import NamedTuple

from mcengine.errors import InputError
from mcengine.models.checks import chosen, need_positive


class Grade(NamedTuple):
    cube: float
    bending: float
    """The compressive strength in bending, recovered from the paper's Table 1."""


GRADES = {
    "B135": Grade(13.2389775, 11.76798),
    "B170": Grade(16.671305, 14.2196425),
    "B250": Grade(24.516625, 20.2997655),
    "B330": Grade(32.361945, 25.00695750),
}
STEELS = {"round": 225.55295, "roxor": 372.6527}
STEEL_HOMOGENEITY = 0.9
PRISM_OVER_CUBE = 0.8
"""A substitute: about the ratio of cylinder to cube strength in EN 1992-1-1, Table 3.1."""
PRISM_NOTE = "The prism strength is taken as 0.8 of the cube strength, a substitute."
MOST_COLUMN_STEEL = 0.03


def concrete_strength(member: str, grade: str) -> float:
    """The prism strength for a column, or the strength in bending for a beam."""
    strengths = chosen(grade, GRADES, "grade")
    return chosen(member, {"column": PRISM_OVER_CUBE * strengths.cube, "beam": strengths.bending}, "member")


def mechanical_ratio(
    member: str, reinforcement: float, concrete_strength: float, steel_strength: float
) -> float:
    """α = μ·σ_a/κ, for a steel area μ as a fraction of the concrete's."""
    need_positive(concrete_strength=concrete_strength, steel_strength=steel_strength)
    if member == "column" and not 0 <= reinforcement <= MOST_COLUMN_STEEL:
        raise InputError(
            f"reinforcement is {reinforcement}. A column's formulas hold from 0 to 0.03; 1 % is 0.01."
        )
    if member == "beam" and not 0 < reinforcement <= 0.1:
        raise InputError(
            f"reinforcement is {reinforcement}. Give a fraction above 0 and up to 0.1; 1 % is 0.01."
        )
    return reinforcement * steel_strength / concrete_strength
